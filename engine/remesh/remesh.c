// Remeshing by a restricted CVT and its dual (Yan, Lévy, Liu, Sun and Wang 2009), behind vl_remesh. It places sites,
// relaxes them with the features fixed, repairs the dual's topology in rounds, and polishes the triangles.
//
// It refuses volumes and periodic boxes. Faults that it cannot repair are no failure: the run is then not converged.
#include "diagram/dual.h"
#include "geometry/sites.h"
#include "remesh/remesher.h"
#include "sampling/sampling.h"

// The counts are empirical.
enum {
    DENSITY_SAMPLES_A_SITE = 32, // uniform samples, from which the sites are picked by their density
    EXTRA_SAMPLES = 1000,        // so that a small count still estimates the density's mean
    MOST_ROUNDS = 60,            // of repair
    RELAXING_ROUNDS = 12,        // later rounds do not relax, since moving the sites can make new faults
    STEPS_A_ROUND = 8,
    MOST_GROWTH =
        3, // repair ends at this many times the sites asked for, plus three for each fixed one, and this allowance:
    SPARE_SITES = 2000,
};

#define DEFAULT_ACCURACY 1e-3 // of the integrals, which only place the vertices

// Where the density is zero, the fineness is still positive, so that lengths can be divided by it. A mean squared
// fineness near the square of that means that there is no mass.
#define LEAST_FINENESS 1e-70
#define LEAST_MEAN_SQUARED_FINENESS 1e-130

vl_remesh_options vl_remesh_defaults(void) { return (vl_remesh_options){.iterations = 80}; }

vl_status vl_remesher_fineness(const vl_remesher *remesher, const double *point, double *out) {
    *out = 1;
    if (!remesher->bound_density) return VL_OK;
    VL_TRY(vl_evaluator_value(remesher->bound_density->evaluators, point, NULL, out));
    *out = vl_max(sqrt(sqrt(*out)), LEAST_FINENESS);
    return VL_OK;
}

vl_status vl_remesher_sites(const vl_remesher *remesher, vl_sites **out) {
    size_t fixed = remesher->fixed.count / 3, count = fixed + remesher->free_sites.count / 3,
           dim = (size_t)remesher->domain->dim;
    VL_TRY(vl_sites_allocate(remesher->context, (int)dim, count, true, out));
    for (size_t site = 0; site < count; site++) {
        vl_random random = vl_random_stream(0, site);
        const double *point =
            site < fixed ? remesher->fixed.at + 3 * site : remesher->free_sites.at + 3 * (site - fixed);
        memcpy((*out)->points + site * dim, point, dim * sizeof *point);
        (*out)->weights[site] = vl_tie_breaker(remesher->domain, (double)count) * vl_random_unit(&random);
    }
    return VL_OK;
}

// Sets the length of an edge, finds the features, and picks the free sites. A CVT's sites are as dense as the square
// root of its density, and relaxing moves them only locally. So they are picked with that weight, at even steps through
// stratified samples. `ends` is scratch for the running sum.
static vl_status place_sites(vl_remesher *remesher, const vl_sites *samples, double *ends) {
    double total = 0;
    for (ptrdiff_t k = 0; k < samples->count; k++) {
        double point[3] = {0, 0, 0}, fineness = 1;
        memcpy(point, samples->points + k * samples->dim, (size_t)samples->dim * sizeof *point);
        VL_TRY(vl_remesher_fineness(remesher, point, &fineness));
        total += fineness * fineness;
        ends[k] = total;
    }
    if (total < LEAST_MEAN_SQUARED_FINENESS * samples->count) return vl_refuse(remesher->context, VL_NO_MASS);
    // In a mesh of equilateral triangles, each vertex has the area sqrt(3) / 2 times the square of the edge.
    remesher->unit =
        sqrt(2 * remesher->domain->measure * (total / samples->count) / (sqrt(3) * (double)remesher->options.count));
    VL_TRY(vl_remesher_find_features(remesher));
    size_t fixed = remesher->fixed.count / 3,
           count = remesher->options.count > fixed ? remesher->options.count - fixed : 0;
    for (size_t k = 0, last = SIZE_MAX; k < count; k++) {
        size_t sample = vl_pick(ends, (size_t)samples->count, ((double)k + 0.5) / (double)count);
        double point[3] = {0, 0, 0};
        memcpy(point, samples->points + sample * (size_t)samples->dim, (size_t)samples->dim * sizeof *point);
        if (sample != last && !VL_APPEND(remesher->context, remesher->free_sites, point, 3))
            return vl_no_memory(remesher->context);
        last = sample;
    }
    return VL_OK;
}

