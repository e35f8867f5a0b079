// Joins the components of the transport Hessian, between which Newton's method can move no mass: the cells on different
// islands, or on separate blots of a density.
//
// All weights of a component that lacks mass rise by one amount, until one of its sites ties for the centroid of a cell
// of another component. The two then share a facet, and no cell has lost its centroid. Since the other component may
// rise too, the amounts are the lengths of shortest paths from the components that stay, which Dijkstra's method finds.
#include "solvers/nearest_site.h"
#include "solvers/transport_state.h"

// A component that lacks less than this fraction of the largest lack stays as it is, for now.
#define NEGLIGIBLE_LACK 0.01

#define VANISHED_SLOPE 0.5 // as a fraction of the slope before the rise
enum { MOST_BISECTIONS = 50 };

typedef enum part_stage { OPEN, SETTLING, SETTLED } part_stage;

// The arrays are by the lowest node of a component.
typedef struct joining {
    vl_transport_state *state;
    double *rise; // the least that is known to make it tie
    part_stage *stage;
    vl_sites *centroids;
} joining;

static int32_t part_of(const joining *job, int32_t site) { return job->state->graph.part[job->state->node_of[site]]; }

// Opens the components that lack mass. The others are the first to settle.
static void open_needy_parts(const joining *job) {
    const vl_transport_state *state = job->state;
    int32_t count = state->graph.count;
    double *lack = memset(job->rise, 0, (size_t)count * sizeof *lack);
    for (int32_t node = 0; node < count; node++)
        lack[state->graph.part[node]] += state->target_mass[node] - state->current.domain_mass[node];
    double threshold = NEGLIGIBLE_LACK * vl_extreme(lack, count, true);
    for (int32_t node = 0; node < count; node++) {
        job->stage[node] = lack[node] > threshold ? OPEN : SETTLING;
        job->rise[node] = job->stage[node] == OPEN ? INFINITY : 0;
    }
}

// Lowers the rises of the open components to what makes them tie for a centroid of those that are settling.
static vl_status relax_open_parts(const joining *job) {
    const vl_transport_state *state = job->state;
    const vl_sites *sites = state->sites;
    vl_sites *centroids = job->centroids;
    centroids->count = 0;
    for (int32_t site = 0; site < sites->count; site++) {
        if (job->stage[part_of(job, site)] != SETTLING) continue;
        vl_cell_summary cell;
        vl_diagram_cell(state->current.diagram, (size_t)site, &cell);
        cell.weight += job->rise[part_of(job, site)];
        if (cell.mass > 0) vl_append_centroid(centroids, &cell);
    }
    if (centroids->count == 0) return VL_OK;
    vl_index index = {0};
    vl_status status = vl_index_build(&index, 1, state->domain, centroids, NULL);
    for (int32_t site = 0; status == VL_OK && site < sites->count; site++) {
        int32_t part = part_of(job, site);
        if (job->stage[part] != OPEN) continue;
        double tying_weight =
            vl_find_nearest_site(state->domain, &index, sites->points + (ptrdiff_t)site * sites->dim).power;
        job->rise[part] = vl_min(job->rise[part], tying_weight - sites->weights[site]);
    }
    vl_index_release(&index);
    return status;
}

// Returns false if no component is open.
static bool settle_next_part(const joining *job) {
    int32_t next = -1;
    for (int32_t node = 0; node < job->state->graph.count; node++) {
        if (job->stage[node] == SETTLING) job->stage[node] = SETTLED;
        if (job->stage[node] == OPEN && (next < 0 || job->rise[node] < job->rise[next])) next = node;
    }
    if (next >= 0) job->stage[next] = SETTLING;
    return next >= 0;
}

static vl_status try_rise(const joining *job, double fraction) {
    vl_transport_state *state = job->state;
    for (int32_t node = 0; node < state->graph.count; node++) {
        double rise = job->rise[state->graph.part[node]];
        state->next.weights[node] = state->current.weights[node] + (isfinite(rise) ? fraction * rise : 0);
    }
    return vl_transport_iterate_compute(state, &state->next, true);
}

// A centroid may lie between two islands of its cell, and a tie for it then takes a whole island and makes no facet.
// This bisects the rise until the slope has about vanished, which it can only do while a facet moves.
static vl_status shorten_rise(const joining *job) {
    const vl_transport_state *state = job->state;
    double low = 0, high = 1;
    for (int step = 0; step < MOST_BISECTIONS; step++) {
        double ratio = vl_transport_slope(state, &state->next) / vl_transport_slope(state, &state->current);
        if (fabs(ratio) <= VANISHED_SLOPE || (step == 0 && ratio > 0)) break;
        if (step > 0) *(ratio > 0 ? &low : &high) = 0.5 * (low + high);
        VL_TRY(try_rise(job, 0.5 * (low + high)));
    }
    return VL_OK;
}

static vl_status raise_needy_parts(const joining *job, bool carefully) {
    vl_transport_state *state = job->state;
    open_needy_parts(job);
    do {
        VL_TRY(vl_check_cancel(state->domain->context));
        VL_TRY(relax_open_parts(job));
    } while (settle_next_part(job));
    VL_TRY(try_rise(job, 1));
    if (carefully) VL_TRY(shorten_rise(job));
    vl_transport_state_accept(state);
    return vl_transport_state_revive(state);
}

vl_status vl_transport_state_join(vl_transport_state *state, bool carefully) {
    vl_context *context = state->domain->context;
    size_t count = (size_t)state->graph.count;
    joining job = {.state = state, .rise = VL_NEW(context, double, count), .stage = VL_NEW(context, part_stage, count)};
    vl_status status = job.rise && job.stage
                           ? vl_sites_allocate(context, state->sites->dim, count, true, &job.centroids)
                           : vl_no_memory(context);
    if (status == VL_OK) status = raise_needy_parts(&job, carefully);
    vl_sites_destroy(job.centroids);
    vl_free(job.stage);
    vl_free(job.rise);
    return status;
}
