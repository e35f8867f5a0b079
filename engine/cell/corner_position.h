// Corners to about twice the precision of a double, by one step of Newton's method (iterative refinement) with
// residuals in double-double arithmetic. It is the stage between the floating-point filter and exact arithmetic.
// cell/predicates.h uses it for near ties, and cell/cell_view.c for output coordinates. It runs only on the host.
#ifndef VL_CELL_CORNER_POSITION_H
#define VL_CELL_CORNER_POSITION_H

#include "cell/polytope.h"

// Returns 1 if the site `plane_id` surely takes the corner, -1 if it surely does not, and 0 if it cannot tell.
int vl_corner_refined_side(vl_cell *cell, int32_t corner, vl_plane_id plane_id);

// The corner's coordinates in space, correctly rounded, so that every cell and piece that has the point gets the same
// doubles. It falls back on exact arithmetic where the refinement does not settle the rounding.
void vl_corner_position(const vl_cell *cell, int32_t corner, double *position);

#endif
