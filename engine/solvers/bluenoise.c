// Blue noise through optimal transport (de Goes, Breeden, Ostromoukhov and Desbrun 2012), behind vl_bluenoise. Each
// iteration moves the sites to their centroids, and then solves for the weights that give all cells the same mass.
//
// Like Lloyd's method, that grows patches of a regular lattice. To break them up, some iterations add noise to the
// sites in such a patch. The last iterations add none, so that the pattern settles, and push close pairs of sites
// apart.
//
// Sites cannot flow from one island to another. So the masses are only balanced within each group of cells that share
// facets, and apportion.h moves sites between the groups until each has its share. The last solve balances them all.
#include "base/random.h"
#include "diagram/diagram.h"
#include "geometry/adjacency.h"
#include "geometry/bvh.h"
#include "geometry/sites.h"
#include "solvers/apportion.h"
#include "solvers/placement.h"

// The schedule of the moves. These numbers and the two distances below are empirical.
enum {
    FIRST_JITTER_MOVE = 8, // the first moves start from random sites, which have no regular patches yet
    JITTER_PERIOD = 6,
    SETTLING_MOVES = 14, // at the end, without jitter
    FIRST_SEPARATING_MOVE = 4,
    SEPARATING_MOVES = 8, // at the end, in which close pairs are also pushed apart
    GLOBAL_MOVES = 4,     // at the end, which in a connected domain also balance the mass between groups of cells
};

// As fractions of a site's spacing: the largest jitter along an axis, and the distance below which a pair is too close.
#define JITTER 0.6
#define TOO_CLOSE 0.82

// A hexagon's spacing is 2.68 times its root-mean-square radius, and no uniform cell has much more.
#define SPACING_PER_RADIUS 2.8

// The next move upsets the masses again, so only the last solve needs the caller's tolerance. The first solve, whose
// weights are then dropped, is coarser by a further factor.
#define ROUGH_TOLERANCE 0.01
#define FIRST_SOLVE_FACTOR 5

enum { MOST_NEWTON_STEPS = 2000 }; // of one solve, as in vl_transport_defaults

// The facets of a cell in the lattice that Lloyd's method tends to: hexagonal in 2D, and body-centred cubic in 3D.
enum { HEXAGON_FACETS = 6, TRUNCATED_OCTAHEDRON_FACETS = 14 };

typedef struct bluenoise_solver {
    vl_transport_state state;
    const vl_bluenoise_options *options;
    vl_bluenoise_extras *extras;
    bool *fixed;       // by site
    bool is_connected; // the domain
    int moves;
} bluenoise_solver;

vl_bluenoise_options vl_bluenoise_defaults(void) { return (vl_bluenoise_options){.iterations = 40, .tolerance = 1e-6}; }

// The distance between neighbours in the densest packing of cells of this one's size. A cell that reaches out over a
// blank part of the density counts only as large as its mass is spread.
static double spacing(const vl_diagram *diagram, int32_t slot) {
    double by_measure = vl_packing_distance(diagram->domain, diagram->domain->measure / diagram->cells[slot].measure);
    if (!diagram->density) return by_measure;
    vl_cell_summary cell;
    vl_diagram_cell(diagram, (size_t)diagram->index.site_in[slot], &cell);
    double variance = cell.energy / cell.mass;
    for (int k = 0; k < diagram->domain->dim; k++)
        variance -= (cell.centroid[k] - cell.site[k]) * (cell.centroid[k] - cell.site[k]);
    return variance > 0 ? vl_min(SPACING_PER_RADIUS * sqrt(variance), by_measure) : by_measure;
}

static bool is_regular(const vl_diagram *diagram, int32_t slot) {
    return diagram->first_facet[slot + 1] - diagram->first_facet[slot] ==
           (diagram->domain->rank == 2 ? HEXAGON_FACETS : TRUNCATED_OCTAHEDRON_FACETS);
}

// Adds noise to `point` if the cell is regular, and so are all of its neighbours but at most one.
static void jitter_if_regular(const vl_diagram *diagram, int32_t slot, vl_random *random, double *point) {
    int irregular_neighbors = 0;
    for (size_t k = diagram->first_facet[slot]; k < diagram->first_facet[slot + 1]; k++)
        irregular_neighbors += !is_regular(diagram, diagram->index.slot_of[diagram->facets[k].site]);
    if (irregular_neighbors > 1 || !is_regular(diagram, slot)) return;
    for (int k = 0; k < 3; k++) point[k] += JITTER * spacing(diagram, slot) * (2 * vl_random_unit(random) - 1);
}

