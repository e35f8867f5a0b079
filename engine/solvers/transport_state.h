// Finds the weights that give each cell its share of the mass.
#ifndef VL_SOLVERS_TRANSPORT_STATE_H
#define VL_SOLVERS_TRANSPORT_STATE_H

#include "diagram/warm_start.h"
#include "solvers/laplacian.h"

// One choice of weights, and what follows from it. Its arrays are by node.
typedef struct vl_transport_iterate {
    double *weights;
    vl_diagram *diagram, *uniform_diagram; // the second only while there is a backdrop
    double *domain_mass, *uniform_mass;    // each cell's share of the two diagrams' mass
    bool has_hessian;                      // the graph has the couplings of `diagram`
    double error;                          // the largest relative one, in the domain
    double least_domain_mass;              // the least ratio of a cell's share of the domain to its due

    // The same two for the blend, and its errors' norm.
    double worst, least, norm;
} vl_transport_iterate;

// Nodes are the sites in the order of a curve. The caller sets the first fields, and zeroes the rest.
typedef struct vl_transport_state vl_transport_state;
struct vl_transport_state {
    vl_domain *domain;
    vl_diagram_options options;
    bool (*on_step)(vl_transport_state *state); // or NULL; returning false ends the run

    vl_sites *sites; // with the weights of `here`, between steps
    vl_run run;
    vl_transport_iterate here, next;
    int32_t *node_of;
    double *target_mass, *residual, *direction;
    vl_graph graph;
    vl_warm_start warm_start; // of the diagrams in the domain
    vl_domain *box;           // of the backdrop
    double blend;             // the backdrop's share of the mass
    double length;            // of the last step
    bool stopped, stalled;
};

// Refuses bad settings, and makes the default accuracy fine enough for the tolerance.
vl_status vl_transport_state_check(const vl_domain *domain, int iterations, double tolerance,
                                   vl_diagram_options *options);

// Copies the sites. `masses` may be NULL. Needs vl_transport_state_close whatever the result.
vl_status vl_transport_state_open(vl_transport_state *state, const vl_sites *sites, const double *masses);
vl_status vl_transport_state_close(vl_transport_state *state, vl_status status, vl_sites **out); // as vl_sites_finish

// Computes `here` from the points and weights in `sites`.
vl_status vl_transport_state_begin(vl_transport_state *state);

// Goes on until the error is at most `tolerance`, `iterations` steps are taken, or the run has stopped or stalled. If
// `local`, it is enough that the cells are even within each connected group.
vl_status vl_transport_state_solve(vl_transport_state *state, double tolerance, int iterations, bool local);

// For the files of this folder: computes a trial from its weights, and judges one again after the blend has changed.
vl_status vl_transport_iterate_compute(vl_transport_state *state, vl_transport_iterate *iterate,
                                       bool hopeful); // if a step will likely start there
void vl_transport_iterate_judge(const vl_transport_state *state, vl_transport_iterate *iterate);
void vl_transport_state_accept(vl_transport_state *state); // `next` becomes `here`

// Chooses weights, and a blend, at which every cell has some mass.
vl_status vl_transport_state_find_start(vl_transport_state *state);

// Brings the backdrop in at this share, or takes it away.
vl_status vl_transport_state_blend(vl_transport_state *state, double blend);

#endif
