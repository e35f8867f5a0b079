// Sets up a transport problem, and computes the masses and the errors that a choice of weights gives.
#include "solvers/transport_state.h"

#include "base/sum.h"
#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "solvers/hessian.h"

// By default the integrals are ten times as accurate as the masses must be, so that their noise does not stall the
// solver. They are never coarser than a diagram's default, nor finer than rounding lets cubature reach at a bearable
// cost.
#define ACCURACY_PER_TOLERANCE 0.1
#define FINEST_ACCURACY 1e-12
#define COARSEST_ACCURACY 1e-6

// The box around a surface is at least this thick, as a fraction of its longest side. A flat one would have no volume.
#define LEAST_BOX_THICKNESS 0.1

vl_status vl_transport_state_check(const vl_domain *domain, int iterations, double tolerance,
                                   vl_diagram_options *options) {
    VL_TRY(vl_check_limits(domain->context, iterations, tolerance));
    if (options->accuracy == 0)
        options->accuracy = vl_clamp(ACCURACY_PER_TOLERANCE * tolerance, FINEST_ACCURACY, COARSEST_ACCURACY);
    return VL_OK;
}

static vl_status set_target_masses(vl_transport_state *state, const double *masses) {
    vl_context *context = state->domain->context;
    int32_t count = state->sites->count;
    vl_sum total = {0};
    for (int32_t site = 0; masses && site < count; site++) {
        if (!(masses[site] > 0 && masses[site] <= VL_MAX_WEIGHT))
            return vl_refuse(context, "masses must be positive and finite, but that of site %d is %g",
                             site + context->index_base, masses[site]);
        vl_sum_add(&total, masses[site]);
    }
    for (int32_t site = 0; site < count; site++)
        state->target_mass[state->node_of[site]] = masses ? masses[site] / vl_sum_value(total) : 1.0 / count;
    return VL_OK;
}

static bool same_position(const vl_index *index, int32_t slot, int32_t other) {
    for (int k = 0; k < index->tree.dim; k++) {
        if (index->coord[k][slot] != index->coord[k][other]) return false;
    }
    return true;
}

// Numbers the nodes by the slots of a tree. The tree leaves duplicate sites out, which is how they are found.
static vl_status number_nodes(vl_transport_state *state) {
    vl_index index = {0};
    vl_context *context = state->domain->context;
    vl_status status =
        vl_index_build(&index, vl_context_threads(context, state->options.threads), state->domain, state->sites, NULL);
    if (status == VL_OK && index.tree.count < index.count) {
        int32_t spare = index.first_spare, twin = 0;
        while (!same_position(&index, twin, spare)) twin++;
        VL_ASSERT(twin < index.tree.count);
        int32_t one = index.site_in[twin] + context->index_base, other = index.site_in[spare] + context->index_base;
        status =
            vl_refuse(context, "sites %d and %d are equal, and duplicates cannot both have a cell; move or remove one",
                      one < other ? one : other, one < other ? other : one);
    }
    if (status == VL_OK) memcpy(state->node_of, index.slot_of, (size_t)index.count * sizeof *state->node_of);
    vl_index_release(&index);
    return status;
}

