// What one diagram of an optimiser leaves for the next: the shapes of the cells of a 3D box. Most cells keep theirs,
// and proving that takes a fraction of the time of finding it.
#ifndef VL_DIAGRAM_TRAIL_H
#define VL_DIAGRAM_TRAIL_H

#include "diagram/diagram.h"

// For diagrams of as many sites in one domain. Starts zeroed.
struct vl_trail {
    vl_kept_shapes kept;
    int32_t *number_of; // by site
    int wait, patience; // diagrams until shapes are next kept; how many that was last time
    bool fresh;         // the shapes are the last diagram's
};

// Before and after a pass over a box. The first gives the pass the shapes, if they are worth keeping.
vl_status vl_trail_lend(vl_trail *trail, vl_pass *pass);
void vl_trail_review(vl_trail *trail, const vl_pass *pass);

void vl_trail_release(vl_trail *trail);

#endif
