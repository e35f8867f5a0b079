// One arrangement of the sites during a CVT, with its diagram and the slope of the energy there.
#ifndef VL_OPTIMISERS_PLACEMENT_H
#define VL_OPTIMISERS_PLACEMENT_H

#include "base/context.h"

// What all placements of a run share.
typedef struct vl_cvt_problem {
    vl_domain *domain;
    vl_diagram_options options;
    bool *fixed;   // by site
    int32_t *near; // by site: the simplex that it was last near, or -1
} vl_cvt_problem;

// The arrays have an entry per coordinate. Starts zeroed.
typedef struct vl_placement {
    vl_sites *sites;
    vl_diagram *diagram;
    double *move;       // that led here, not wrapped
    double *target;     // Lloyd's next position: the point of the domain nearest to the centroid
    double *gradient;   // -2 mass (target - site)
    double *compliance; // 1 / (2 mass), or 0 for a site that has no mass or is fixed
    double energy;
    double objective; // the energy less the sum of weight x mass; this is what has that gradient
    double residual;  // what vl_cvt_options.tolerance bounds
    double noise;     // the relative error of the integrals
    bool stray;       // a free site without mass is off the domain
} vl_placement;

vl_status vl_placement_start(vl_placement *placement, const vl_sites *sites);
void vl_placement_release(vl_placement *placement);

// Computes the diagram, and all that follows from it.
vl_status vl_placement_evaluate(vl_placement *placement, const vl_cvt_problem *problem);

// Moves to the sites of `from` plus `length` x `direction`, or without a direction to its targets, within the domain.
vl_status vl_placement_advance(vl_placement *placement, const vl_cvt_problem *problem, const vl_placement *from,
                               const double *direction, double length);

#endif
