// A saved order is checked in two parallel passes: one measures the leaves, and one looks for coincident sites.
#include "search/site_tree_refit.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/points.h"

enum {
    GRAIN = 1 << 14, // slots in a task
    BATCH = 64       // hash buckets that are prefetched together
};

// The factor by which the leaves' volumes may grow, in the mean over a task. It trades slower searches against the cost
// of a sort, and is empirical.
#define MAX_GROWTH 1.15

typedef struct check_job {
    vl_job job;
    const vl_ordering *ordering;
    const vl_tree *tree;
    _Atomic uint64_t *seen; // a hash table of the positions' hashes
    size_t capacity;
    atomic_bool fails;
} check_job;

// The sum of the sides of the box of the leaf that starts at the slot `first`.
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

// Fails the check if the leaves have grown. One site that jumps far is enough, because every search would meet its
// leaf.
static vl_status measure_leaves(vl_job *job, vl_task task) {
    check_job *check = (check_job *)job;
    double excess = 0;
    if (check->fails) return VL_OK;
    for (int64_t first = task.first; first < task.end; first += VL_TREE_ARITY) {
        double size = leaf_size(check->tree, first),
               ratio = size > 0 ? size / check->ordering->sizes[first / VL_TREE_ARITY] : 1;
        excess += ratio * ratio * (check->tree->dim == 3 ? ratio : 1) - MAX_GROWTH;
    }
    if (!(excess <= 0)) check->fails = true;
    return VL_OK;
}

// A hash that is equal for equal positions. It is never 0, which marks an empty bucket.
static uint64_t hash_of(const vl_tree *tree, int64_t slot) {
    uint64_t hash = 0;
    for (int k = 0; k < tree->dim; k++) hash = vl_hash_coordinate(hash, tree->coord[k][slot]);
    return hash | 1;
}

static size_t bucket_of(const check_job *check, uint64_t hash) {
    return (size_t)((hash >> 32) * check->capacity >> 32);
}

// Fails the check if two sites may coincide, because only a sort puts them side by side to be set aside. The hashes go
// into a lock-free table with linear probing. A collision of two hashes only costs a needless sort.
static vl_status find_repeats(vl_job *job, vl_task task) {
    check_job *check = (check_job *)job;
    for (int64_t first = task.first; first < task.end && !check->fails; first += BATCH) {
        uint64_t hashes[BATCH];
        int count = task.end - first < BATCH ? (int)(task.end - first) : BATCH;
        for (int k = 0; k < count; k++) {
            hashes[k] = hash_of(check->tree, first + k);
            __builtin_prefetch(check->seen + bucket_of(check, hashes[k]), 1);
        }
        for (int k = 0; k < count; k++) {
            uint64_t found = 0;
            size_t at = bucket_of(check, hashes[k]);
            for (; !atomic_compare_exchange_strong(check->seen + at, &found, hashes[k]) && found != hashes[k];
                 found = 0)
                at = at + 1 < check->capacity ? at + 1 : 0;
            if (found) check->fails = true;
        }
    }
    return VL_OK;
}

vl_status vl_ordering_check(const vl_ordering *ordering, vl_context *context, int threads, const vl_index *index,
                            bool *usable) {
    check_job check = {{.context = context, .threads = threads, .run = measure_leaves},
                       ordering,
                       &index->tree,
                       NULL,
                       2 * (size_t)index->count,
                       false};
    *usable = false;
    VL_TRY(vl_parallel_for(&check.job, index->count, GRAIN));
    if (check.fails) return VL_OK;
    check.seen = VL_NEW_ZEROED(context, _Atomic uint64_t, check.capacity);
    if (!check.seen) return vl_no_memory(context);
    check.job.run = find_repeats;
    vl_status status = vl_parallel_for(&check.job, index->count, GRAIN);
    vl_free(check.seen);
    *usable = !check.fails;
    return status;
}

void vl_ordering_release(vl_ordering *ordering) {
    vl_free(ordering->site_in);
    vl_free(ordering->sizes);
    *ordering = (vl_ordering){0};
}