static vl_status place_first_sites(vl_remesher *remesher) {
    size_t count = remesher->options.count * (remesher->bound_density ? DENSITY_SAMPLES_A_SITE : 1) + EXTRA_SAMPLES;
    vl_sampling sampling = {.count = count < VL_MAX_COUNT ? count : VL_MAX_COUNT,
                            .seed = remesher->options.seed,
                            .threads = remesher->options.diagram.threads};
    vl_sites *samples = NULL;
    VL_TRY(vl_sample_uniformly(remesher->domain, &sampling, true, &samples));
    double *ends = VL_NEW(remesher->context, double, samples->count);
    vl_status status = ends ? place_sites(remesher, samples, ends) : vl_no_memory(remesher->context);
    vl_sites_destroy(samples);
    vl_free(ends);
    return status;
}

// Runs a CVT on the free sites. Only the first run's iterations are reported as the remeshing's.
static vl_status relax(vl_remesher *remesher, int iterations, vl_observer *observer) {
    vl_sites *sites = NULL, *moved = NULL;
    vl_cvt_options options = vl_cvt_defaults();
    vl_run run = {0};
    size_t fixed = remesher->fixed.count / 3, dim = (size_t)remesher->domain->dim;
    VL_TRY(vl_remesher_sites(remesher, &sites));
    int32_t *numbers = VL_NEW(remesher->context, int32_t, fixed);
    for (size_t k = 0; numbers && k < fixed; k++) numbers[k] = (int32_t)k;
    vl_free(sites->weights);
    sites->weights = NULL;
    options.diagram = remesher->options.diagram;
    options.iterations = iterations;
    options.fixed = numbers;
    options.fixed_count = fixed;
    options.observer = observer;
    vl_status status =
        numbers ? vl_cvt(remesher->domain, sites, &options, &moved, &run) : vl_no_memory(remesher->context);
    for (size_t k = 0; status == VL_OK && 3 * k < remesher->free_sites.count; k++)
        memcpy(remesher->free_sites.at + 3 * k, moved->points + (fixed + k) * dim, dim * sizeof(double));
    if (observer || remesher->run.diagrams == 0) remesher->run.iterations = run.iterations;
    remesher->run.diagrams += run.diagrams;
    vl_sites_destroy(sites);
    vl_sites_destroy(moved);
    vl_free(numbers);
    return status;
}

static vl_status drop_unused_vertices(vl_mesh *mesh) {
    size_t dim = (size_t)mesh->dim, count = vl_mesh_vertex_count(mesh), kept = 0;
    int32_t *numbers = VL_NEW_ZEROED(mesh->context, int32_t, count);
    if (!numbers) return vl_no_memory(mesh->context);
    for (size_t k = 0; k < mesh->corners.count; k++) numbers[mesh->corners.at[k]] = 1;
    for (size_t vertex = 0; vertex < count; vertex++) {
        if (!numbers[vertex]) continue;
        memmove(mesh->vertices.at + kept * dim, mesh->vertices.at + vertex * dim, dim * sizeof(double));
        numbers[vertex] = (int32_t)kept;
        kept++;
    }
    for (size_t k = 0; k < mesh->corners.count; k++) mesh->corners.at[k] = numbers[mesh->corners.at[k]];
    mesh->vertices.count = kept * dim;
    vl_free(numbers);
    return VL_OK;
}

// Copies all that repair changes. Returns false if memory runs out.
static bool copy_sites(vl_remesher *to, const vl_remesher *from) {
    to->fixed.count = to->free_sites.count = to->segments.count = 0;
    return VL_APPEND(from->context, to->fixed, from->fixed.at, from->fixed.count) &&
           VL_APPEND(from->context, to->free_sites, from->free_sites.at, from->free_sites.count) &&
           VL_APPEND(from->context, to->segments, from->segments.at, from->segments.count);
}

static void release_sites(vl_remesher *remesher) {
    vl_free(remesher->fixed.at);
    vl_free(remesher->free_sites.at);
    vl_free(remesher->segments.at);
}

