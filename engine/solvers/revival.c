// Gives a cell back to each site that has next to none, which Newton's method cannot do. The site gets the least weight
// with which it ties for the centroid of some other cell, and so takes about half of that cell.
#include "geometry/sites.h"
#include "solvers/nearest_site.h"
#include "solvers/transport_state.h"

// A cell with less than this of its target mass is starved. A higher value disturbs more good cells than it mends.
#define STARVED_RATIO 0.01

enum { MOST_ROUNDS = 8 }; // a revived cell may starve another

static bool is_starved(const vl_transport_state *state, int32_t node) {
    return state->current.domain_mass[node] < STARVED_RATIO * state->target_mass[node];
}

static int32_t count_starved(const vl_transport_state *state) {
    int32_t count = 0;
    for (int32_t node = 0; node < state->graph.count; node++) count += is_starved(state, node);
    return count;
}

// Lists the centroids of the cells that are not starved, each with the power of its own site there as its weight. The
// power of such a centroid at a site is then the weight with which that site ties for it.
static void list_centroids(const vl_transport_state *state, vl_sites *centroids) {
    centroids->count = 0;
    for (int32_t site = 0; site < state->sites->count; site++) {
        if (is_starved(state, state->node_of[site])) continue;
        vl_cell_summary cell;
        vl_diagram_cell(state->current.diagram, (size_t)site, &cell);
        vl_append_centroid(centroids, &cell);
    }
}

static vl_status raise_starved_weights(vl_transport_state *state) {
    const vl_sites *sites = state->sites;
    vl_sites *centroids = NULL;
    vl_index index = {0};
    VL_TRY(vl_sites_allocate(sites->context, sites->dim, (size_t)sites->count, true, &centroids));
    list_centroids(state, centroids);
    vl_status status = vl_index_build(&index, 1, state->domain, centroids, NULL);
    for (int32_t site = 0; status == VL_OK && site < sites->count; site++) {
        int32_t node = state->node_of[site];
        const double *point = sites->points + (ptrdiff_t)site * sites->dim;
        state->next.weights[node] = is_starved(state, node) ? vl_find_nearest_site(state->domain, &index, point).power
                                                            : state->current.weights[node];
    }
    vl_index_release(&index);
    vl_sites_destroy(centroids);
    return status;
}

vl_status vl_transport_state_revive(vl_transport_state *state) {
    int32_t starved = count_starved(state), before = state->graph.count;
    for (int round = 0; round < MOST_ROUNDS && starved > 0 && starved <= before; round++) {
        VL_TRY(raise_starved_weights(state));
        VL_TRY(vl_transport_iterate_compute(state, &state->next, true));
        vl_transport_state_accept(state);
        before = starved;
        starved = count_starved(state);
    }
    return VL_OK;
}
