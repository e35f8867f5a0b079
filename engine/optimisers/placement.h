// The arrangements of the sites during a CVT, and the mover that makes them: the host, or a device that keeps them.
#ifndef VL_OPTIMISERS_PLACEMENT_H
#define VL_OPTIMISERS_PLACEMENT_H

#include "diagram/trail.h"
#include "optimisers/space.h"

// Starts zeroed.
typedef struct vl_placement {
    vl_stance stance; // in the mover's space
    vl_sites *sites;  // these two only on the host
    vl_diagram *diagram;
    double energy;
    double objective; // the energy less the sum of weight x mass; this is what has the stance's gradient
    double noise;     // the relative error of the integrals
    bool stray;       // a free site without mass is off the domain
} vl_placement;

typedef struct vl_mover vl_mover;
struct vl_mover {
    vl_space space;
    vl_domain *domain;
    vl_diagram_options options;
    vl_freedom freedom; // these two on the host
    vl_trail trail;

    // Gives a placement whose other arrays exist its points.
    vl_status (*start)(vl_mover *mover, const vl_sites *sites, vl_placement *placement);

    // Computes the diagram, and all that follows from it.
    vl_status (*evaluate)(vl_mover *mover, vl_placement *placement);
    vl_status (*advance)(vl_mover *mover, const vl_placement *from, const vl_stride *stride);

    // Hands over the placement's sites.
    vl_status (*finish)(vl_mover *mover, vl_placement *placement, vl_sites **out);
};

// Sets the space and the functions of a mover for `count` sites.
void vl_mover_use_host(vl_mover *mover, size_t count);

// Sets the energy and the noise from a diagram's totals.
void vl_placement_summarise(vl_placement *placement, const vl_diagram *diagram);

#endif
