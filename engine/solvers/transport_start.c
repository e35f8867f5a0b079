// Finds a start for Newton's method, at which every cell has mass. It compares up to three choices of weights: the
// given ones, zeros, and weights that spread the cells over the domain's bounds. Each is judged with as much of the
// uniform density as its empty cells need.
#include "solvers/transport_state.h"

#include "geometry/domain.h"
#include "geometry/sites.h"

#include <stdlib.h>

// These only affect how many steps Newton's method takes, and are empirical. Masses are fractions of the total.
#define STARVED_RATIO 1e-3      // a cell with less than this of its target counts as empty
#define GOOD_MISPLACED_MASS 0.4 // weights that misplace less, and starve no cell, are taken as they are
#define BLEND_PER_STARVED_MASS 2
#define COST_OF_BLEND 0.25 // against misplaced mass: fading the uniform density out takes steps too
#define GOOD_COST 0.3      // no further choice is tried after one that costs no more

enum { ZERO_WEIGHTS, SPREADING_WEIGHTS, CHOICE_COUNT };

typedef struct ranked_node {
    double x;
    int32_t node;
} ranked_node;

static int by_x(const void *left, const void *right) {
    const ranked_node *first = left, *second = right;
    return first->x != second->x ? (first->x < second->x ? -1 : 1) : first->node - second->node;
}

// With the weights |x|^2 - 2 f(x) for a strictly convex f, the cell of the site at x contains the gradient of f at x.
// This adds one axis's term of an f whose gradient takes the sites' quantiles to those of the box. The weight's
// derivative is twice the site's displacement from its image, and the trapezoidal rule integrates that. `order` is
// scratch.
static void spread_along(const vl_transport_state *state, int axis, ranked_node *order, double *weights) {
    int32_t count = state->sites->count;
    double low = state->uniform_box->low[axis], side = state->uniform_box->high[axis] - low, mass_below = 0, weight = 0,
           last_displacement = 0;
    for (int32_t site = 0; site < count; site++)
        order[site] =
            (ranked_node){state->sites->points[(ptrdiff_t)site * state->sites->dim + axis], state->node_of[site]};
    qsort(order, (size_t)count, sizeof *order, by_x);
    for (int32_t first = 0, end = 0; first < count; first = end) {
        double mass = 0;
        for (; end < count && order[end].x == order[first].x; end++) mass += state->target_mass[order[end].node];
        double displacement = (order[first].x - low) - side * (mass_below + 0.5 * mass);
        if (first > 0) weight += (displacement + last_displacement) * (order[first].x - order[first - 1].x);
        for (int32_t k = first; k < end; k++) weights[order[k].node] += weight;
        mass_below += mass;
        last_displacement = displacement;
    }
}

static vl_status add_spreading_weights(vl_transport_state *state) {
    ranked_node *order = VL_NEW(state->domain->context, ranked_node, state->sites->count);
    if (!order) return vl_no_memory(state->domain->context);
    for (int axis = 0; axis < state->domain->dim; axis++) {
        if (!state->domain->periodic[axis]) spread_along(state, axis, order, state->next.weights);
    }
    vl_free(order);
    return VL_OK;
}

// The fraction of the mass that must change cells, at this blend.
static double misplaced_mass(const vl_transport_state *state, const vl_transport_iterate *iterate, double blend) {
    double sum = 0;
    for (int32_t node = 0; node < state->graph.count; node++)
        sum += vl_max(state->target_mass[node] - (1 - blend) * iterate->domain_mass[node] -
                          blend * iterate->uniform_mass[node],
                      0);
    return sum;
}

// The blend to start an iterate with, which grows with the target mass of its starved cells. A box without a density
// needs none, since it is its own uniform density. `cost` ranks the iterate, and is infinite if a cell is empty in both
// diagrams.
static double best_blend(const vl_transport_state *state, const vl_transport_iterate *iterate, double *cost) {
    double best = 0, starved = 0;
    bool lost = false;
    for (int32_t node = 0; node < state->graph.count; node++) {
        starved += iterate->domain_mass[node] < STARVED_RATIO * state->target_mass[node] ? state->target_mass[node] : 0;
        lost |= iterate->domain_mass[node] == 0 && iterate->uniform_mass[node] == 0;
    }
    if (starved > 0 && (state->domain->kind != VL_BOX || state->options.density))
        best = vl_min(BLEND_PER_STARVED_MASS * starved, 1);
    *cost = lost ? INFINITY : misplaced_mass(state, iterate, best) + COST_OF_BLEND * best;
    return best;
}

vl_status vl_transport_state_find_start(vl_transport_state *state) {
    if (state->current.least_domain_mass > STARVED_RATIO &&
        misplaced_mass(state, &state->current, 0) < GOOD_MISPLACED_MASS)
        return VL_OK;
    double least_cost = 0;
    bool weighted = false;
    // Any positive blend makes the iterates compute their uniform masses too.
    VL_TRY(vl_transport_state_blend(state, 1));
    double blend = best_blend(state, &state->current, &least_cost);
    for (int32_t node = 0; node < state->graph.count; node++)
        weighted |= state->current.weights[node] != state->current.weights[0];
    for (int choice = weighted ? ZERO_WEIGHTS : SPREADING_WEIGHTS; choice < CHOICE_COUNT && least_cost > GOOD_COST;
         choice++) {
        memset(state->next.weights, 0, (size_t)state->graph.count * sizeof(double));
        if (choice == SPREADING_WEIGHTS) VL_TRY(add_spreading_weights(state));
        VL_TRY(vl_transport_iterate_compute(state, &state->next, false));
        double cost = 0, candidate_blend = best_blend(state, &state->next, &cost);
        if (cost >= least_cost) continue;
        least_cost = cost;
        blend = candidate_blend;
        vl_transport_state_accept(state);
    }
    if (isfinite(least_cost)) return vl_transport_state_blend(state, blend);
    return vl_refuse(state->domain->context,
                     "found no weights that give every site a cell: some sites are too close together, for their "
                     "distance from the domain, for doubles to tell their weights apart");
}
