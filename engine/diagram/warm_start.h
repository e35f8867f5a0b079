// What one diagram of an optimiser leaves for the next, which has as many sites and the same domain and density: the
// sites' order in the tree, the density's mean, a session on the GPU, and in a 3D box the cells' topologies. The order
// and the topologies are checked before they are used, so the cells are exact however far the sites have moved.
#ifndef VL_DIAGRAM_WARM_START_H
#define VL_DIAGRAM_WARM_START_H

#include "diagram/pass.h"
#include "search/site_tree_refit.h"

// It starts zeroed, but for `skips_left`.
struct vl_warm_start {
    vl_ordering ordering;
    double mean;          // as in vl_integrand, or 0 while it is unknown
    double lightest_cell; // the least fraction of the mass that a cell is meant to have, or 0 if that is not known

    // The back end is chosen at the first diagram. A GPU then keeps the sites, their order, the domain and the density.
    bool has_backend;
    vl_backend backend;
    vl_gpu *gpu;

    // Late in a run most cells keep their topology, and checking that takes a fraction of the time of finding it.
    vl_topology_cache cache;
    int32_t *number_of;      // each site's number in the cache
    bool filled;             // the cache holds the last diagram's cells
    int skips_left, backoff; // diagrams until the cache is used again; how many the last poor diagram cost
};

// Before a pass over a box: gives the pass the cache, if that is worth using.
vl_status vl_warm_start_attach(vl_warm_start *warm_start, vl_pass *pass);

// After that pass: judges how well the cache did.
void vl_warm_start_update(vl_warm_start *warm_start, const vl_pass *pass);

void vl_warm_start_release(vl_warm_start *warm_start);

#endif