// Repairs in rounds until nothing changes. Where the input crosses itself, refining only adds faults, and the result is
// then the round with the fewest. `last` and `best` hold copies of the sites.
static vl_status refine(vl_remesher *remesher, vl_mesh *mesh, vl_remesher *last, vl_remesher *best) {
    size_t faults = 1, changes = 1, fewest = SIZE_MAX;
    size_t most_coordinates = 3 * (MOST_GROWTH * remesher->options.count + remesher->fixed.count + SPARE_SITES);
    for (int round = 0;
         round < MOST_ROUNDS && changes > 0 && remesher->fixed.count + remesher->free_sites.count < most_coordinates;
         round++) {
        if (round > 0 && round <= RELAXING_ROUNDS) VL_TRY(relax(remesher, STEPS_A_ROUND, NULL));
        if (!copy_sites(last, remesher)) return vl_no_memory(remesher->context);
        VL_TRY(vl_remesher_repair(remesher, mesh, &faults, &changes));
        if (faults < fewest && !copy_sites(best, last)) return vl_no_memory(remesher->context);
        if (faults < fewest) fewest = faults;
    }
    remesher->run.converged = faults == 0;
    if (remesher->run.converged) return VL_OK;

    // Make the best round's mesh again. That changes the sites once more, so they are restored twice.
    if (!copy_sites(remesher, best)) return vl_no_memory(remesher->context);
    VL_TRY(vl_remesher_repair(remesher, mesh, &faults, &changes));
    return copy_sites(remesher, best) ? VL_OK : vl_no_memory(remesher->context);
}

static vl_status remesh(vl_remesher *remesher, vl_mesh *mesh) {
    vl_remesher last = {.context = remesher->context}, best = last;
    VL_TRY(place_first_sites(remesher));
    VL_TRY(relax(remesher, remesher->options.iterations, remesher->options.observer));
    vl_status status = refine(remesher, mesh, &last, &best);
    release_sites(&last);
    release_sites(&best);
    VL_TRY(status);
    VL_TRY(vl_remesher_polish(remesher, mesh));
    return drop_unused_vertices(mesh);
}

static vl_status check_options(const vl_domain *domain, const vl_remesh_options *options) {
    vl_context *context = domain->context;
    if (domain->rank != 2 || vl_domain_any_periodic(domain))
        return vl_refuse(context, "remeshing needs a surface or a planar domain, not a volume or a periodic box");
    if (options->count < 3 || options->count > VL_MAX_COUNT)
        return vl_refuse(context, "the number of vertices must be from 3 to the limit of %d", VL_MAX_COUNT);
    if (!(options->crease_angle >= 0 && options->crease_angle <= 180))
        return vl_refuse(context, "the crease angle must be from 0 to 180 degrees");
    return VL_OK;
}

vl_status vl_remesh(vl_domain *domain, const vl_remesh_options *options, vl_mesh **out, vl_run *run) {
    double start = vl_clock();
    vl_bound_density bound_density;
    vl_remesher remesher = {.context = domain->context,
                            .options = *options,
                            .bound_density = options->diagram.density ? &bound_density : NULL};
    VL_TRY(check_options(domain, options));
    if (domain->kind == VL_BOX) VL_TRY(vl_domain_cut_box(domain, &remesher.domain));
    if (domain->kind != VL_BOX) remesher.domain = vl_domain_retain(domain);
    if (remesher.options.diagram.accuracy == 0) remesher.options.diagram.accuracy = DEFAULT_ACCURACY;
    vl_mesh *mesh = vl_mesh_create_in(domain, VL_PATCHES);
    vl_status status = remesher.bound_density
                           ? vl_bound_density_open(&bound_density, options->diagram.density, remesher.domain, 1)
                           : VL_OK;
    if (status == VL_OK) status = mesh ? remesh(&remesher, mesh) : vl_no_memory(remesher.context);
    if (remesher.bound_density) status = vl_bound_density_close(&bound_density, status);
    remesher.run.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = remesher.run;
    vl_mesh_destroy(remesher.input);
    vl_free(remesher.flipped);
    vl_free(remesher.part);
    vl_free(remesher.sheets);
    vl_free(remesher.degree);
    vl_free(remesher.curves.at);
    release_sites(&remesher);
    vl_domain_destroy(remesher.domain);
    return vl_mesh_finish(mesh, status, out);
}