vl_status vl_transport_state_open(vl_transport_state *state, const vl_sites *sites, const double *masses) {
    vl_context *context = state->domain->context;
    size_t count = (size_t)sites->count;
    // A callback may destroy the inputs.
    vl_domain_retain(state->domain);
    if (state->options.density) vl_density_retain(state->options.density);
    VL_TRY(vl_diagram_check(state->domain, sites, &state->options));
    VL_TRY(vl_sites_allocate(context, sites->dim, count, true, &state->sites));
    memcpy(state->sites->points, sites->points, count * (size_t)sites->dim * sizeof(double));
    for (size_t site = 0; site < count; site++) state->sites->weights[site] = sites->weights ? sites->weights[site] : 0;
    state->graph = (vl_graph){.context = context, .count = sites->count, .part = VL_NEW(context, int32_t, count)};
    state->node_of = VL_NEW(context, int32_t, count);
    state->target_mass = VL_NEW_ZEROED(context, double, 9 * count);
    if (!state->graph.part || !state->node_of || !state->target_mass) return vl_no_memory(context);
    double **vectors[] = {&state->residual,
                          &state->direction,
                          &state->current.weights,
                          &state->current.domain_mass,
                          &state->current.uniform_mass,
                          &state->next.weights,
                          &state->next.domain_mass,
                          &state->next.uniform_mass};
    for (size_t k = 0; k < 8; k++) *vectors[k] = state->target_mass + (k + 1) * count;
    VL_TRY(number_nodes(state));
    VL_TRY(set_target_masses(state, masses));
    state->warm_start.lightest_cell = vl_extreme(state->target_mass, sites->count, false);
    return VL_OK;
}

vl_run vl_transport_state_summary(const vl_transport_state *state, int iterations, double tolerance) {
    bool is_balanced = state->current.error <= tolerance;
    bool is_accurate =
        state->current.diagram->worst_cell_error <= vl_max(tolerance, FINEST_ACCURACY / ACCURACY_PER_TOLERANCE);
    return (vl_run){.iterations = iterations,
                    .diagrams = state->run.diagrams,
                    .converged = is_balanced && is_accurate,
                    .stalled = state->stalled || (is_balanced && !is_accurate)};
}

static void release_diagrams(vl_transport_iterate *iterate) {
    vl_diagram_destroy(iterate->diagram);
    vl_diagram_destroy(iterate->uniform_diagram);
    iterate->diagram = iterate->uniform_diagram = NULL;
    iterate->has_hessian = false;
}

vl_status vl_transport_state_close(vl_transport_state *state, vl_status status, vl_sites **out) {
    release_diagrams(&state->current);
    release_diagrams(&state->next);
    vl_warm_start_release(&state->warm_start);
    vl_free(state->graph.part);
    vl_free(state->graph.edges.at);
    vl_free(state->node_of);
    vl_free(state->target_mass);
    vl_domain_destroy(state->uniform_box);
    vl_domain_destroy(state->domain);
    vl_density_destroy(state->options.density);
    return vl_sites_finish(state->sites, status, out);
}

// Copies an iterate's weights to the sites.
static void load_weights(const vl_transport_state *state, const vl_transport_iterate *iterate) {
    for (int32_t site = 0; site < state->sites->count; site++)
        state->sites->weights[site] = vl_clamp(iterate->weights[state->node_of[site]], -VL_MAX_WEIGHT, VL_MAX_WEIGHT);
}

// Computes the sites' diagram in a domain, and each node's fraction of its mass. Unless `has_hessian` is NULL, the
// graph's edges are dropped, and replaced by this diagram's if they come cheaply.
static vl_status compute_masses(vl_transport_state *state, vl_domain *domain, vl_density *density, vl_diagram **out,
                                double *masses, bool *has_hessian) {
    vl_diagram_options options = state->options;
    options.density = density;
    state->run.diagrams++;
    if (has_hessian) {
        state->graph.edges.count = 0;
        state->current.has_hessian = false;
    }
    vl_warm_start *warm_start = domain == state->domain ? &state->warm_start : NULL;
    VL_TRY(vl_diagram_create_with_hessian(domain, state->sites, &options, warm_start, state->node_of, out,
                                          &state->graph.edges, has_hessian));
    const vl_diagram *diagram = *out;
    memset(masses, 0, (size_t)state->sites->count * sizeof *masses);
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++)
        masses[state->node_of[diagram->index.site_in[slot]]] = diagram->cells[slot].mass / diagram->total.mass;
    return VL_OK;
}

