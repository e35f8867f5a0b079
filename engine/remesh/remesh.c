// Remeshing by a restricted CVT and its dual (Yan, Lévy, Liu, Sun and Wang 2009).
#include "diagram/dual.h"
#include "geometry/sites.h"
#include "remesh/remesher.h"
#include "sampling/sampling.h"

enum { SAMPLES_A_SITE = 8, MOST_ROUNDS = 60, RELAXING_ROUNDS = 12, STEPS_A_ROUND = 8 };

vl_remesh_options vl_remesh_defaults(void) { return (vl_remesh_options){.iterations = 80}; }

vl_status vl_remesher_fineness(const vl_remesher *r, const double *point, double *out) {
    *out = 1;
    if (!r->bound_density) return VL_OK;
    VL_TRY(vl_evaluator_value(r->bound_density->evaluators, point, NULL, out));
    *out = vl_max(sqrt(sqrt(*out)), 1e-70);
    return VL_OK;
}

vl_status vl_remesher_sites(const vl_remesher *r, vl_sites **out) {
    size_t fixed = r->fixed.count / 3, count = fixed + r->loose.count / 3, dim = (size_t)r->domain->dim;
    VL_TRY(vl_sites_allocate(r->context, (int)dim, count, true, out));
    for (size_t site = 0; site < count; site++) {
        vl_random random = vl_random_stream(0, site);
        const double *point = site < fixed ? r->fixed.at + 3 * site : r->loose.at + 3 * (site - fixed);
        memcpy((*out)->points + site * dim, point, dim * sizeof *point);
        (*out)->weights[site] = vl_tie_breaker(r->domain, (double)count) * vl_random_unit(&random);
    }
    return VL_OK;
}

// A CVT's sites are as dense as the square root of its density. The start picks them so from stratified samples, at
// even steps, since relaxing moves sites only locally.
static vl_status place_sites(vl_remesher *r, const vl_sites *samples, double *ends) {
    double total = 0;
    for (ptrdiff_t k = 0; k < samples->count; k++) {
        double point[3] = {0, 0, 0}, fineness = 1;
        memcpy(point, samples->points + k * samples->dim, (size_t)samples->dim * sizeof *point);
        VL_TRY(vl_remesher_fineness(r, point, &fineness));
        ends[k] = total += fineness * fineness;
    }
    if (total < 1e-130 * samples->count) return vl_refuse(r->context, VL_NO_MASS);
    r->unit = sqrt(2 * r->domain->measure * (total / samples->count) / (sqrt(3) * (double)r->options.count));
    VL_TRY(vl_remesher_find_features(r));
    size_t fixed = r->fixed.count / 3, count = r->options.count > fixed ? r->options.count - fixed : 0;
    for (size_t k = 0, last = SIZE_MAX; k < count; k++) {
        size_t sample = vl_pick(ends, (size_t)samples->count, ((double)k + 0.5) / (double)count);
        double point[3] = {0, 0, 0};
        memcpy(point, samples->points + sample * (size_t)samples->dim, (size_t)samples->dim * sizeof *point);
        if (sample != last && !VL_APPEND(r->context, r->loose, point, 3)) return vl_no_memory(r->context);
        last = sample;
    }
    return VL_OK;
}

static vl_status begin(vl_remesher *r) {
    size_t count = r->options.count * (r->bound_density ? 4 * SAMPLES_A_SITE : 1) + 1000;
    vl_sampling sampling = {.count = count < VL_MAX_COUNT ? count : VL_MAX_COUNT,
                            .seed = r->options.seed,
                            .threads = r->options.diagram.threads};
    vl_sites *samples = NULL;
    VL_TRY(vl_sample_uniformly(r->domain, &sampling, true, &samples));
    double *ends = VL_NEW(r->context, double, samples->count);
    vl_status status = ends ? place_sites(r, samples, ends) : vl_no_memory(r->context);
    vl_sites_destroy(samples);
    vl_free(ends);
    return status;
}

