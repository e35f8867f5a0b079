// The host's build of the tree. Each step is a parallel pass over the slots, or over the children of one level.
#include "search/site_tree_build.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "geometry/domain.h"
#include "geometry/hilbert.h"
#include "geometry/sites.h"
#include "search/node_bounds.h"
#include "search/site_tree_refit.h"

#include <stdlib.h>

enum {
    GRAIN = 1 << 14,       // slots in a task
    PREFETCH_DISTANCE = 16 // slots; the sorted order reads the sites at random
};

typedef struct tree_job {
    vl_job job;
    vl_index *index;
    const double *points, *weights;
    int dim, rank, level;
    int32_t children;    // of the level being built
    double *rows;        // of that level
    atomic_bool repeats; // some sites share a position
} tree_job;

static const double *point_of(const tree_job *b, int32_t site) { return b->points + (size_t)site * b->dim; }

// Copies coordinates and weights into the order of `site_in`, and notes whether two consecutive sites coincide.
static vl_status fill_slots(vl_job *job, vl_task task) {
    tree_job *b = (tree_job *)job;
    vl_index *index = b->index;
    const int32_t *site_in = index->site_in;
    for (int64_t slot = task.first; slot < task.end; slot++) {
        if (slot + PREFETCH_DISTANCE < task.end && site_in[slot + PREFETCH_DISTANCE] >= 0) {
            __builtin_prefetch(point_of(b, site_in[slot + PREFETCH_DISTANCE]));
            __builtin_prefetch(index->slot_of + site_in[slot + PREFETCH_DISTANCE], 1);
        }
        int32_t site = site_in[slot];
        for (int k = 0; k < b->dim; k++) index->coord[k][slot] = site < 0 ? VL_FAR_AWAY : point_of(b, site)[k];
        if (index->weight) index->weight[slot] = site < 0 ? 0 : b->weights[site];
        if (site < 0) continue;
        index->slot_of[site] = (int32_t)slot;
        int32_t before = slot ? site_in[slot - 1] : -1;
        if (before >= 0 && vl_points_equal(point_of(b, site), point_of(b, before), b->dim)) b->repeats = true;
    }
    return VL_OK;
}

typedef struct weighted_site {
    double weight;
    int32_t site;
} weighted_site;

static int heaviest_first(const void *left, const void *right) {
    const weighted_site *a = left, *b = right;
    return a->weight != b->weight ? (a->weight > b->weight ? -1 : 1) : (a->site > b->site) - (a->site < b->site);
}

// Of the sites in one position, only the heaviest with the lowest index keeps a slot in the tree, and the others move
// to the spare slots. Returns false when memory has run out.
static bool set_repeats_aside(tree_job *b) {
    vl_index *index = b->index;
    weighted_site *aside = VL_NEW(b->job.context, weighted_site, index->count);
    index->duplicate = VL_NEW(b->job.context, bool, index->count);
    if (!aside || !index->duplicate) {
        vl_free(aside);
        return false;
    }
    int32_t kept = 0, spare = 0, *order = index->site_in;
    for (int32_t first = 0, end = 0; first < index->count; first = end) {
        // Sort the sites of one position at the end of `aside`, and then take the best of them out again.
        weighted_site *run = aside + spare;
        for (; end < index->count && vl_points_equal(point_of(b, order[end]), point_of(b, order[first]), b->dim);
             end++) {
            run[end - first] = (weighted_site){b->weights ? b->weights[order[end]] : 0, order[end]};
        }
        if (b->weights && end - first > 1) qsort(run, (size_t)(end - first), sizeof *run, heaviest_first);
        order[kept] = run[0].site;
        kept++;
        for (int32_t k = 1; k < end - first; k++) {
            index->duplicate[spare] = run[k].weight == run[k - 1].weight;
            spare++;
            run[k - 1] = run[k];
        }
    }
    index->tree.count = kept;
    VL_ASSERT(kept + spare == index->count);
    index->first_spare = kept + VL_TREE_ARITY;
    for (int32_t slot = kept; slot < index->first_spare; slot++) order[slot] = -1;
    for (int32_t k = 0; k < spare; k++) order[index->first_spare + k] = aside[k].site;
    vl_free(aside);
    return true;
}

