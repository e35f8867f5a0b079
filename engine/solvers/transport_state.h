// The solver for semi-discrete optimal transport, which finds the weights that give each cell its target mass.
// transport.c and bluenoise.c call it. transport_state.c evaluates weights, transport_levels.c and
// transport_start.c find a start, and newton.c iterates.
//
// Newton's method needs every cell to have mass. Where some have none, the solver works on a blend of the density and a
// uniform density over the domain's bounding box, and reduces the uniform part to zero as it goes.
//
// Masses are fractions of the total. Arrays are indexed by node: the nodes are the sites in the spatial order of their
// first tree, which keeps neighbours close in memory.
#ifndef VL_SOLVERS_TRANSPORT_STATE_H
#define VL_SOLVERS_TRANSPORT_STATE_H

#include "diagram/warm_start.h"
#include "solvers/laplacian.h"

// One choice of weights, and what follows from it.
typedef struct vl_transport_iterate {
    double *weights;
    vl_diagram *diagram, *uniform_diagram; // in the domain, and in the box; the second is only needed in a blend
    double *domain_mass, *uniform_mass;    // the cells' masses in those two diagrams
    bool has_hessian;                      // the state's graph holds the Hessian of `diagram`

    // The largest relative error of a cell's mass in the domain, and the least ratio of that mass to its target.
    double error, least_domain_mass;

    // The same two for the blended masses, and the root mean square of their relative errors, weighted by target.
    double blended_error, least_blended_mass, error_norm;
} vl_transport_iterate;

// The caller sets the first three fields, and zeroes the rest.
typedef struct vl_transport_state vl_transport_state;
struct vl_transport_state {
    vl_domain *domain;
    vl_diagram_options options;
    bool (*on_step)(vl_transport_state *state); // or NULL; returning false ends the run

    vl_sites *sites; // with the weights of `current`, between steps
    vl_run run;
    vl_transport_iterate current, next;
    int32_t *node_of;                           // by site
    double *target_mass, *residual, *direction; // `target_mass` owns the memory of all the vectors, the iterates' too
    vl_graph graph;
    vl_warm_start warm_start; // of the diagrams in the domain
    vl_domain *uniform_box;   // where the uniform density lives, or NULL until it is needed
    double uniform_blend;     // the uniform density's fraction of the mass
    double step_length;       // of the last step, as a fraction of Newton's
    bool stopped, stalled;    // by `on_step`; for lack of progress
    bool cautious;            // the start came from a coarse problem, so the steps lengthen slowly

    // After a solve that balanced each component: how many components the graph has, or 0 if it was not needed; and the
    // largest relative difference between a component's mass and its target.
    int32_t part_count;
    double imbalance;
};

// Refuses bad settings, and makes the default accuracy fine enough for the tolerance.
vl_status vl_transport_state_check(const vl_domain *domain, int iterations, double tolerance,
                                   vl_diagram_options *options);

// Copies the sites, and refuses duplicates. `masses` is NULL for equal masses. Needs vl_transport_state_close whatever
// the result.
vl_status vl_transport_state_open(vl_transport_state *state, const vl_sites *sites, const double *masses);
vl_status vl_transport_state_close(vl_transport_state *state, vl_status status, vl_sites **out); // as vl_sites_finish

// Computes `current` from the points and weights in `sites`.
vl_status vl_transport_state_begin(vl_transport_state *state);

typedef enum vl_balance {
    VL_BALANCE_ALL,
    VL_BALANCE_EACH_COMPONENT, // it is enough that the masses are in proportion within each connected group of cells
} vl_balance;

// Goes on until the error is at most `tolerance`, `iterations` steps are taken, or the run has stopped or stalled.
vl_status vl_transport_state_solve(vl_transport_state *state, double tolerance, int iterations, vl_balance balance);

// Replaces the current weights by a start from coarse to fine, if much of the mass is far from where it belongs.
vl_status vl_transport_state_start_coarse(vl_transport_state *state);

// Raises the weights of the sites that have next to no mass, without a blend.
vl_status vl_transport_state_revive(vl_transport_state *state);

// The summary of a run, but for its time. It has converged if the true masses are within the tolerance: both the errors
// that the integrals show and those that they may have themselves. It has stalled if only the latter are too large.
vl_run vl_transport_state_summary(const vl_transport_state *state, int iterations, double tolerance);

// The rest is for the solver's own files.

// Raises the weights of the graph's components that lack mass, until each meets another. There must be no blend. If
// `carefully`, they rise no further than is sure to be a gain, which takes more diagrams and joins fewer of them.
vl_status vl_transport_state_join(vl_transport_state *state, bool carefully);

// The slope of Kantorovich's functional at an iterate, along the step from `current` to `next`, without a blend. The
// solution maximises that functional, which is concave. So a step has gained if the slope at `next` is positive.
double vl_transport_slope(const vl_transport_state *state, const vl_transport_iterate *at);

// Computes an iterate's diagrams, masses and errors from its weights. Pass `with_hessian` if a step is likely to start
// there: the Hessian then comes from the same pass over the cells, where that is possible.
vl_status vl_transport_iterate_compute(vl_transport_state *state, vl_transport_iterate *iterate, bool with_hessian);

// Makes `next` the current iterate.
void vl_transport_state_accept(vl_transport_state *state);

// Chooses weights, and a blend, at which every cell has some mass. Refuses the sites if it finds none.
vl_status vl_transport_state_find_start(vl_transport_state *state);

// Sets the uniform density's fraction of the mass, from 0 to 1, and updates the current iterate's errors.
vl_status vl_transport_state_blend(vl_transport_state *state, double uniform_blend);

#endif