static vl_status relax(vl_remesher *r, int iterations, vl_observer *observer) {
    vl_sites *sites = NULL, *moved = NULL;
    vl_cvt_options options = vl_cvt_defaults();
    vl_run run = {0};
    size_t fixed = r->fixed.count / 3, dim = (size_t)r->domain->dim;
    VL_TRY(vl_remesher_sites(r, &sites));
    int32_t *numbers = VL_NEW(r->context, int32_t, fixed);
    for (size_t k = 0; numbers && k < fixed; k++) numbers[k] = (int32_t)k;
    vl_free(sites->weights);
    sites->weights = NULL;
    options.diagram = r->options.diagram;
    options.iterations = iterations;
    options.fixed = numbers;
    options.fixed_count = fixed;
    options.observer = observer;
    vl_status status = numbers ? vl_cvt(r->domain, sites, &options, &moved, &run) : vl_no_memory(r->context);
    for (size_t k = 0; status == VL_OK && 3 * k < r->loose.count; k++)
        memcpy(r->loose.at + 3 * k, moved->points + (fixed + k) * dim, dim * sizeof(double));
    if (observer || r->run.diagrams == 0) r->run.iterations = run.iterations;
    r->run.diagrams += run.diagrams;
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
        numbers[vertex] = (int32_t)kept++;
    }
    for (size_t k = 0; k < mesh->corners.count; k++) mesh->corners.at[k] = numbers[mesh->corners.at[k]];
    mesh->vertices.count = kept * dim;
    vl_free(numbers);
    return VL_OK;
}

static bool copy_sites(vl_remesher *to, const vl_remesher *from) {
    to->fixed.count = to->loose.count = to->segments.count = 0;
    return VL_APPEND(from->context, to->fixed, from->fixed.at, from->fixed.count) &&
           VL_APPEND(from->context, to->loose, from->loose.at, from->loose.count) &&
           VL_APPEND(from->context, to->segments, from->segments.at, from->segments.count);
}

static void release_sites(vl_remesher *r) {
    vl_free(r->fixed.at);
    vl_free(r->loose.at);
    vl_free(r->segments.at);
}

// Where the input crosses itself, refining only adds faults. The result is then that of the best round.
static vl_status refine(vl_remesher *r, vl_mesh *mesh, vl_remesher *last, vl_remesher *best) {
    size_t faults = 1, changes = 1, fewest = SIZE_MAX, most = 9 * r->options.count + 3 * r->fixed.count + 6000;
    for (int round = 0; round < MOST_ROUNDS && changes > 0 && r->fixed.count + r->loose.count < most; round++) {
        if (round > 0 && round <= RELAXING_ROUNDS) VL_TRY(relax(r, STEPS_A_ROUND, NULL));
        if (!copy_sites(last, r)) return vl_no_memory(r->context);
        VL_TRY(vl_remesher_repair(r, mesh, &faults, &changes));
        if (faults < fewest && !copy_sites(best, last)) return vl_no_memory(r->context);
        if (faults < fewest) fewest = faults;
    }
    if ((r->run.converged = faults == 0)) return VL_OK;
    if (!copy_sites(r, best)) return vl_no_memory(r->context);
    VL_TRY(vl_remesher_repair(r, mesh, &faults, &changes));
    return copy_sites(r, best) ? VL_OK : vl_no_memory(r->context);
}

static vl_status remesh(vl_remesher *r, vl_mesh *mesh) {
    vl_remesher last = {.context = r->context}, best = last;
    VL_TRY(begin(r));
    VL_TRY(relax(r, r->options.iterations, r->options.observer));
    vl_status status = refine(r, mesh, &last, &best);
    release_sites(&last);
    release_sites(&best);
    VL_TRY(status);
    VL_TRY(vl_remesher_polish(r, mesh));
    return drop_unused_vertices(mesh);
}

static vl_status check(const vl_domain *domain, const vl_remesh_options *options) {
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
    vl_remesher r = {.context = domain->context,
                     .options = *options,
                     .bound_density = options->diagram.density ? &bound_density : NULL};
    VL_TRY(check(domain, options));
    if (domain->kind == VL_BOX) VL_TRY(vl_domain_cut_box(domain, &r.domain));
    if (domain->kind != VL_BOX) r.domain = vl_domain_retain(domain);
    if (r.options.diagram.accuracy == 0) r.options.diagram.accuracy = 1e-3;
    vl_mesh *mesh = vl_mesh_create(r.context, domain->dim, VL_PATCHES);
    vl_status status =
        r.bound_density ? vl_bound_density_open(&bound_density, options->diagram.density, r.domain, 1) : VL_OK;
    if (status == VL_OK) status = mesh ? remesh(&r, mesh) : vl_no_memory(r.context);
    if (r.bound_density) status = vl_bound_density_close(&bound_density, status);
    r.run.seconds = vl_clock() - start;
    if (status == VL_OK && run) *run = r.run;
    vl_mesh_destroy(r.input);
    vl_free(r.turned);
    vl_free(r.part);
    vl_free(r.sheets);
    vl_free(r.degree);
    vl_free(r.curves.at);
    release_sites(&r);
    vl_domain_destroy(r.domain);
    return vl_mesh_finish(mesh, status, out);
}
