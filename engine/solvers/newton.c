// The damped Newton method of Kitagawa, Mérigot and Thibert for semi-discrete optimal transport. Each step solves a
// system in the Laplacian of hessian.h, and is halved until no cell comes near to empty and the error falls. Between
// the steps, the uniform density that transport_start.c may have blended in is reduced.
//
// It stalls, which is no failure, when several steps gain nothing: for example when the tolerance is below the noise of
// the integrals.
#include "base/random.h"
#include "diagram/diagram.h"
#include "solvers/hessian.h"
#include "solvers/transport_state.h"

// Unless a reason is given, the values below are empirical. Errors are relative to the cells' target masses.

// The line search.
#define SHORTEST_STEP 0x1p-30
#define MASS_FLOOR_FRACTION 0.4 // a step leaves every cell this much of the least ratio of mass to target...
#define MASS_FLOOR_CAP 0.5      // ...or of this ratio, if it is smaller
#define NEAR_MISS_GROWTH 1.5    // a trial whose error grew by less, and that emptied no cell, suggests noise
#define SMALL_CELL 0.1          // with a cell below this ratio a full step would empty it, so the first is short
#define SHORT_FIRST_STEP (1.0 / 16)
enum { MOST_NEAR_MISSES = 8, EARLY_STEPS = 3 }; // the early steps may grow fourfold, and later ones twofold

// The blend.
#define BALANCED_ERROR 0.5        // it is reduced once its own error is below this
#define SELF_SUFFICIENT_MASS 0.25 // and dropped if every cell has this much of its target in the domain

// Components are joined once the error within them is this fraction of that between them. A join may be undone by later
// steps, so their number is limited: to the first value, and the second for each component.
#define JOINING_RATIO 0.25
enum { LEAST_JOINS = 40, JOINS_A_COMPONENT = 4 };
enum { BOLD_JOINS = 2 }; // the first ones, which join many components at once but may overshoot

// The linear solver's relative residual. Solving more finely than Newton's quadratic convergence or the tolerance can
// use would be wasted.
#define PRECISION_PER_ERROR 0.1
#define PRECISION_PER_TOLERANCE 0.05
#define FINEST_PRECISION 1e-6
#define COARSEST_PRECISION 0.01

// Near the noise of the integrals, steps succeed by luck. One is idle if the errors are small and hardly fall.
#define SMALL_ERROR_NORM 1e-3
#define SMALL_LARGEST_ERROR 1e-2
#define IDLE_REDUCTION 0.99
#define GOOD_REDUCTION 0.5 // a step that achieves this resets the count of idle ones
enum { MOST_IDLE_STEPS = 2 };

// After a failed line search at an error that is too large for noise, the weights change by this much of a cell's
// squared size: far more than rounding, and far too little to matter to the masses.
#define PERTURBATION 1e-7
#define PERTURB_ABOVE_ERROR 1e-3

#define LEAST_STRENGTH 1e-300 // an edge must stay positive when its scaling underflows

static void scale_edges(const vl_graph_edges *edges, size_t first, double factor) {
    for (size_t k = first; k < edges->count; k++)
        edges->at[k].strength = vl_max(edges->at[k].strength * factor, LEAST_STRENGTH);
}

// Fills the graph with the Hessian of the blended masses, and sets `parts` to its number of connected components.
static vl_status assemble_hessian(vl_transport_state *state, int32_t *parts) {
    vl_transport_iterate *current = &state->current;
    vl_graph_edges *edges = &state->graph.edges;
    if (!current->has_hessian || state->uniform_blend == 1) edges->count = 0;
    if (!current->has_hessian && state->uniform_blend < 1)
        VL_TRY(vl_diagram_hessian(current->diagram, state->node_of, edges));
    current->has_hessian = false;
    size_t domain_edges = edges->count;
    scale_edges(edges, 0, (1 - state->uniform_blend) / current->diagram->total.mass);
    if (state->uniform_blend > 0) {
        VL_TRY(vl_diagram_hessian(current->uniform_diagram, state->node_of, edges));
        scale_edges(edges, domain_edges, state->uniform_blend / current->uniform_diagram->total.mass);
    }
    *parts = vl_graph_find_parts(&state->graph);
    return VL_OK;
}

static double blended_mass(const vl_transport_state *state, int32_t node) {
    return (1 - state->uniform_blend) * state->current.domain_mass[node] +
           state->uniform_blend * state->current.uniform_mass[node];
}

