// The state of a transport problem, and the masses that a choice of weights gives.
#include "solvers/transport_state.h"

#include "base/sum.h"
#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "solvers/hessian.h"

vl_status vl_transport_state_check(const vl_domain *domain, int iterations, double tolerance,
                                   vl_diagram_options *options) {
    VL_TRY(vl_check_limits(domain->context, iterations, tolerance));
    if (options->accuracy == 0) options->accuracy = vl_clamp(0.1 * tolerance, 1e-12, 1e-6);
    return VL_OK;
}

static vl_status set_dues(vl_transport_state *b, const double *masses) {
    vl_context *context = b->domain->context;
    int32_t count = b->sites->count;
    vl_sum total = {0};
    for (int32_t site = 0; masses && site < count; site++) {
        if (!(masses[site] > 0 && masses[site] <= VL_MAX_WEIGHT))
            return vl_refuse(context, "masses must be positive and finite, but that of site %d is %g", site + 1,
                             masses[site]);
        vl_sum_add(&total, masses[site]);
    }
    for (int32_t site = 0; site < count; site++)
        b->target_mass[b->node_of[site]] = masses ? masses[site] / vl_sum_value(total) : 1.0 / count;
    return VL_OK;
}

static vl_status number_nodes(vl_transport_state *b) {
    vl_index index = {0};
    vl_context *context = b->domain->context;
    vl_status status =
        vl_index_build(&index, vl_context_threads(context, b->options.threads), b->domain, b->sites, NULL);
    if (status == VL_OK && index.tree.count < index.count) {
        int32_t spare = index.first_spare, twin = 0;
        for (int k = 0; k < index.tree.dim; k++) {
            if (index.coord[k][twin] == index.coord[k][spare]) continue;
            twin++;
            k = -1;
        }
        int32_t one = index.site_in[twin] + 1, other = index.site_in[spare] + 1;
        status =
            vl_refuse(context, "sites %d and %d are equal, and duplicates cannot both have a cell; move or remove one",
                      one < other ? one : other, one < other ? other : one);
    }
    if (status == VL_OK) memcpy(b->node_of, index.slot_of, (size_t)index.count * sizeof *b->node_of);
    vl_index_release(&index);
    return status;
}

vl_status vl_transport_state_open(vl_transport_state *b, const vl_sites *sites, const double *masses) {
    vl_context *context = b->domain->context;
    size_t count = (size_t)sites->count;
    // A callback may destroy the inputs.
    vl_domain_retain(b->domain);
    if (b->options.density) vl_density_retain(b->options.density);
    VL_TRY(vl_diagram_check(b->domain, sites, &b->options));
    VL_TRY(vl_sites_allocate(context, sites->dim, count, true, &b->sites));
    memcpy(b->sites->points, sites->points, count * (size_t)sites->dim * sizeof(double));
    for (size_t site = 0; site < count; site++) b->sites->weights[site] = sites->weights ? sites->weights[site] : 0;
    b->graph = (vl_graph){.context = context, .count = sites->count, .part = VL_NEW(context, int32_t, count)};
    b->node_of = VL_NEW(context, int32_t, count);
    b->target_mass = VL_NEW_ZEROED(context, double, 9 * count);
    if (!b->graph.part || !b->node_of || !b->target_mass) return vl_no_memory(context);
    double **vectors[] = {&b->residual,          &b->direction,    &b->here.weights,     &b->here.domain_mass,
                          &b->here.uniform_mass, &b->next.weights, &b->next.domain_mass, &b->next.uniform_mass};
    for (size_t k = 0; k < 8; k++) *vectors[k] = b->target_mass + (k + 1) * count;
    VL_TRY(number_nodes(b));
    return set_dues(b, masses);
}

static void clear(vl_transport_iterate *iterate) {
    vl_diagram_destroy(iterate->diagram);
    vl_diagram_destroy(iterate->uniform_diagram);
    iterate->diagram = iterate->uniform_diagram = NULL;
    iterate->has_hessian = false;
}

vl_status vl_transport_state_close(vl_transport_state *b, vl_status status, vl_sites **out) {
    clear(&b->here);
    clear(&b->next);
    vl_warm_start_release(&b->warm_start);
    vl_free(b->graph.part);
    vl_free(b->graph.edges.at);
    vl_free(b->node_of);
    vl_free(b->target_mass);
    vl_domain_destroy(b->box);
    vl_domain_destroy(b->domain);
    vl_density_destroy(b->options.density);
    return vl_sites_finish(b->sites, status, out);
}

