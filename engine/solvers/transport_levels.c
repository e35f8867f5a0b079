// A start for transport from coarse to fine (Mérigot 2011, Lévy 2015). The sites are merged into clusters, the problem
// is solved roughly for the clusters, in the same way, and prolongation.c turns that solution into weights for the
// sites.
//
// Newton's method alone moves a cell by about its own size in a step wherever the density is rough, so its steps
// multiply with the number of sites. After this start, each cell is within about that distance of its place.
#include "geometry/sites.h"
#include "solvers/clusters.h"
#include "solvers/prolongation.h"

// The values are empirical.
enum {
    FEWEST_SITES = 100, // a smaller problem is solved directly
    MOST_COARSE_STEPS = 200,
    SITES_PER_REGION = 64, // enough for the sizes of random cells to average out
};
#define COARSE_TOLERANCE 0.5
#define COARSE_ACCURACY 1e-3

// A start needs no coarse levels if it misplaces less than these fractions of the mass. Random sites under a uniform
// density misplace half as much.
#define GOOD_MISPLACED_BETWEEN_REGIONS 0.1
#define GOOD_MISPLACED_BETWEEN_CELLS 0.4

// The first step after such a start empties a few cells if it is longer than twice this.
#define FIRST_STEP 0.125

static vl_status start_from_clusters(vl_transport_state *fine, bool *found);

// Takes the weights of `next` as the start, unless `current` has smaller errors.
static vl_status take_start(vl_transport_state *state) {
    VL_TRY(vl_transport_iterate_compute(state, &state->next, true));
    if (state->current.diagram && state->current.error_norm < state->next.error_norm) return VL_OK;
    vl_transport_state_accept(state);
    state->step_length = FIRST_STEP;
    state->cautious = true;
    return vl_transport_state_revive(state);
}

// Solves a coarse problem, which `state` has just opened.
static vl_status solve_roughly(vl_transport_state *state) { // NOLINT(misc-no-recursion)
    bool found = false;
    VL_TRY(start_from_clusters(state, &found));
    VL_TRY(found ? take_start(state) : vl_transport_state_begin(state));
    return vl_transport_state_solve(state, COARSE_TOLERANCE, MOST_COARSE_STEPS, VL_BALANCE_ALL);
}

static vl_status solve_and_prolong(vl_transport_state *fine, const vl_clusters *coarse) { // NOLINT(misc-no-recursion)
    vl_transport_state state = {.domain = fine->domain, .options = fine->options};
    state.options.accuracy = vl_max(state.options.accuracy, COARSE_ACCURACY);
    vl_status status = vl_transport_state_open(&state, coarse->sites, coarse->masses);
    if (status == VL_OK) status = solve_roughly(&state);
    if (status == VL_OK) status = vl_transport_prolong(&state, coarse->spacing, fine, fine->next.weights);
    fine->run.diagrams += state.run.diagrams;
    vl_sites *solved = NULL;
    status = vl_transport_state_close(&state, status, &solved);
    vl_sites_destroy(solved);
    return status;
}

// Sets the weights of `next`, and `found`, unless the sites are too few or their clusters are refused. The fine problem
// then goes without this start, and gives its own error if the input is at fault.
static vl_status start_from_clusters(vl_transport_state *fine, bool *found) { // NOLINT(misc-no-recursion)
    if (fine->sites->count < FEWEST_SITES) return VL_OK;
    vl_clusters coarse = {0};
    vl_status status = vl_clusters_find(fine, &coarse);
    if (status == VL_OK && coarse.usable) status = solve_and_prolong(fine, &coarse);
    *found = status == VL_OK && coarse.usable;
    vl_clusters_release(&coarse);
    return status == VL_BAD_INPUT ? VL_OK : status;
}

// The fraction of the mass that must move between regions, which are runs of `region_size` nodes.
static double misplaced_mass(const vl_transport_state *state, int32_t region_size) {
    double misplaced = 0, lack = 0;
    for (int32_t node = 0; node < state->graph.count; node++) {
        lack += state->target_mass[node] - state->current.domain_mass[node];
        if ((node + 1) % region_size != 0 && node + 1 < state->graph.count) continue;
        misplaced += vl_max(lack, 0);
        lack = 0;
    }
    return misplaced;
}

vl_status vl_transport_state_start_coarse(vl_transport_state *state) {
    bool found = false;
    bool is_good = misplaced_mass(state, SITES_PER_REGION) <= GOOD_MISPLACED_BETWEEN_REGIONS &&
                   misplaced_mass(state, 1) <= GOOD_MISPLACED_BETWEEN_CELLS;
    if (!is_good) VL_TRY(start_from_clusters(state, &found));
    return found ? take_start(state) : VL_OK;
}