// Sums two values by component into vectors that are free now. A component's lowest node comes first, and clears them.
static void add_to_part(const vl_transport_state *state, int32_t node, double first, double second) {
    int32_t part = state->graph.part[node];
    state->direction[node] = state->next.domain_mass[node] = 0;
    state->direction[part] += first;
    state->next.domain_mass[part] += second;
}

// The ratio of those two sums in a node's component.
static double part_ratio(const vl_transport_state *state, int32_t node) {
    int32_t part = state->graph.part[node];
    return state->next.domain_mass[part] > 0 ? state->direction[part] / state->next.domain_mass[part] : 0;
}

// No mass can pass between components. Returns the largest relative size of what a component lacks as a whole, and sets
// `local_error` to the largest relative error that remains without that.
static double measure_imbalance(const vl_transport_state *state, double *local_error) {
    double imbalance = 0;
    *local_error = 0;
    for (int32_t node = 0; node < state->graph.count; node++)
        add_to_part(state, node, blended_mass(state, node), state->target_mass[node]);
    for (int32_t node = 0; node < state->graph.count; node++) {
        double ratio = part_ratio(state, node);
        imbalance = vl_max(imbalance, fabs(ratio - 1));
        *local_error = vl_max(*local_error, fabs(blended_mass(state, node) / state->target_mass[node] - ratio));
    }
    return imbalance;
}

// Sets the right-hand side of Newton's system. A small cell's width follows its weight more nearly linearly than its
// mass does, so the step aims at the right widths. Their common scale keeps each component's mass. Near the solution
// this is the plain residual, and everywhere it reduces the error norm, by Chebyshev's sum inequality.
static void set_residual(const vl_transport_state *state) {
    int rank = state->domain->rank;
    for (int32_t node = 0; node < state->graph.count; node++) {
        double mass = blended_mass(state, node), ratio = mass / state->target_mass[node];
        state->residual[node] = mass > 0 ? mass / (rank == 2 ? sqrt(ratio) : cbrt(ratio)) : 0;
        add_to_part(state, node, mass, state->residual[node]);
    }
    for (int32_t node = 0; node < state->graph.count; node++)
        state->residual[node] = rank * (state->residual[node] * part_ratio(state, node) - blended_mass(state, node));
}

// Halves the step until it keeps every cell well away from empty and reduces the error. If it finds such a step, it
// takes it and sets `found`. Where components have been `joined`, a step may have to part two of them again, and the
// error is then no guide.
static vl_status search_line(vl_transport_state *state, double tolerance, bool joined, bool *found) {
    const vl_transport_iterate *current = &state->current;
    vl_transport_iterate *next = &state->next;
    double mass_floor = MASS_FLOOR_FRACTION * vl_min(current->least_blended_mass, MASS_FLOOR_CAP);

    // A constant added to all weights changes nothing, so take it out of the step to keep the weights small.
    double mean = 0;
    for (int32_t node = 0; node < state->graph.count; node++) mean += state->target_mass[node] * state->direction[node];

    // A step about squares the error. If that reaches the tolerance, no further Hessian will be needed.
    bool more_steps = current->blended_error * current->blended_error > tolerance;
    double length = vl_min(1, state->step_length * (state->run.iterations < EARLY_STEPS && !state->cautious ? 4 : 2));
    for (int near_misses = 0; length >= SHORTEST_STEP && near_misses < MOST_NEAR_MISSES && isfinite(mean);) {
        for (int32_t node = 0; node < state->graph.count; node++)
            next->weights[node] = current->weights[node] + length * (state->direction[node] - mean);
        VL_TRY(vl_transport_iterate_compute(state, next, more_steps));
        bool above_floor = next->least_blended_mass >= mass_floor;
        *found =
            above_floor && (next->error_norm < current->error_norm || (joined && vl_transport_slope(state, next) > 0));
        if (*found) {
            state->step_length = length;
            vl_transport_state_accept(state);
            break;
        }
        near_misses += above_floor && !joined && next->error_norm < NEAR_MISS_GROWTH * current->error_norm;
        length *= 0.5;
    }
    return VL_OK;
}

