// Independent uniform samples of a domain, behind vl_sites_random. In a mesh a simplex is picked by its size, and then
// a point in it. Each site has a random stream of its own, so the result does not depend on the threads.
#include "base/memory.h"
#include "base/parallel.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

#include <math.h>

enum { SITES_PER_TASK = 1 << 14 }; // a site is very little work, so a task takes many

typedef struct uniform_job {
    vl_job base;
    const vl_domain *domain;
    const vl_sampling *options;
    bool stratified;
    double *ends; // the running sum of the simplices' sizes
    double *points;
} uniform_job;

size_t vl_pick(const double *ends, size_t count, double fraction) {
    double target = fraction * ends[count - 1];
    size_t first = 0;
    while (count > 1) {
        size_t half = count / 2;
        first += ends[first + half - 1] <= target ? half : 0;
        count -= half;
    }
    return first;
}

double *vl_running_sizes(const vl_domain *domain) {
    double *ends = VL_NEW(domain->context, double, domain->simplex_count);
    for (int32_t k = 0; ends && k < domain->simplex_count; k++) ends[k] = (k ? ends[k - 1] : 0) + domain->sizes[k];
    return ends;
}

void vl_sample_simplex(const double *const *corners, int rank, int dim, vl_random *random, double *point) {
    double uniforms[3] = {0, 0, 0};
    for (int c = 0; c < rank && c < 3; c++) uniforms[c] = vl_random_unit(random);
    vl_place_in_simplex(corners, rank, dim, uniforms, point);
}

void vl_place_in_simplex(const double *const *corners, int rank, int dim, const double *uniforms, double *point) {
    // The gaps between sorted uniform numbers are uniform barycentric coordinates.
    double cuts[4] = {0, 0, 0, 0};
    VL_ASSUME(rank >= 2 && rank <= 3);
    for (int c = 1; c <= rank; c++) {
        double cut = uniforms[c - 1];
        int at = c;
        for (; at > 1 && cuts[at - 1] > cut; at--) cuts[at] = cuts[at - 1];
        cuts[at] = cut;
    }
    for (int k = 0; k < dim; k++) {
        double offset = 0;
        for (int c = 1; c <= rank; c++) offset += (cuts[c] - cuts[c - 1]) * (corners[c][k] - corners[0][k]);
        point[k] = corners[0][k] + offset;
    }
}

double vl_box_coordinate(const vl_domain *domain, int axis, double fraction) {
    double x = domain->low[axis] + fraction * (domain->high[axis] - domain->low[axis]);
    return x < domain->high[axis] ? x : nextafter(domain->high[axis], -INFINITY);
}

static vl_status draw_sites(vl_job *base, vl_task task) {
    uniform_job *job = (uniform_job *)base;
    const vl_domain *domain = job->domain;
    for (int64_t site = task.first; site < task.end; site++) {
        vl_random random = vl_random_stream(job->options->seed, (uint64_t)site);
        double *point = job->points + site * domain->dim;
        if (domain->kind == VL_BOX) {
            for (int k = 0; k < domain->dim; k++) point[k] = vl_box_coordinate(domain, k, vl_random_unit(&random));
            continue;
        }
        const double *corners[4];
        double fraction = vl_random_unit(&random);
        if (job->stratified) fraction = ((double)site + fraction) / (double)job->options->count;
        vl_domain_corners(domain, (int32_t)vl_pick(job->ends, (size_t)domain->simplex_count, fraction), corners);
        vl_sample_simplex(corners, domain->rank, domain->dim, &random, point);
    }
    return VL_OK;
}

vl_status vl_sample_uniformly(vl_domain *domain, const vl_sampling *options, bool stratified, vl_sites **out) {
    vl_context *context = domain->context;
    vl_sites *sites = NULL;
    VL_TRY(vl_sites_allocate(context, domain->dim, options->count, false, &sites));
    uniform_job job = {
        {.context = context, .threads = vl_context_threads(context, options->threads), .run = draw_sites},
        domain,
        options,
        stratified,
        NULL,
        sites->points};
    job.ends = vl_running_sizes(domain);
    vl_status status = job.ends ? vl_parallel_for(&job.base, sites->count, SITES_PER_TASK) : vl_no_memory(context);
    vl_free(job.ends);
    return vl_sites_finish(sites, status, out);
}

vl_status vl_sites_random(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    if (options->density) return vl_sample_density(domain, options, out);
    return vl_sample_uniformly(domain, options, false, out);
}
