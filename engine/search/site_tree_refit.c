#include "search/site_tree_refit.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/points.h"

enum { GRAIN = 1 << 14, BATCH = 64 };

#define MOST_GROWTH 1.15 // of the leaves' volumes, in the mean over a task

typedef struct judge {
    vl_job job;
    const vl_ordering *ordering;
    const vl_tree *tree;
    _Atomic uint64_t *seen; // a hash table of the positions' hashes
    size_t capacity;
    atomic_bool fails;
} judge;

static double leaf_size(const vl_tree *tree, int64_t first) {
    int count = tree->count - first < VL_TREE_ARITY ? (int)(tree->count - first) : VL_TREE_ARITY;
    double size = 0;
    for (int k = 0; k < tree->dim; k++)
        size += vl_extreme(tree->coord[k] + first, count, true) - vl_extreme(tree->coord[k] + first, count, false);
    return size;
}

vl_status vl_ordering_keep(vl_ordering *ordering, vl_context *context, const vl_index *index) {
    vl_ordering_release(ordering);
    if (index->tree.count < index->count) return VL_OK;
    ordering->site_in = VL_NEW(context, int32_t, index->count);
    ordering->sizes = VL_NEW(context, double, vl_tree_parents(index->count));
    if (!ordering->site_in || !ordering->sizes) {
        vl_ordering_release(ordering);
        return vl_no_memory(context);
    }
    memcpy(ordering->site_in, index->site_in, (size_t)index->count * sizeof(int32_t));
    for (int64_t first = 0; first < index->count; first += VL_TREE_ARITY)
        ordering->sizes[first / VL_TREE_ARITY] = leaf_size(&index->tree, first);
    return VL_OK;
}

// One site that jumps far is enough to fail this, since every search would meet its leaf.
static vl_status measure_leaves(vl_job *job, vl_task task) {
    judge *j = (judge *)job;
    double excess = 0;
    if (j->fails) return VL_OK;
    for (int64_t first = task.first; first < task.end; first += VL_TREE_ARITY) {
        double size = leaf_size(j->tree, first),
               ratio = size > 0 ? size / j->ordering->sizes[first / VL_TREE_ARITY] : 1;
        excess += ratio * ratio * (j->tree->dim == 3 ? ratio : 1) - MOST_GROWTH;
    }
    if (!(excess <= 0)) j->fails = true;
    return VL_OK;
}

// Equal for equal positions, and never 0.
static uint64_t hash_of(const vl_tree *tree, int64_t slot) {
    uint64_t hash = 0;
    for (int k = 0; k < tree->dim; k++) hash = vl_hash_coordinate(hash, tree->coord[k][slot]);
    return hash | 1;
}

static size_t place_of(const judge *j, uint64_t hash) { return (size_t)((hash >> 32) * j->capacity >> 32); }

// Only a sort puts equal sites side by side, to set all but one aside.
static vl_status find_repeats(vl_job *job, vl_task task) {
    judge *j = (judge *)job;
    for (int64_t first = task.first; first < task.end && !j->fails; first += BATCH) {
        uint64_t hashes[BATCH];
        int count = task.end - first < BATCH ? (int)(task.end - first) : BATCH;
        for (int k = 0; k < count; k++)
            __builtin_prefetch(j->seen + place_of(j, hashes[k] = hash_of(j->tree, first + k)), 1);
        for (int k = 0; k < count; k++) {
            uint64_t found = 0;
            size_t at = place_of(j, hashes[k]);
            for (; !atomic_compare_exchange_strong(j->seen + at, &found, hashes[k]) && found != hashes[k]; found = 0)
                at = at + 1 < j->capacity ? at + 1 : 0;
            if (found) j->fails = true;
        }
    }
    return VL_OK;
}

vl_status vl_ordering_judge(const vl_ordering *ordering, vl_context *context, int threads, const vl_index *index,
                            bool *serves) {
    judge j = {{.context = context, .threads = threads, .run = measure_leaves},
               ordering,
               &index->tree,
               NULL,
               2 * (size_t)index->count,
               false};
    *serves = false;
    VL_TRY(vl_parallel_for(&j.job, index->count, GRAIN));
    if (j.fails) return VL_OK;
    if (!(j.seen = VL_NEW_ZEROED(context, _Atomic uint64_t, j.capacity))) return vl_no_memory(context);
    j.job.run = find_repeats;
    vl_status status = vl_parallel_for(&j.job, index->count, GRAIN);
    vl_free(j.seen);
    *serves = !j.fails;
    return status;
}

void vl_ordering_release(vl_ordering *ordering) {
    vl_free(ordering->site_in);
    vl_free(ordering->sizes);
    *ordering = (vl_ordering){0};
}
