// A cheap exact stage for the ties of grids, pixel centres and crystals. It proves from the structure of the
// coordinates that a corner of a box's cell lies exactly on a further bisector, or it declines. The general case is in
// cell/predicates_exact.h.
#ifndef VL_CELL_PLAIN_TIES_H
#define VL_CELL_PLAIN_TIES_H

#include "cell/polytope.h"

// True only if the corner with these planes is on the plane `plane_id`. False proves nothing.
bool vl_is_plain_tie(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id);

#endif
