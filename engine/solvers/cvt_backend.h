// The arrangements of the sites during a CVT, and the mover that makes them: the host, or a device that keeps them.
#ifndef VL_SOLVERS_CVT_BACKEND_H
#define VL_SOLVERS_CVT_BACKEND_H

#include "diagram/warm_start.h"
#include "solvers/vector_ops.h"

// Starts zeroed.
typedef struct vl_cvt_state {
    vl_cvt_iterate iterate; // in the mover's space
    vl_sites *sites;        // these two only on the host
    vl_diagram *diagram;
    double energy;
    double objective; // the energy less the sum of weight x mass; this is what has the stance's gradient
    double noise;     // the relative error of the integrals
    bool stray;       // a free site without mass is off the domain
} vl_cvt_state;

typedef struct vl_cvt_backend vl_cvt_backend;
struct vl_cvt_backend {
    vl_vector_ops space;
    vl_domain *domain;
    vl_diagram_options options;
    vl_cvt_constraints constraints; // these two on the host
    vl_warm_start warm_start;

    // Gives a placement whose other arrays exist its points.
    vl_status (*start)(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state);

    // Computes the diagram, and all that follows from it.
    vl_status (*evaluate)(vl_cvt_backend *backend, vl_cvt_state *state);
    vl_status (*advance)(vl_cvt_backend *backend, const vl_cvt_state *from, const vl_cvt_move *stride);

    // Hands over the placement's sites.
    vl_status (*finish)(vl_cvt_backend *backend, vl_cvt_state *state, vl_sites **out);
};

// Sets the space and the functions of a mover for `count` sites.
void vl_cvt_backend_use_host(vl_cvt_backend *backend, size_t count);

// Sets the energy and the noise from a diagram's totals.
void vl_cvt_state_summarise(vl_cvt_state *state, const vl_diagram *diagram);

// A mover like `host` that keeps the sites on the device. It needs vl_gpu_cvt_close whatever the result, and
// `sites` must outlive it.
vl_status vl_gpu_cvt_open(const vl_cvt_backend *host, const vl_sites *sites, vl_cvt_backend **out);
void vl_gpu_cvt_close(vl_cvt_backend *backend);

#endif