// Sets an iterate's errors from its masses, at the present blend.
static void measure_errors(const vl_transport_state *state, vl_transport_iterate *iterate) {
    double squares = 0;
    iterate->error = iterate->blended_error = 0;
    iterate->least_blended_mass = iterate->least_domain_mass = INFINITY;
    for (int32_t node = 0; node < state->graph.count; node++) {
        double target_mass = state->target_mass[node], domain_mass = iterate->domain_mass[node] / target_mass;
        double blended =
            (1 - state->uniform_blend) * domain_mass + state->uniform_blend * iterate->uniform_mass[node] / target_mass;
        iterate->error = vl_max(iterate->error, fabs(domain_mass - 1));
        iterate->blended_error = vl_max(iterate->blended_error, fabs(blended - 1));
        iterate->least_domain_mass = vl_min(iterate->least_domain_mass, domain_mass);
        iterate->least_blended_mass = vl_min(iterate->least_blended_mass, blended);
        squares += target_mass * (blended - 1) * (blended - 1);
    }
    iterate->error_norm = sqrt(squares);
}

vl_status vl_transport_iterate_compute(vl_transport_state *state, vl_transport_iterate *iterate, bool with_hessian) {
    release_diagrams(iterate);
    load_weights(state, iterate);
    VL_TRY(compute_masses(state, state->domain, state->options.density, &iterate->diagram, iterate->domain_mass,
                          with_hessian ? &iterate->has_hessian : NULL));
    if (state->uniform_blend > 0)
        VL_TRY(compute_masses(state, state->uniform_box, NULL, &iterate->uniform_diagram, iterate->uniform_mass, NULL));
    load_weights(state, &state->current);
    measure_errors(state, iterate);
    return VL_OK;
}

double vl_transport_slope(const vl_transport_state *state, const vl_transport_iterate *at) {
    double slope = 0;
    for (int32_t node = 0; node < state->graph.count; node++) {
        double step = state->next.weights[node] - state->current.weights[node];
        slope += step * (state->target_mass[node] - at->domain_mass[node]);
    }
    return slope;
}

void vl_transport_state_accept(vl_transport_state *state) {
    vl_transport_iterate last = state->current;
    state->current = state->next;
    state->next = last;
    release_diagrams(&state->next);
    load_weights(state, &state->current);
}

vl_status vl_transport_state_begin(vl_transport_state *state) {
    for (int32_t site = 0; site < state->sites->count; site++)
        state->current.weights[state->node_of[site]] = state->sites->weights[site];
    state->uniform_blend = 0;
    state->step_length = 1;
    state->stalled = state->cautious = false;
    state->part_count = 0;
    return vl_transport_iterate_compute(state, &state->current, true);
}

// Makes the uniform density's box: the domain's bounds, made thicker where a surface is nearly flat.
static vl_status make_box(vl_transport_state *state) {
    const vl_domain *domain = state->domain;
    double low[3], high[3], longest = 0;
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) longest = vl_max(longest, domain->high[k] - domain->low[k]);
    for (int k = 0; k < domain->dim; k++) {
        double padding = domain->kind == VL_SURFACE
                             ? vl_max(LEAST_BOX_THICKNESS * longest - (domain->high[k] - domain->low[k]), 0)
                             : 0;
        low[k] = domain->low[k] - 0.5 * padding;
        high[k] = domain->high[k] + 0.5 * padding;
    }
    return vl_domain_box(domain->context, domain->dim, low, high, domain->periodic, &state->uniform_box);
}

vl_status vl_transport_state_blend(vl_transport_state *state, double uniform_blend) {
    if (uniform_blend > 0 && !state->uniform_box) VL_TRY(make_box(state));
    if (uniform_blend > 0 && !state->current.uniform_diagram)
        VL_TRY(compute_masses(state, state->uniform_box, NULL, &state->current.uniform_diagram,
                              state->current.uniform_mass, NULL));
    state->uniform_blend = uniform_blend;
    measure_errors(state, &state->current);
    return VL_OK;
}