static vl_status bound_children(vl_job *job, vl_task task) {
    tree_job *b = (tree_job *)job;
    for (int64_t child = task.first; child < task.end; child++)
        vl_tree_bound(&b->index->tree, b->level, b->children, child, b->rows);
    return VL_OK;
}

static vl_status allocate_nodes(vl_index *index, vl_context *context) {
    vl_tree *tree = &index->tree;
    size_t starts[VL_MAX_LEVELS], total = 0;
    tree->node_size = (2 * tree->dim + (tree->weight != NULL)) * VL_TREE_ARITY;
    tree->levels = 0;
    for (int32_t count = vl_tree_parents(tree->count); total == 0 || count > 1; total += (size_t)count) {
        count = vl_tree_parents(count);
        VL_ASSERT(tree->levels < VL_MAX_LEVELS);
        starts[tree->levels] = total;
        tree->levels++;
    }
    index->nodes = VL_NEW(context, double, total * tree->node_size);
    if (!index->nodes) return vl_no_memory(context);
    for (int level = 0; level < tree->levels; level++)
        tree->nodes[level] = index->nodes + starts[level] * (size_t)tree->node_size;
    return VL_OK;
}

static vl_status build_nodes(tree_job *b) {
    vl_tree *tree = &b->index->tree;
    VL_TRY(allocate_nodes(b->index, b->job.context));
    b->job.run = bound_children;
    b->children = tree->count;
    for (b->level = 0; b->level < tree->levels; b->level++) {
        b->rows = b->index->nodes + (tree->nodes[b->level] - tree->nodes[0]);
        VL_TRY(vl_parallel_for(&b->job, (int64_t)vl_tree_parents(vl_tree_parents(b->children)) * VL_TREE_ARITY,
                               GRAIN / VL_TREE_ARITY));
        b->children = vl_tree_parents(b->children);
    }
    return VL_OK;
}

static vl_status allocate_slots(vl_index *index, vl_context *context, bool weighted) {
    index->tree.index = index->site_in;
    index->slot_of = VL_NEW(context, int32_t, index->count);
    if (!index->slot_of) return vl_no_memory(context);
    for (int k = 0; k < index->tree.dim; k++) {
        index->coord[k] = VL_NEW(context, double, index->slots);
        if (!index->coord[k]) return vl_no_memory(context);
        index->tree.coord[k] = index->coord[k];
    }
    if (weighted) {
        index->weight = VL_NEW(context, double, index->slots);
        if (!index->weight) return vl_no_memory(context);
        index->tree.weight = index->weight;
    }
    return VL_OK;
}

// Sorts the sites, fills the slots, and saves the order if an optimiser wants it.
static vl_status sort_slots(tree_job *b) {
    vl_index *index = b->index;
    vl_context *context = b->job.context;
    VL_TRY(vl_hilbert_order(context, b->job.threads, b->points, index->count, b->dim, index->site_in));
    // The slots are allocated only now that the sort has freed its keys, which lowers the peak of memory.
    if (!index->slot_of) VL_TRY(allocate_slots(index, context, b->weights != NULL));
    b->repeats = false;
    VL_TRY(vl_parallel_for(&b->job, index->slots, GRAIN));
    if (b->repeats) {
        if (!set_repeats_aside(b)) return vl_no_memory(context);
        VL_TRY(vl_parallel_for(&b->job, index->slots, GRAIN));
    }
    return index->ordering ? vl_ordering_keep(index->ordering, context, index) : VL_OK;
}

// Fills the slots in the saved order if that is still usable, and else in a new one. Then bounds the nodes.
static vl_status build(tree_job *b) {
    vl_index *index = b->index;
    vl_context *context = b->job.context;
    bool ordered = false;
    index->site_in = VL_NEW(context, int32_t, index->slots);
    if (!index->site_in) return vl_no_memory(context);
    for (int32_t slot = index->count; slot < index->slots; slot++) index->site_in[slot] = -1;
    b->job.run = fill_slots;
    if (index->ordering && index->ordering->site_in) {
        memcpy(index->site_in, index->ordering->site_in, (size_t)index->count * sizeof(int32_t));
        VL_TRY(allocate_slots(index, context, b->weights != NULL));
        VL_TRY(vl_parallel_for(&b->job, index->slots, GRAIN));
        VL_TRY(vl_ordering_check(index->ordering, context, b->job.threads, index, &ordered));
    }
    if (!ordered) VL_TRY(sort_slots(b));
    VL_TRY(build_nodes(b));
    return vl_index_fit(index, context, b->job.threads, b->rank);
}

