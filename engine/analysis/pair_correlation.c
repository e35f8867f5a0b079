// The pair correlation function, behind vl_pair_correlation: a histogram of the distances between sites, over what
// independent uniform sites would give. Pairs are found by range queries in the site tree. A box has a formula for the
// expected counts, and on a mesh they are estimated from random reference points.
#include "analysis/sets.h"
#include "base/parallel.h"
#include "cell/worker.h"
#include "search/site_tree_build.h"

enum {
    REFERENCE_POINTS = 200000, // more would lower the noise of the expected counts, at the cost of a query each
    REFERENCE_SEED = 0x9A125,  // arbitrary, but unlikely to be the seed of the sites themselves
    POINTS_PER_TASK = 512,
    DEFAULT_SPACINGS = 5, // the default range, in distances of the densest packing
};

// Bounds the edge correction. Only sites outside the box can be far enough apart to need it.
#define LEAST_OVERLAP 1e-3

// Counts the sites around each of some points, by distance.
typedef struct pair_job {
    vl_job base;
    const vl_domain *domain;
    vl_index index;
    int32_t *copies; // by slot: how many sites are at that position
    const vl_sites *points;
    double max_distance;
    size_t bins;
    double *counts;
} pair_job;

// In a box, a pair is weighted by the inverse of the fraction of the box in which its offset fits. That is the
// translation correction of Ohser and Stoyan (1981).
static void count_pair(const pair_job *job, const double *point, vl_plane_id site, double *counts) {
    const vl_domain *domain = job->domain;
    double offset[3] = {0, 0, 0}, weight = job->copies[site.slot];
    vl_tree_offset(&job->index.tree, point, site, domain->dim == 2 ? 2 : 3, offset);
    double bin = sqrt(vl_dot(offset, offset, 3)) / job->max_distance * (double)job->bins;
    for (int k = 0; k < 3; k++) {
        if (k < domain->dim && domain->kind == VL_BOX && !domain->periodic[k])
            weight /= vl_max(1 - fabs(offset[k]) / (domain->high[k] - domain->low[k]), LEAST_OVERLAP);
    }
    if (bin < (double)job->bins) counts[(size_t)bin] += weight;
}

static void point_of(const pair_job *job, int64_t k, double *point) {
    for (int axis = 0; axis < (job->domain->dim == 2 ? 2 : 3); axis++) {
        double x = job->points->points[k * job->domain->dim + axis];
        point[axis] = job->domain->periodic[axis] ? vl_domain_wrap(job->domain, axis, x) : x;
    }
}

static vl_status count_around(vl_job *base, vl_task task) {
    const pair_job *job = (pair_job *)base;
    const vl_tree *tree = &job->index.tree;
    int dim = tree->dim == 2 ? 2 : 3;
    for (int64_t k = task.first; k < task.end && !base->context->cancelled; k++) {
        vl_query query = {.slope = 1, .bound = job->max_distance * job->max_distance};
        vl_traversal traversal = {0};
        point_of(job, k, query.base);
        vl_traversal_begin(&traversal, tree, &query, 0, dim);
        for (;;) {
            int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
            if (leaf < 0) break;
            for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1)
                count_pair(job, query.base, vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image), task.output);
        }
    }
    return VL_OK;
}

static vl_status merge_counts(vl_job *base, void *output) {
    const pair_job *job = (pair_job *)base;
    double *counts = output;
    for (size_t bin = 0; bin < job->bins; bin++) job->counts[bin] += counts[bin];
    memset(counts, 0, job->bins * sizeof *counts);
    return VL_OK;
}

