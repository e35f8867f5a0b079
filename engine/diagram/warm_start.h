// What one diagram of an optimiser leaves for the next, which has as many sites and the same domain and density.
#ifndef VL_DIAGRAM_WARM_START_H
#define VL_DIAGRAM_WARM_START_H

#include "diagram/diagram.h"
#include "search/site_tree_refit.h"

// Starts zeroed.
struct vl_warm_start {
    vl_ordering ordering;
    double mean; // as in vl_integrand, or 0 while unknown

    // In a 3D box most cells keep their shapes, and proving that takes a fraction of the time of finding them.
    vl_topology_cache kept;
    int32_t *number_of; // by site
    int wait, patience; // diagrams until shapes are next kept; how many that was last time
    bool fresh;         // the shapes are the last diagram's
};

// Before and after a pass over a box. The first gives the pass the shapes, if they are worth keeping.
vl_status vl_warm_start_attach(vl_warm_start *warm_start, vl_pass *pass);
void vl_warm_start_update(vl_warm_start *warm_start, const vl_pass *pass);

void vl_warm_start_release(vl_warm_start *warm_start);

#endif
