// The pair correlation function.
#include "analysis/sets.h"
#include "base/parallel.h"
#include "cell/worker.h"
#include "search/site_tree_build.h"

enum { REFERENCE_POINTS = 200000 };

// Counts the sites around each of some points, by distance.
typedef struct counter {
    vl_job job;
    const vl_domain *domain;
    vl_index index;
    int32_t *copies; // by slot: the sites at that position
    const vl_sites *points;
    double reach;
    size_t bins;
    double *counts;
} counter;

// In a box a pair counts for as much as the walls hide of the places where it could lie (Ohser and Stoyan 1981).
static void count_pair(const counter *c, const double *point, vl_plane_id site, double *counts) {
    const vl_domain *domain = c->domain;
    double offset[3] = {0, 0, 0}, weight = c->copies[site.slot];
    vl_tree_offset(&c->index.tree, point, site, domain->dim == 2 ? 2 : 3, offset);
    double bin = sqrt(vl_dot(offset, offset, 3)) / c->reach * (double)c->bins;
    for (int k = 0; k < 3; k++) {
        if (k < domain->dim && domain->kind == VL_BOX && !domain->periodic[k])
            weight /= vl_max(1 - fabs(offset[k]) / (domain->high[k] - domain->low[k]), 1e-3);
    }
    if (bin < (double)c->bins) counts[(size_t)bin] += weight;
}

static void point_of(const counter *c, int64_t k, double *point) {
    for (int axis = 0; axis < (c->domain->dim == 2 ? 2 : 3); axis++) {
        double x = c->points->points[k * c->domain->dim + axis];
        point[axis] = c->domain->periodic[axis] ? vl_domain_wrap(c->domain, axis, x) : x;
    }
}

static vl_status count_around(vl_job *job, vl_task task) {
    const counter *c = (counter *)job;
    const vl_tree *tree = &c->index.tree;
    int dim = tree->dim == 2 ? 2 : 3;
    for (int64_t k = task.first; k < task.end && !job->context->cancelled; k++) {
        vl_query query = {.slope = 1, .bound = c->reach * c->reach};
        vl_traversal traversal = {0};
        point_of(c, k, query.base);
        vl_traversal_begin(&traversal, tree, &query, 0, dim);
        for (int32_t leaf; (leaf = vl_traversal_next(&traversal, tree, &query, dim)) >= 0;) {
            for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1)
                count_pair(c, query.base, vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image), task.output);
        }
    }
    return VL_OK;
}

static vl_status merge_counts(vl_job *job, void *output) {
    const counter *c = (counter *)job;
    double *counts = output;
    for (size_t bin = 0; bin < c->bins; bin++) c->counts[bin] += counts[bin];
    memset(counts, 0, c->bins * sizeof *counts);
    return VL_OK;
}

static vl_status index_set(counter *c, const vl_sites *sites) {
    const vl_tree *tree = &c->index.tree;
    int dim = sites->dim == 2 ? 2 : 3;
    VL_TRY(vl_index_build(&c->index, c->job.threads, c->domain, sites, NULL));
    if (!(c->copies = VL_NEW_ZEROED(c->job.context, int32_t, tree->count))) return vl_no_memory(c->job.context);
    c->points = sites;
    for (int32_t site = 0; site < sites->count; site++) {
        vl_plane_id twin = vl_plane_id_of(c->index.slot_of[site], VL_HOME_IMAGE);
        if (twin.slot >= tree->count) {
            double point[3] = {0, 0, 0};
            point_of(c, site, point);
            twin.slot = vl_tree_descend(tree, point, dim);
            vl_kernel_table_of(c->job.context->simd)->nearest(tree, point, &twin);
        }
        c->copies[twin.slot]++;
    }
    return VL_OK;
}

// Adds the set's pairs to `found`, and what independent sites would give to `expected`. On a mesh, that is measured
// from the sites to uniform `reference` points.
static vl_status add_set(counter *c, const vl_sites *sites, const vl_sites *reference, double *found,
                         double *expected) {
    double count = sites->count, step = c->reach / (double)c->bins;
    VL_TRY(index_set(c, sites));
    c->counts = found;
    found[0] -= count; // each site finds itself
    VL_TRY(vl_parallel_for(&c->job, sites->count, 512));
    c->counts = expected + c->bins;
    c->points = reference;
    memset(c->counts, 0, c->bins * sizeof(double));
    if (reference) VL_TRY(vl_parallel_for(&c->job, reference->count, 512));
    for (size_t bin = 0; bin < c->bins; bin++) {
        double k = (double)bin;
        double shell = M_PI * step * step * (sites->dim == 2 ? 2 * k + 1 : step * (4 * k * (k + 1) + 4.0 / 3));
        expected[bin] +=
            (count - 1) * (reference ? c->counts[bin] / reference->count : count * shell / c->domain->measure);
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
    counter c = {.job = {.context = context,
                         .threads = vl_context_threads(context, sets->threads),
                         .run = count_around,
                         .merge = merge_counts,
                         .output_size = bins * sizeof(double)},
                 .domain = domain,
                 .reach = max_distance > 0 ? max_distance : vl_min(5 * vl_packing_distance(domain, count), limit),
                 .bins = bins};
    vl_sites *reference = NULL;
    double *expected = VL_NEW_ZEROED(context, double, 2 * bins);
    if (!expected) return vl_no_memory(context);
    memset(g, 0, bins * sizeof *g);
    vl_sampling uniform = {.count = REFERENCE_POINTS, .seed = 0x9A125, .threads = sets->threads};
    vl_status status = domain->kind == VL_BOX ? VL_OK : vl_sites_random(domain, &uniform, &reference);
    for (size_t k = 0; status == VL_OK && k < sets->count; k++) {
        vl_sites bare = vl_sites_bare(sets->sets[k]);
        c.index = (vl_index){0};
        c.copies = NULL;
        status = add_set(&c, &bare, reference, g, expected);
        vl_index_release(&c.index);
        vl_free(c.copies);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        distances[bin] = ((double)bin + 0.5) * c.reach / (double)bins;
        g[bin] = expected[bin] > 0 ? g[bin] / expected[bin] : 0;
    }
    vl_sites_destroy(reference);
    vl_free(expected);
    return status;
}
