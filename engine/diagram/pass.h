// A pass goes over all cells of a diagram on threads. This header has what passes share: each thread's scratch, and the
// step from a polytope to its integrals. The passes that compute a diagram are declared at the end.
#ifndef VL_DIAGRAM_PASS_H
#define VL_DIAGRAM_PASS_H

#include "cell/cell_view.h"
#include "density/integration.h"
#include "diagram/diagram.h"

typedef struct vl_pass {
    vl_bound_density own_density;
    vl_bound_density *bound_density; // NULL without a density, and else `own_density`

    vl_diagram *diagram;
    const vl_domain *domain;        // the diagram's, or its box cut into simplices
    const vl_topology_cache *cache; // or NULL
    vl_worker *workers;             // by thread
    vl_view_builder *views;         // by thread
    int threads;                    // 1 with a density that calls back to the user
} vl_pass;

// Prepares the scratch. `density` may be NULL. It needs vl_pass_close whatever the result, which returns the density's
// own failure if it had one, and else `status`.
vl_status vl_pass_open(vl_pass *pass, vl_diagram *diagram, const vl_domain *domain, vl_density *density, int threads);
vl_status vl_pass_close(vl_pass *pass, vl_status status);

static inline vl_job vl_pass_job(const vl_pass *pass, vl_status (*run)(vl_job *, vl_task)) {
    return (vl_job){.context = pass->diagram->context, .threads = pass->threads, .run = run};
}

// A thread's evaluator of the density, or NULL without one.
static inline vl_density_evaluator *vl_pass_evaluator(const vl_pass *pass, int thread) {
    return pass->bound_density ? &pass->bound_density->evaluators[thread] : NULL;
}

// Cuts a polytope with the diagram's algorithm, and gives its integrals under the density, which are 0 if it is empty.
// The polytope stays in the thread's worker.
vl_status vl_pass_integrate(const vl_pass *pass, int thread, vl_cell_request request, vl_integrals *out);

// The two halves of that. The first cuts the polytope and integrates a uniform density. The second replaces the mass,
// the moment and the energy by those of the diagram's density, if there is one.
vl_status vl_pass_measure(const vl_pass *pass, int thread, vl_cell_request request, vl_integrals *out);
vl_status vl_pass_apply_density(const vl_pass *pass, int thread, int32_t simplex, vl_integrals *out);

// The integrals of a simplex of the domain that lies wholly in one cell.
vl_status vl_pass_integrate_simplex(const vl_pass *pass, int thread, vl_pair pair, vl_integrals *out);

// A view as a region of integration, which lasts as long as the view.
vl_integration_region vl_view_region(const vl_cell_view *view);

// Integrates a density over a view, with the moment taken about the view's origin.
vl_status vl_view_integrate(const vl_cell_view *view, vl_density_evaluator *evaluator, vl_integrals *out);

// Each of these fills the diagram's `cells`, and on a mesh its `pairs`.
vl_status vl_pass_box(vl_pass *pass, vl_diagram_extras *extras); // box.c
vl_status vl_pass_propagation(const vl_pass *pass);              // alg2_propagation.c
vl_status vl_pass_restricted(const vl_pass *pass);               // alg4_restricted.c
vl_status vl_pass_solid(const vl_pass *pass);                    // alg5_solid.c

#endif