// Moves `point` away from each neighbour whose centroid is too close to that of the cell `own`. It covers half of the
// missing distance, and the neighbour covers the other half.
static void separate_from_neighbors(const vl_diagram *diagram, int32_t slot, const vl_cell_summary *own,
                                    double *point) {
    for (size_t at = diagram->first_facet[slot]; at < diagram->first_facet[slot + 1]; at++) {
        double offset[3] = {0, 0, 0};
        vl_plane_id other = vl_facet_plane_id(diagram, &diagram->facets[at]);
        vl_cell_summary cell;
        vl_diagram_cell(diagram, (size_t)diagram->facets[at].site, &cell);
        vl_tree_offset(&diagram->index.tree, own->site, other, diagram->domain->dim == 2 ? 2 : 3, offset);
        for (int k = 0; k < 3; k++) offset[k] += (cell.centroid[k] - cell.site[k]) - (own->centroid[k] - own->site[k]);
        double least_distance = TOO_CLOSE * vl_min(spacing(diagram, slot), spacing(diagram, other.slot));
        double distance = sqrt(vl_dot(offset, offset, 3));
        for (int k = 0; distance > 0 && distance < least_distance && k < 3; k++)
            point[k] -= 0.5 * offset[k] / distance * (least_distance - distance);
    }
}

// Whether the move that has `done` moves before it and `left` after it adds noise.
static bool is_jitter_move(int done, int left) {
    return done >= FIRST_JITTER_MOVE && left >= SETTLING_MOVES && (left - SETTLING_MOVES) % JITTER_PERIOD == 0;
}

// Moves each free site to the point of the domain that is nearest to its centroid, after any jitter and separation.
static vl_status move_sites(const bluenoise_solver *solver, int left, vl_random *random) {
    const vl_transport_state *state = &solver->state;
    int done = solver->moves;
    vl_diagram *diagram = state->current.diagram;
    bool jittering = is_jitter_move(done, left);
    bool separating = done >= FIRST_SEPARATING_MOVE && left < SEPARATING_MOVES;
    if (jittering || separating) VL_TRY(vl_diagram_need_facets(diagram));
    for (int32_t slot = 0, hint = -1; slot < diagram->index.tree.count; slot++) {
        size_t site = (size_t)diagram->index.site_in[slot];
        if (solver->fixed[site]) continue;
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        double point[3] = {cell.centroid[0], cell.centroid[1], cell.centroid[2]};
        if (jittering) jitter_if_regular(diagram, slot, random, point);
        if (separating) separate_from_neighbors(diagram, slot, &cell, point);
        hint = vl_place_site(state->domain, state->sites, (int32_t)site, point, hint);
    }
    if (done == 0 || left >= SETTLING_MOVES) VL_TRY(vl_apportion_sites(state, solver->fixed, random));
    // The first weights carried the cells far from their sites. Now that the sites have followed, zero is a better
    // start.
    if (done == 0) memset(state->sites->weights, 0, (size_t)state->sites->count * sizeof(double));
    return VL_OK;
}

// Returns false if the observer asks to stop.
static bool report_step(const vl_transport_state *state, vl_observer *observer, int moves) {
    vl_diagram *diagram = state->current.diagram;
    vl_step step = {moves, state->run.diagrams, diagram->total.energy, 0, state->sites, diagram, state->current.error};
    return !observer || observer->on_step(observer, &step);
}

// The last solve in a domain of several parts. If it fails to balance them, each keeps its own balance.
static vl_status balance_parts(bluenoise_solver *solver) {
    vl_transport_state *state = &solver->state;
    double tolerance = solver->options->tolerance;
    VL_TRY(vl_transport_state_solve(state, tolerance, MOST_NEWTON_STEPS, VL_BALANCE_EACH_COMPONENT));
    if (state->part_count < 2 || state->imbalance <= tolerance)
        return vl_transport_state_solve(state, tolerance, MOST_NEWTON_STEPS, VL_BALANCE_ALL);
    solver->extras->parts = state->part_count;
    solver->extras->imbalance = state->imbalance;
    vl_sites *balanced_apart = NULL;
    VL_TRY(vl_sites_copy(state->sites, &balanced_apart));
    vl_status status = vl_transport_state_solve(state, tolerance, MOST_NEWTON_STEPS, VL_BALANCE_ALL);
    if (status == VL_OK && state->current.error > vl_max(tolerance, ROUGH_TOLERANCE * solver->extras->imbalance)) {
        memcpy(state->sites->weights, balanced_apart->weights, (size_t)state->sites->count * sizeof(double));
        status = vl_transport_state_begin(state);
        state->stalled = true; // which the report shows, and which keeps the run from trying again
    }
    vl_sites_destroy(balanced_apart);
    return status;
}