vl_status vl_index_fill(vl_index *index, vl_context *context, int threads, int rank, const double *points,
                        const double *weights) {
    tree_job b = {.job = {.context = context, .threads = threads, .run = fill_slots},
                  .index = index,
                  .points = points,
                  .weights = weights,
                  .dim = index->tree.dim,
                  .rank = rank};
    VL_TRY(allocate_slots(index, context, weights != NULL));
    VL_TRY(vl_parallel_for(&b.job, index->slots, GRAIN));
    VL_ASSERT(!b.repeats);
    VL_TRY(build_nodes(&b));
    return vl_index_fit(index, context, threads, rank);
}

// Sets `out`, which starts as NULL, to a copy of the points with periodic coordinates wrapped, if any needs it. Returns
// false when memory has run out.
static bool wrap_points(const vl_domain *domain, const vl_sites *sites, double **out) {
    size_t dim = (size_t)sites->dim;
    for (size_t k = 0; k < dim; k++) {
        for (size_t at = k; domain->periodic[k] && at < sites->count * dim; at += dim) {
            if (sites->points[at] >= domain->low[k] && sites->points[at] < domain->high[k]) continue;
            if (!*out) {
                *out = VL_NEW(sites->context, double, sites->count *dim);
                if (!*out) return false;
                memcpy(*out, sites->points, sites->count * dim * sizeof **out);
            }
            (*out)[at] = vl_domain_wrap(domain, (int)k, sites->points[at]);
        }
    }
    return true;
}

vl_status vl_index_build(vl_index *index, int threads, const vl_domain *domain, const vl_sites *sites,
                         vl_tree_builder *builder) {
    vl_tree *tree = &index->tree;
    tree_job b = {.job = {.context = sites->context, .threads = threads},
                  .index = index,
                  .dim = sites->dim,
                  .rank = domain->rank};
    tree->dim = sites->dim;
    tree->count = index->count = sites->count;
    index->first_spare = index->slots = sites->count + VL_TREE_ARITY;
    for (int k = 0; k < tree->dim; k++) {
        tree->low[k] = domain->low[k];
        tree->high[k] = domain->high[k];
        tree->periodic[k] = domain->periodic[k];
        tree->any_periodic |= domain->periodic[k];
    }
    // Equal weights give the Voronoi diagram, so the tree leaves them out.
    if (sites->weights) {
        index->common_weight = vl_extreme(sites->weights, sites->count, true);
        if (vl_extreme(sites->weights, sites->count, false) < index->common_weight) {
            b.weights = sites->weights;
            tree->max_weight = index->common_weight;
        }
    }
    double *wrapped = NULL;
    if (!wrap_points(domain, sites, &wrapped)) return vl_no_memory(sites->context);
    b.points = wrapped ? wrapped : sites->points;
    bool built = false;
    vl_status status = builder ? builder->build(builder, index, b.points, b.weights, &built) : VL_OK;
    if (status == VL_OK && !built) status = build(&b);
    vl_free(wrapped);
    index->ordering = NULL;
    return status;
}

void vl_index_release(vl_index *index) {
    vl_free(index->slot_of);
    vl_free(index->site_in);
    vl_free(index->duplicate);
    for (int k = 0; k < 3; k++) vl_free(index->coord[k]);
    vl_free(index->weight);
    vl_free(index->nodes);
    vl_free(index->weight_planes);
    vl_free(index->oriented_boxes);
}

size_t vl_index_bytes(const vl_index *index) {
    return vl_block_bytes(index->slot_of) + vl_block_bytes(index->site_in) + vl_block_bytes(index->duplicate) +
           vl_block_bytes(index->coord[0]) * (size_t)index->tree.dim + vl_block_bytes(index->weight) +
           vl_block_bytes(index->nodes) + vl_block_bytes(index->weight_planes) + vl_block_bytes(index->oriented_boxes);
}
