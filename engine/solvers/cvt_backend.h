// What cvt.c needs from the processor that runs a CVT: vectors, and the means to evaluate and to move the sites. The
// host implements it in cvt_backend.c. A device does in cuda/cvt.c, and keeps the sites in its memory throughout.
#ifndef VL_SOLVERS_CVT_BACKEND_H
#define VL_SOLVERS_CVT_BACKEND_H

#include "diagram/warm_start.h"
#include "solvers/vector_ops.h"

// An iterate with its diagram and its energy. It starts zeroed.
typedef struct vl_cvt_state {
    vl_cvt_iterate iterate; // in the back end's memory
    vl_sites *sites;        // this and the diagram exist only on the host
    vl_diagram *diagram;
    double energy;
    double objective; // the energy less the sum of weight x mass; the iterate's gradient is of this
    double noise;     // the relative error of the integrals
    unsigned faults;  // those of all sites, as vl_cvt_site_gradient gives them
} vl_cvt_state;

typedef struct vl_cvt_backend vl_cvt_backend;
struct vl_cvt_backend {
    vl_vector_ops space;
    vl_domain *domain;
    vl_diagram_options options;
    vl_cvt_constraints constraints; // this and the warm start are in the host's memory
    vl_warm_start warm_start;

    // Gives a state its points, as a copy of the sites. Its other vectors are already allocated.
    vl_status (*start)(vl_cvt_backend *backend, const vl_sites *sites, vl_cvt_state *state);

    // Computes the diagram of the state's points, and from it the gradient, the targets and the energy.
    vl_status (*evaluate)(vl_cvt_backend *backend, vl_cvt_state *state);

    // Sets the points and the move of `move->to`. `from` is the evaluated state of `move->from`.
    vl_status (*advance)(vl_cvt_backend *backend, const vl_cvt_state *from, const vl_cvt_move *move);

    // Hands the state's sites over to the caller.
    vl_status (*finish)(vl_cvt_backend *backend, vl_cvt_state *state, vl_sites **out);
};

// Completes a back end, whose domain is set, with the host's vectors and functions for `count` sites.
void vl_cvt_backend_use_host(vl_cvt_backend *backend, size_t count);

// Sets the energy and the noise from a diagram's totals.
void vl_cvt_state_summarise(vl_cvt_state *state, const vl_diagram *diagram);

// A back end like `host` that keeps the sites on the device. It needs vl_gpu_cvt_close whatever the result, and
// `sites` must outlive it.
vl_status vl_gpu_cvt_open(const vl_cvt_backend *host, const vl_sites *sites, vl_cvt_backend **out);
void vl_gpu_cvt_close(vl_cvt_backend *backend);

#endif
