// What one diagram of an optimiser leaves for the next, which has as many sites and the same domain and density.
#ifndef VL_DIAGRAM_TRAIL_H
#define VL_DIAGRAM_TRAIL_H

#include "diagram/diagram.h"
#include "search/ordering.h"

// Starts zeroed.
struct vl_trail {
    vl_ordering ordering;
    double mean; // as in vl_integrand, or 0 while unknown

    // In a 3D box most cells keep their shapes, and proving that takes a fraction of the time of finding them.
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
