// Merges the sites of a transport problem into a quarter as many clusters, for transport_levels.c.
#ifndef VL_SOLVERS_CLUSTERS_H
#define VL_SOLVERS_CLUSTERS_H

#include "solvers/transport_state.h"

typedef struct vl_clusters {
    vl_sites *sites; // at the clusters' centres of mass
    double *masses;
    double *spacing; // the distance from each to the nearest other
    bool usable;     // there are several, and rounding has put no two in one place
} vl_clusters;

// `out` starts zeroed, and needs vl_clusters_release whatever the result.
vl_status vl_clusters_find(const vl_transport_state *fine, vl_clusters *out);
void vl_clusters_release(vl_clusters *clusters);

#endif