// While the blended masses are nearly balanced, halves the uniform density's part, or drops it if the cells can do
// without. It stops halving once the blend accounts for less than half of the error in the domain.
static vl_status reduce_blend(vl_transport_state *state) {
    while (state->uniform_blend > 0 && state->current.blended_error < BALANCED_ERROR) {
        if (state->current.least_domain_mass > SELF_SUFFICIENT_MASS) return vl_transport_state_blend(state, 0);
        if (state->current.error <= 2 * state->current.blended_error) break;
        VL_TRY(vl_transport_state_blend(state, 0.5 * state->uniform_blend));
    }
    return VL_OK;
}

// A facet that lies exactly in a wall of the mesh, or on the edge of the density's support, is missing from the
// Hessian. A tiny random change of the weights moves it off. The change is kept unless it halves the lightest cell.
static vl_status perturb_weights(vl_transport_state *state) {
    const vl_domain *domain = state->domain;
    double size = PERTURBATION * pow(domain->measure / state->graph.count, 2.0 / domain->rank);
    vl_random random = vl_random_stream(0, (uint64_t)state->run.iterations);
    for (int32_t node = 0; node < state->graph.count; node++)
        state->next.weights[node] = state->current.weights[node] + size * vl_random_unit(&random);
    VL_TRY(vl_transport_iterate_compute(state, &state->next, false));
    if (state->next.least_blended_mass >= 0.5 * state->current.least_blended_mass) vl_transport_state_accept(state);
    return VL_OK;
}

vl_status vl_transport_state_solve(vl_transport_state *state, double tolerance, int iterations, vl_balance balance) {
    bool per_component = balance == VL_BALANCE_EACH_COMPONENT;
    const vl_transport_iterate *current = &state->current;
    if (current->error <= tolerance || iterations == 0) return VL_OK;
    VL_TRY(vl_transport_state_find_start(state));
    if (current->least_blended_mass < SMALL_CELL && !state->cautious) state->step_length = SHORT_FIRST_STEP;

    // The smallest target over the mean one. The linear solver's error is absolute, and must be small for that cell
    // too.
    double least_target = vl_extreme(state->target_mass, state->graph.count, false) * state->graph.count;
    int threads = vl_context_threads(state->domain->context, state->options.threads), idle_steps = 0;
    int64_t joins = 0, most_joins = LEAST_JOINS;
    while (current->error > tolerance && iterations > 0 && !state->stopped) {
        state->stalled = idle_steps > MOST_IDLE_STEPS;
        if (state->stalled) break;

        // Set up the linear system.
        int32_t parts = 0;
        double local_error = 0;
        VL_TRY(reduce_blend(state));
        VL_TRY(assemble_hessian(state, &parts));
        double imbalance = measure_imbalance(state, &local_error);
        bool blended = state->uniform_blend != 0;
        if (per_component && !blended && local_error <= tolerance) {
            state->part_count = parts;
            state->imbalance = imbalance;
            break;
        }

        if (!per_component && !blended && parts > 1 && local_error < JOINING_RATIO * imbalance) {
            if (joins == 0) most_joins += (int64_t)JOINS_A_COMPONENT * parts;
            joins++;
            state->stalled = joins > most_joins;
            if (state->stalled) break;
            VL_TRY(vl_transport_state_join(state, joins > BOLD_JOINS));
            VL_TRY(vl_transport_state_find_start(state));
            state->step_length = 1;
            idle_steps = 0;
            continue;
        }

        // Solve it, and step along the solution.
        double before = current->error_norm;
        double useful = vl_max(PRECISION_PER_ERROR * before, PRECISION_PER_TOLERANCE * tolerance / local_error);
        double precision = vl_clamp(useful, FINEST_PRECISION, COARSEST_PRECISION) * least_target;
        bool found = false;
        set_residual(state);
        VL_TRY(vl_laplacian_solve(&state->graph, threads, state->residual, precision, state->direction));
        VL_TRY(search_line(state, tolerance, joins > 0 && !blended, &found));

        // Judge the progress.
        bool in_noise = before < SMALL_ERROR_NORM && current->blended_error < SMALL_LARGEST_ERROR;
        if (!found || (in_noise && current->error_norm > IDLE_REDUCTION * before)) {
            idle_steps++;
        } else if (current->error_norm < GOOD_REDUCTION * before) {
            idle_steps = 0;
        }
        if (!found) {
            state->step_length = 1;
            if (local_error > PERTURB_ABOVE_ERROR) VL_TRY(perturb_weights(state));
            continue;
        }
        iterations--;
        state->run.iterations++;
        state->stopped = state->on_step && !state->on_step(state);
    }
    return VL_OK;
}
