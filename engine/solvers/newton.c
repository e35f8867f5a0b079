// The damped Newton method of Kitagawa, Mérigot and Thibert, while the backdrop fades.
#include "base/random.h"
#include "diagram/diagram.h"
#include "solvers/hessian.h"
#include "solvers/transport_state.h"

#define SHORTEST_STEP 0x1p-30

static void scale_edges(const vl_graph_edges *edges, size_t first, double factor) {
    for (size_t k = first; k < edges->count; k++)
        edges->at[k].strength = vl_max(edges->at[k].strength * factor, 1e-300);
}

static vl_status couple(vl_transport_state *b, int32_t *parts) {
    vl_transport_iterate *here = &b->here;
    vl_graph_edges *edges = &b->graph.edges;
    if (!here->has_hessian || b->blend == 1) edges->count = 0;
    if (!here->has_hessian && b->blend < 1) VL_TRY(vl_diagram_hessian(here->diagram, b->node_of, edges));
    here->has_hessian = false;
    size_t domain_mass = edges->count;
    scale_edges(edges, 0, (1 - b->blend) / here->diagram->total.mass);
    if (b->blend > 0) {
        VL_TRY(vl_diagram_hessian(here->uniform_diagram, b->node_of, edges));
        scale_edges(edges, domain_mass, b->blend / here->uniform_diagram->total.mass);
    }
    *parts = vl_graph_find_parts(&b->graph);
    return VL_OK;
}

// No mass can pass between groups of cells that share no facet, so the residual leaves out what each group lacks as a
// whole. Returns the largest relative size of that, and sets `left` to that of the rest.
static double set_residual(const vl_transport_state *b, double *left) {
    const int32_t *part = b->graph.part;
    int32_t count = b->graph.count;
    double *lack = b->direction, *target_mass = b->next.domain_mass, gap = 0;
    for (int32_t node = 0; node < count; node++) {
        b->residual[node] =
            b->target_mass[node] - (1 - b->blend) * b->here.domain_mass[node] - b->blend * b->here.uniform_mass[node];
        lack[node] = target_mass[node] = 0;
        lack[part[node]] += b->residual[node];
        target_mass[part[node]] += b->target_mass[node];
    }
    *left = 0;
    for (int32_t node = 0; node < count; node++) {
        double ratio = lack[part[node]] / target_mass[part[node]];
        b->residual[node] -= ratio * b->target_mass[node];
        gap = vl_max(gap, fabs(ratio));
        *left = vl_max(*left, fabs(b->residual[node]) / b->target_mass[node]);
    }
    return gap;
}

// A step must keep every cell well away from empty, and reduce the error.
static vl_status search_line(vl_transport_state *b, double tolerance, bool *found) {
    double mean = 0, floor = 0.4 * vl_min(b->here.least, 0.5);
    for (int32_t node = 0; node < b->graph.count; node++) mean += b->target_mass[node] * b->direction[node];
    double length = vl_min(1, b->length * (b->run.iterations < 3 ? 4 : 2));
    for (int refusals = 0; length >= SHORTEST_STEP && refusals < 8 && isfinite(mean);) {
        for (int32_t node = 0; node < b->graph.count; node++)
            b->next.weights[node] = b->here.weights[node] + length * (b->direction[node] - mean);
        VL_TRY(vl_transport_iterate_compute(b, &b->next, length >= 0.5 && b->here.worst * b->here.worst > tolerance));
        if ((*found = b->next.least >= floor && b->next.norm < b->here.norm)) {
            b->length = length;
            vl_transport_state_accept(b);
            break;
        }
        refusals += b->next.least >= floor && b->next.norm < 1.5 * b->here.norm;
        length *= 0.5;
    }
    return VL_OK;
}

// Once the blend is nearly balanced, it goes on to less of the backdrop: to none if the cells can do without.
static vl_status fade(vl_transport_state *b, bool needed) {
    while (b->blend > 0 && b->here.worst < 0.5) {
        if (!needed && b->here.least_domain_mass > 0.25) return vl_transport_state_blend(b, 0);
        if (b->here.error <= 2 * b->here.worst) break;
        VL_TRY(vl_transport_state_blend(b, 0.5 * b->blend));
    }
    return VL_OK;
}

// Facets that lie exactly in walls of the mesh, or on the edge of the density's support, hide their couplings. A tiny
// change of the weights moves them off.
static vl_status shake(vl_transport_state *b) {
    const vl_domain *domain = b->domain;
    double size = 1e-7 * pow(domain->measure / b->graph.count, 2.0 / domain->rank);
    vl_random random = vl_random_stream(0, (uint64_t)b->run.iterations);
    for (int32_t node = 0; node < b->graph.count; node++)
        b->next.weights[node] = b->here.weights[node] + size * vl_random_unit(&random);
    VL_TRY(vl_transport_iterate_compute(b, &b->next, false));
    if (b->next.least >= 0.5 * b->here.least) vl_transport_state_accept(b);
    return VL_OK;
}

vl_status vl_transport_state_solve(vl_transport_state *b, double tolerance, int iterations, bool local) {
    int threads = vl_context_threads(b->domain->context, b->options.threads), failures = 0;
    bool needed = false; // the backdrop, to join groups of cells
    if (b->here.error <= tolerance || iterations == 0) return VL_OK;
    VL_TRY(vl_transport_state_find_start(b));
    if (b->here.least < 0.1) b->length = 1.0 / 16; // a full step would empty the small cells
    double smallest = vl_extreme(b->target_mass, b->graph.count, false) * b->graph.count; // over the mean
    while (b->here.error > tolerance && iterations > 0 && !b->stopped && !(b->stalled = failures > 2)) {
        int32_t parts = 0;
        double left = 0;
        bool found = false;
        VL_TRY(fade(b, needed));
        VL_TRY(couple(b, &parts));
        double gap = set_residual(b, &left);
        if (local && b->blend == 0 && left <= tolerance) break;
        if (!local && b->blend == 0 && parts > 1 && gap > vl_max(0.5 * tolerance, 0.5 * left)) {
            needed = true;
            VL_TRY(vl_transport_state_blend(b, vl_min(2 * gap, 0.5)));
            continue;
        }
        // Solving more finely than Newton's method or the tolerance can use would be wasted.
        double precision = vl_clamp(vl_max(0.1 * b->here.norm, 0.05 * tolerance / left), 1e-6, 0.01) * smallest;
        VL_TRY(vl_laplacian_solve(&b->graph, threads, b->residual, precision, b->direction));
        double before = b->here.norm;
        VL_TRY(search_line(b, tolerance, &found));
        // Near the noise of the integrals, steps succeed by luck and gain nothing.
        bool idle = !found || (before < 1e-3 && b->here.norm > 0.99 * before && b->here.worst < 1e-2);
        failures = idle ? failures + 1 : b->here.norm < 0.5 * before ? 0 : failures;
        if (!found) {
            b->length = 1;
            if (left > 1e-3) VL_TRY(shake(b));
            continue;
        }
        iterations--;
        b->run.iterations++;
        b->stopped = b->on_step && !b->on_step(b);
    }
    return VL_OK;
}
