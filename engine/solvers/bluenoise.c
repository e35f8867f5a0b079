// Blue noise through optimal transport (de Goes, Breeden, Ostromoukhov and Desbrun 2012): sites go to their centroids,
// and weights even the masses out, in turn. Left alone that grows crystals, so regular patches are shaken up.
#include "base/random.h"
#include "diagram/diagram.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "solvers/transport_state.h"

enum {
    MOST_NEWTON_STEPS = 2000,
    SHAKE_EVERY = 6,
    CALM_MOVES = 14,  // at the end, without shaking
    PARTING_MOVES = 8 // at the end, in which close pairs are also pushed apart
};

// As shares of the distance that the cells' size gives their sites.
#define SHAKE 0.6
#define TOO_CLOSE 0.82

vl_bluenoise_options vl_bluenoise_defaults(void) { return (vl_bluenoise_options){.iterations = 40, .tolerance = 1e-6}; }

static double spacing(const vl_diagram *diagram, int32_t slot) {
    return vl_packing_distance(diagram->domain, diagram->domain->measure / diagram->cells[slot].measure);
}

static bool is_regular(const vl_diagram *diagram, int32_t slot) {
    return diagram->first_facet[slot + 1] - diagram->first_facet[slot] == (diagram->domain->rank == 2 ? 6 : 14);
}

static void shake(const vl_diagram *diagram, int32_t slot, vl_random *random, double *point) {
    int odd = 0;
    for (size_t k = diagram->first_facet[slot]; k < diagram->first_facet[slot + 1]; k++)
        odd += !is_regular(diagram, diagram->index.slot_of[diagram->facets[k].site]);
    for (int k = 0; odd <= 1 && is_regular(diagram, slot) && k < 3; k++)
        point[k] += SHAKE * spacing(diagram, slot) * (2 * vl_random_unit(random) - 1);
}

// Moves a point away from the neighbours whose centroids are too close to its own.
static void part(const vl_diagram *diagram, int32_t slot, const vl_cell_summary *domain_mass, double *point) {
    for (size_t at = diagram->first_facet[slot]; at < diagram->first_facet[slot + 1]; at++) {
        double offset[3] = {0, 0, 0};
        vl_plane_id other = vl_facet_plane_id(diagram, &diagram->facets[at]);
        vl_cell_summary cell;
        vl_diagram_cell(diagram, (size_t)diagram->facets[at].site, &cell);
        vl_tree_offset(&diagram->index.tree, domain_mass->site, other, diagram->domain->dim == 2 ? 2 : 3, offset);
        for (int k = 0; k < 3; k++)
            offset[k] += (cell.centroid[k] - cell.site[k]) - (domain_mass->centroid[k] - domain_mass->site[k]);
        double capacity = TOO_CLOSE * vl_min(spacing(diagram, slot), spacing(diagram, other.slot));
        double distance = sqrt(vl_dot(offset, offset, 3));
        for (int k = 0; distance > 0 && distance < capacity && k < 3; k++)
            point[k] -= 0.5 * offset[k] / distance * (capacity - distance);
    }
}

// Of a move that `left` more come after.
static bool shakes(int done, int left) {
    return done >= 8 && left >= CALM_MOVES && (left - CALM_MOVES) % SHAKE_EVERY == 0;
}

static vl_status move(const vl_transport_state *b, int done, int left, vl_random *random) {
    vl_diagram *diagram = b->here.diagram;
    bool shaking = shakes(done, left);
    bool parting = done >= 4 && left < PARTING_MOVES;
    if (shaking || parting) VL_TRY(vl_diagram_need_facets(diagram));
    for (int32_t slot = 0, hint = -1; slot < diagram->index.tree.count; slot++) {
        size_t site = (size_t)diagram->index.site_in[slot];
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        double point[3] = {cell.centroid[0], cell.centroid[1], cell.centroid[2]};
        if (shaking) shake(diagram, slot, random, point);
        if (parting) part(diagram, slot, &cell, point);
        hint = vl_domain_closest(b->domain, point, hint, b->sites->points + site * (size_t)b->domain->dim);
    }
    // The first weights carried the cells away from their sites, which have now followed.
    if (done == 0) memset(b->sites->weights, 0, (size_t)b->sites->count * sizeof(double));
    return VL_OK;
}

static bool tell(const vl_transport_state *b, vl_observer *observer, int moves) {
    vl_diagram *diagram = b->here.diagram;
    vl_step step = {moves, b->run.diagrams, diagram->total.energy, 0, b->sites, diagram, b->here.error};
    return !observer || observer->on_step(observer, &step);
}

static vl_status optimise(vl_transport_state *b, const vl_bluenoise_options *options, int *moves) {
    vl_random random = vl_random_stream(options->seed, UINT64_MAX);
    double rough = vl_max(0.01, options->tolerance);
    VL_TRY(vl_domain_need_bvh(b->domain));
    VL_TRY(vl_transport_state_begin(b));
    bool going = tell(b, options->observer, 0);
    VL_TRY(vl_transport_state_solve(b, 5 * rough, MOST_NEWTON_STEPS, false));
    while (going && *moves < options->iterations) {
        int left = options->iterations - *moves - 1;
        VL_TRY(move(b, (*moves)++, left, &random));
        // A shake draws its numbers in the order of the slots, which must be the same on every back end.
        if (shakes(*moves, left - 1)) vl_ordering_release(&b->warm_start.ordering);
        VL_TRY(vl_transport_state_begin(b));
        VL_TRY(vl_transport_state_solve(b, left > 0 ? rough : options->tolerance, MOST_NEWTON_STEPS, left > 3));
        going = tell(b, options->observer, *moves);
    }
    return b->stalled ? VL_OK : vl_transport_state_solve(b, options->tolerance, MOST_NEWTON_STEPS, false);
}

static vl_status run_from(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options, vl_sites **out,
                          vl_run *run) {
    vl_transport_state b = {.domain = domain, .options = options->diagram};
    int moves = 0;
    vl_status status = vl_transport_state_open(&b, sites, NULL);
    if (status == VL_OK) status = optimise(&b, options, &moves);
    *run = (vl_run){moves, b.run.diagrams, b.here.error <= options->tolerance, 0, b.stalled};
    return vl_transport_state_close(&b, status, out);
}

vl_status vl_bluenoise(vl_domain *domain, const vl_sites *sites, const vl_bluenoise_options *options, vl_sites **out,
                       vl_run *run) {
    double start = vl_clock();
    vl_bluenoise_options settings = options ? *options : vl_bluenoise_defaults();
    VL_TRY(vl_transport_state_check(domain, settings.iterations, settings.tolerance, &settings.diagram));
    vl_sampling sampling = {.count = settings.count,
                            .density = settings.diagram.density,
                            .seed = settings.seed,
                            .threads = settings.diagram.threads};
    vl_sites *drawn = NULL;
    vl_run figures = {0};
    vl_domain_retain(domain); // a source may destroy it
    vl_status status = sites ? VL_OK : vl_sites_random(domain, &sampling, &drawn);
    if (status == VL_OK) status = run_from(domain, sites ? sites : drawn, &settings, out, &figures);
    vl_sites_destroy(drawn);
    vl_domain_destroy(domain);
    figures.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = figures;
    return status;
}