// One move and the solve after it. A cell that reaches across a gap in the domain would draw its site to the shore, so
// only a connected domain has moves that balance all cells.
static vl_status take_step(bluenoise_solver *solver, vl_random *random) {
    vl_transport_state *state = &solver->state;
    int left = solver->options->iterations - solver->moves - 1;
    double tolerance = solver->options->tolerance;
    VL_TRY(move_sites(solver, left, random));
    solver->moves++;
    // Jitter draws its numbers in the order of the slots, which must be the same on every back end. So the diagram
    // before it sorts the sites afresh.
    if (is_jitter_move(solver->moves, left - 1)) vl_ordering_release(&state->warm_start.ordering);
    VL_TRY(vl_transport_state_begin(state));
    VL_TRY(vl_transport_state_revive(state));
    if (left == 0 && !solver->is_connected) return balance_parts(solver);
    return vl_transport_state_solve(state, left > 0 ? vl_max(ROUGH_TOLERANCE, tolerance) : tolerance, MOST_NEWTON_STEPS,
                                    left < GLOBAL_MOVES && solver->is_connected ? VL_BALANCE_ALL
                                                                                : VL_BALANCE_EACH_COMPONENT);
}

static vl_status optimise(bluenoise_solver *solver) {
    vl_transport_state *state = &solver->state;
    const vl_bluenoise_options *options = solver->options;
    vl_random random = vl_random_stream(options->seed, UINT64_MAX);
    VL_TRY(vl_domain_need_bvh(state->domain));
    VL_TRY(vl_domain_is_connected(state->domain, &solver->is_connected));
    VL_TRY(vl_transport_state_begin(state));
    bool going = report_step(state, options->observer, 0);
    VL_TRY(vl_transport_state_start_coarse(state));
    VL_TRY(vl_transport_state_solve(state, FIRST_SOLVE_FACTOR * vl_max(ROUGH_TOLERANCE, options->tolerance),
                                    MOST_NEWTON_STEPS, VL_BALANCE_EACH_COMPONENT));
    while (going && solver->moves < options->iterations) {
        VL_TRY(take_step(solver, &random));
        going = report_step(state, options->observer, solver->moves);
    }
    // A run that was stopped early, or had no moves, still owes the caller's tolerance.
    return state->stalled ? VL_OK
                          : vl_transport_state_solve(state, options->tolerance, MOST_NEWTON_STEPS, VL_BALANCE_ALL);
}

static vl_status mark_fixed(bluenoise_solver *solver, const vl_sites *sites) {
    const vl_bluenoise_extras *extras = solver->extras;
    VL_TRY(vl_check_fixed(sites, extras->fixed, extras->fixed_count));
    solver->fixed = VL_NEW_ZEROED(sites->context, bool, sites->count);
    VL_TRY_MEMORY(sites->context, solver->fixed);
    for (size_t k = 0; k < extras->fixed_count; k++) solver->fixed[extras->fixed[k]] = true;
    return VL_OK;
}

static vl_status run_from(bluenoise_solver *solver, const vl_sites *sites, vl_sites **out, vl_run *run) {
    vl_transport_state *state = &solver->state;
    double tolerance = solver->options->tolerance;
    vl_status status = vl_transport_state_open(state, sites, solver->extras->masses);
    if (status == VL_OK) status = mark_fixed(solver, sites);
    if (status == VL_OK) status = optimise(solver);
    if (status == VL_OK) *run = vl_transport_state_summary(state, solver->moves, tolerance);
    vl_free(solver->fixed);
    return vl_transport_state_close(state, status, out);
}

vl_status vl_bluenoise_with(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options,
                            vl_bluenoise_extras *extras, vl_sites **out, vl_run *run) {
    double start = vl_clock();
    vl_bluenoise_options settings = options ? *options : vl_bluenoise_defaults();
    VL_TRY(vl_transport_state_check(domain, settings.iterations, settings.tolerance, &settings.diagram));
    vl_sampling sampling = {.count = settings.count,
                            .density = settings.diagram.density,
                            .seed = settings.seed,
                            .threads = settings.diagram.threads};
    bluenoise_solver solver = {
        .state = {.domain = domain, .options = settings.diagram}, .options = &settings, .extras = extras};
    vl_sites *drawn = NULL;
    vl_run result = {0};
    extras->parts = 0;
    extras->imbalance = 0;
    vl_domain_retain(domain); // a density's callback may destroy it
    vl_status status = sites ? VL_OK : vl_sites_random(domain, &sampling, &drawn);
    if (status == VL_OK) status = run_from(&solver, sites ? sites : drawn, out, &result);
    vl_sites_destroy(drawn);
    vl_domain_destroy(domain);
    result.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = result;
    return status;
}

vl_status vl_bluenoise(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options, vl_sites **out,
                       vl_run *run) {
    return vl_bluenoise_with(domain, sites, options, &(vl_bluenoise_extras){0}, out, run);
}