static void load_weights(const vl_transport_state *b, const vl_transport_iterate *iterate) {
    for (int32_t site = 0; site < b->sites->count; site++)
        b->sites->weights[site] = vl_clamp(iterate->weights[b->node_of[site]], -VL_MAX_WEIGHT, VL_MAX_WEIGHT);
}

static vl_status share_out(vl_transport_state *b, vl_domain *domain, vl_density *density, vl_diagram **out,
                           double *shares, bool *has_hessian) {
    vl_diagram_options options = b->options;
    options.density = density;
    b->run.diagrams++;
    if (has_hessian) {
        b->graph.edges.count = 0;
        b->here.has_hessian = false;
    }
    vl_warm_start *warm_start = domain == b->domain ? &b->warm_start : NULL;
    VL_TRY(vl_diagram_create_with_hessian(domain, b->sites, &options, warm_start, b->node_of, out, &b->graph.edges,
                                          has_hessian));
    const vl_diagram *diagram = *out;
    memset(shares, 0, (size_t)b->sites->count * sizeof *shares);
    for (int32_t slot = 0; slot < diagram->index.tree.count; slot++)
        shares[b->node_of[diagram->index.site_in[slot]]] = diagram->cells[slot].mass / diagram->total.mass;
    return VL_OK;
}

void vl_transport_iterate_judge(const vl_transport_state *b, vl_transport_iterate *t) {
    double squares = 0;
    t->error = t->worst = 0;
    t->least = t->least_domain_mass = INFINITY;
    for (int32_t node = 0; node < b->graph.count; node++) {
        double target_mass = b->target_mass[node], domain_mass = t->domain_mass[node] / target_mass;
        double blended = (1 - b->blend) * domain_mass + b->blend * t->uniform_mass[node] / target_mass;
        t->error = vl_max(t->error, fabs(domain_mass - 1));
        t->worst = vl_max(t->worst, fabs(blended - 1));
        t->least_domain_mass = vl_min(t->least_domain_mass, domain_mass);
        t->least = vl_min(t->least, blended);
        squares += target_mass * (blended - 1) * (blended - 1);
    }
    t->norm = sqrt(squares);
}

vl_status vl_transport_iterate_compute(vl_transport_state *b, vl_transport_iterate *iterate, bool hopeful) {
    clear(iterate);
    load_weights(b, iterate);
    VL_TRY(share_out(b, b->domain, b->options.density, &iterate->diagram, iterate->domain_mass,
                     hopeful ? &iterate->has_hessian : NULL));
    if (b->blend > 0) VL_TRY(share_out(b, b->box, NULL, &iterate->uniform_diagram, iterate->uniform_mass, NULL));
    load_weights(b, &b->here);
    vl_transport_iterate_judge(b, iterate);
    return VL_OK;
}

void vl_transport_state_accept(vl_transport_state *b) {
    vl_transport_iterate last = b->here;
    b->here = b->next;
    b->next = last;
    clear(&b->next);
    load_weights(b, &b->here);
}

vl_status vl_transport_state_begin(vl_transport_state *b) {
    for (int32_t site = 0; site < b->sites->count; site++) b->here.weights[b->node_of[site]] = b->sites->weights[site];
    b->blend = 0;
    b->length = 1;
    b->stalled = false;
    return vl_transport_iterate_compute(b, &b->here, true);
}

// The domain's bounds, made thicker where a surface is nearly flat.
static vl_status make_box(vl_transport_state *b) {
    const vl_domain *domain = b->domain;
    double low[3], high[3], longest = 0;
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) longest = vl_max(longest, domain->high[k] - domain->low[k]);
    for (int k = 0; k < domain->dim; k++) {
        double capacity =
            domain->kind == VL_SURFACE ? vl_max(0.1 * longest - (domain->high[k] - domain->low[k]), 0) : 0;
        low[k] = domain->low[k] - 0.5 * capacity;
        high[k] = domain->high[k] + 0.5 * capacity;
    }
    return vl_domain_box(domain->context, domain->dim, low, high, domain->periodic, &b->box);
}

vl_status vl_transport_state_blend(vl_transport_state *b, double blend) {
    if (blend > 0 && !b->box) VL_TRY(make_box(b));
    if (blend > 0 && !b->here.uniform_diagram)
        VL_TRY(share_out(b, b->box, NULL, &b->here.uniform_diagram, b->here.uniform_mass, NULL));
    b->blend = blend;
    vl_transport_iterate_judge(b, &b->here);
    return VL_OK;
}
