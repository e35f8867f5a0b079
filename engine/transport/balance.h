// Finds the weights that give each cell its share of the mass.
#ifndef VL_TRANSPORT_BALANCE_H
#define VL_TRANSPORT_BALANCE_H

#include "diagram/trail.h"
#include "transport/laplacian.h"

// One choice of weights, and what follows from it. Its arrays are by node.
typedef struct vl_trial {
    double *weights;
    vl_diagram *diagram, *backdrop; // the second only while there is a backdrop
    double *own, *spread;           // each cell's share of the two diagrams' mass
    bool coupled;                   // the graph has the couplings of `diagram`
    double error;                   // the largest relative one, in the domain
    double least_own;               // the least ratio of a cell's share of the domain to its due

    // The same two for the blend, and its errors' norm.
    double worst, least, norm;
} vl_trial;

// Nodes are the sites in the order of a curve. The caller sets the first fields, and zeroes the rest.
typedef struct vl_balance vl_balance;
struct vl_balance {
    vl_domain *domain;
    vl_diagram_options options;
    bool (*on_step)(vl_balance *balance); // or NULL; returning false ends the run

    vl_sites *sites; // with the weights of `here`, between steps
    vl_run run;
    vl_trial here, next;
    int32_t *node_of;
    double *due, *residual, *direction;
    vl_graph graph;
    vl_trail trail; // of the diagrams in the domain
    vl_domain *box; // of the backdrop
    double blend;   // the backdrop's share of the mass
    double length;  // of the last step
    bool stopped, stalled;
};

// Refuses bad settings, and makes the default accuracy fine enough for the tolerance.
vl_status vl_balance_check(const vl_domain *domain, int iterations, double tolerance, vl_diagram_options *options);

// Copies the sites. `masses` may be NULL. Needs vl_balance_close whatever the result.
vl_status vl_balance_open(vl_balance *balance, const vl_sites *sites, const double *masses);
vl_status vl_balance_close(vl_balance *balance, vl_status status, vl_sites **out); // as vl_sites_finish

// Computes `here` from the points and weights in `sites`.
vl_status vl_balance_begin(vl_balance *balance);

// Goes on until the error is at most `tolerance`, `iterations` steps are taken, or the run has stopped or stalled. If
// `local`, it is enough that the cells are even within each connected group.
vl_status vl_balance_solve(vl_balance *balance, double tolerance, int iterations, bool local);

// For the files of this folder: computes a trial from its weights, and judges one again after the blend has changed.
vl_status vl_trial_compute(vl_balance *balance, vl_trial *trial, bool hopeful); // if a step will likely start there
void vl_trial_judge(const vl_balance *balance, vl_trial *trial);
void vl_balance_accept(vl_balance *balance); // `next` becomes `here`

// Chooses weights, and a blend, at which every cell has some mass.
vl_status vl_balance_find_start(vl_balance *balance);

// Brings the backdrop in at this share, or takes it away.
vl_status vl_balance_blend(vl_balance *balance, double blend);

#endif
