// Newton's method needs every cell to have mass. Where the domain gives some none, a backdrop stands in: a uniform
// density over the domain's bounds, blended in at first and then faded out.
#include "solvers/transport_state.h"

#include "geometry/domain.h"
#include "geometry/sites.h"

#include <stdlib.h>

typedef struct ranked {
    double x;
    int32_t node;
} ranked;

static int by_x(const void *left, const void *right) {
    const ranked *a = left, *b = right;
    return a->x != b->x ? (a->x < b->x ? -1 : 1) : a->node - b->node;
}

// With the weight |x|^2 - 2 f(x) for a strictly convex f, the site at x has the gradient of f there in its cell. Along
// each axis, this gradient takes the sites' quantiles to those of the bounds.
static void spread_along(const vl_transport_state *b, int axis, ranked *order, double *weights) {
    int32_t count = b->sites->count;
    double low = b->box->low[axis], side = b->box->high[axis] - low, below = 0, weight = 0, last_lead = 0;
    for (int32_t site = 0; site < count; site++)
        order[site] = (ranked){b->sites->points[(ptrdiff_t)site * b->sites->dim + axis], b->node_of[site]};
    qsort(order, (size_t)count, sizeof *order, by_x);
    for (int32_t first = 0, end = 0; first < count; first = end) {
        double share = 0;
        for (; end < count && order[end].x == order[first].x; end++) share += b->target_mass[order[end].node];
        double lead = (order[first].x - low) - side * (below + 0.5 * share);
        if (first > 0) weight += (lead + last_lead) * (order[first].x - order[first - 1].x);
        for (int32_t k = first; k < end; k++) weights[order[k].node] += weight;
        below += share;
        last_lead = lead;
    }
}

static vl_status uniform_mass(vl_transport_state *b) {
    ranked *order = VL_NEW(b->domain->context, ranked, b->sites->count);
    if (!order) return vl_no_memory(b->domain->context);
    for (int axis = 0; axis < b->domain->dim; axis++) {
        if (!b->domain->periodic[axis]) spread_along(b, axis, order, b->next.weights);
    }
    vl_free(order);
    return VL_OK;
}

// The share of the mass that must change cells, if the backdrop has this share.
static double misplaced(const vl_transport_state *b, const vl_transport_iterate *iterate, double blend) {
    double sum = 0;
    for (int32_t node = 0; node < b->graph.count; node++)
        sum += vl_max(
            b->target_mass[node] - (1 - blend) * iterate->domain_mass[node] - blend * iterate->uniform_mass[node], 0);
    return sum;
}

// The blend at which a trial is nearest to its goal. `cost` ranks it among others.
static double best_blend(const vl_transport_state *b, const vl_transport_iterate *iterate, double *cost) {
    double best = 0, starved = 0;
    bool lost = false;
    for (int32_t node = 0; node < b->graph.count; node++) {
        starved += iterate->domain_mass[node] < 1e-3 * b->target_mass[node] ? b->target_mass[node] : 0;
        lost |= iterate->domain_mass[node] == 0 && iterate->uniform_mass[node] == 0;
    }
    if (starved > 0 && (b->domain->kind != VL_BOX || b->options.density)) best = vl_min(2 * starved, 1);
    *cost = lost ? INFINITY : misplaced(b, iterate, best) + 0.25 * best;
    return best;
}

vl_status vl_transport_state_find_start(vl_transport_state *b) {
    if (b->here.least_domain_mass > 1e-3 && misplaced(b, &b->here, 0) < 0.4) return VL_OK;
    double least = 0;
    bool weighted = false;
    VL_TRY(vl_transport_state_blend(b, 1));
    double blend = best_blend(b, &b->here, &least);
    for (int32_t node = 0; node < b->graph.count; node++) weighted |= b->here.weights[node] != b->here.weights[0];
    for (int choice = !weighted; choice < 2 && least > 0.3; choice++) {
        memset(b->next.weights, 0, (size_t)b->graph.count * sizeof(double));
        if (choice == 1) VL_TRY(uniform_mass(b));
        VL_TRY(vl_transport_iterate_compute(b, &b->next, false));
        double cost = 0, its_blend = best_blend(b, &b->next, &cost);
        if (cost >= least) continue;
        least = cost;
        blend = its_blend;
        vl_transport_state_accept(b);
    }
    if (isfinite(least)) return vl_transport_state_blend(b, blend);
    return vl_refuse(b->domain->context,
                     "found no weights that give every site a cell: some sites are too close together, for their "
                     "distance from the domain, for doubles to tell their weights apart");
}