// Builds the set's tree. That holds only one of several equal sites, so they are counted in `copies`.
static vl_status index_set(pair_job *job, const vl_sites *sites) {
    const vl_tree *tree = &job->index.tree;
    int dim = sites->dim == 2 ? 2 : 3;
    VL_TRY(vl_index_build(&job->index, job->base.threads, job->domain, sites, NULL));
    job->copies = VL_NEW_ZEROED(job->base.context, int32_t, tree->count);
    VL_TRY_MEMORY(job->base.context, job->copies);
    job->points = sites;
    for (int32_t site = 0; site < sites->count; site++) {
        vl_plane_id twin = vl_plane_id_of(job->index.slot_of[site], VL_HOME_IMAGE);
        if (twin.slot >= tree->count) {
            double point[3] = {0, 0, 0};
            point_of(job, site, point);
            twin.slot = vl_tree_descend(tree, point, dim);
            vl_kernel_table_of(job->base.context->simd)->nearest(tree, point, &twin);
        }
        job->copies[twin.slot]++;
    }
    return VL_OK;
}

// Adds the set's pairs to `found`, and what independent sites would give to `expected`. On a mesh, that is measured
// from the sites to uniform `reference` points, in a second row of `expected` that serves as scratch.
static vl_status add_set(pair_job *job, const vl_sites *sites, const vl_sites *reference, double *found,
                         double *expected) {
    double count = sites->count, step = job->max_distance / (double)job->bins;
    VL_TRY(index_set(job, sites));
    job->counts = found;
    found[0] -= count; // each site finds itself
    VL_TRY(vl_parallel_for(&job->base, sites->count, POINTS_PER_TASK));
    job->counts = expected + job->bins;
    job->points = reference;
    memset(job->counts, 0, job->bins * sizeof(double));
    if (reference) VL_TRY(vl_parallel_for(&job->base, reference->count, POINTS_PER_TASK));
    for (size_t bin = 0; bin < job->bins; bin++) {
        double k = (double)bin;
        // The area of the bin's ring, or the volume of its shell.
        double shell = M_PI * step * step * (sites->dim == 2 ? 2 * k + 1 : step * (4 * k * (k + 1) + 4.0 / 3));
        expected[bin] +=
            (count - 1) * (reference ? job->counts[bin] / reference->count : count * shell / job->domain->measure);
    }
    return VL_OK;
}

vl_status vl_pair_correlation(vl_domain *domain, const vl_site_sets *sets, double max_distance, size_t bins,
                              double *distances, double *g) {
    vl_context *context = domain->context;
    double count = 0, limit = INFINITY;
    VL_TRY(vl_sets_check(domain, sets, 2, &count));
    for (int k = 0; domain->kind == VL_BOX && k < domain->dim; k++)
        limit = vl_min(limit, 0.5 * (domain->high[k] - domain->low[k]));
    if (!(max_distance >= 0 && max_distance <= vl_min(limit, VL_MAX_COORDINATE)))
        return vl_refuse(context, "max_distance must be positive, and in a box at most half of its shortest side");
    if (bins == 0) return vl_refuse(context, "there must be at least one bin");
    pair_job job = {.base = {.context = context,
                             .threads = vl_context_threads(context, sets->threads),
                             .run = count_around,
                             .merge = merge_counts,
                             .output_size = bins * sizeof(double)},
                    .domain = domain,
                    .max_distance = max_distance > 0
                                        ? max_distance
                                        : vl_min(DEFAULT_SPACINGS * vl_packing_distance(domain, count), limit),
                    .bins = bins};
    vl_sites *reference = NULL;
    double *expected = VL_NEW_ZEROED(context, double, 2 * bins);
    if (!expected) return vl_no_memory(context);
    memset(g, 0, bins * sizeof *g);
    vl_sampling uniform = {.count = REFERENCE_POINTS, .seed = REFERENCE_SEED, .threads = sets->threads};
    vl_status status = domain->kind == VL_BOX ? VL_OK : vl_sites_random(domain, &uniform, &reference);
    for (size_t k = 0; status == VL_OK && k < sets->count; k++) {
        vl_sites bare = vl_sites_bare(sets->sets[k]);
        job.index = (vl_index){0};
        job.copies = NULL;
        status = add_set(&job, &bare, reference, g, expected);
        vl_index_release(&job.index);
        vl_free(job.copies);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        distances[bin] = ((double)bin + 0.5) * job.max_distance / (double)bins;
        g[bin] = expected[bin] > 0 ? g[bin] / expected[bin] : 0;
    }
    vl_sites_destroy(reference);
    vl_free(expected);
    return status;
}
