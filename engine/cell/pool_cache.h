// Chooses which runs of slots share a pool of sites (cell/candidates.h) and the pool's radius, and keeps a worker's
// latest pools. The radius is steered by feedback, so that a cell gets about vl_candidates_wanted candidates. Any
// choice gives the same cells, and a good one saves queries of the tree. cell/dispatch.c and the fast paths call it.
//
// All the constants here are empirical. They trade the length of a scan against the number of queries.
#ifndef VL_CELL_POOL_CACHE_H
#define VL_CELL_POOL_CACHE_H

#include "cell/worker.h"

#define VL_POOL_GUESS_FACTOR 1.3    // the first radius, over the distance between slots that are a leaf apart
#define VL_POOL_MIN_RADIUS 0x1p-400 // keeps the square of the radius, and of its inverse, finite and not zero
#define VL_POOL_MAX_RUN_SIZE 7      // the sum of the sides of a run's box, in radii

// A pool's *fill* is the number of sites within its radius over the number wanted. Outside these limits it is gathered
// again with another radius, and so is a pool that overflows with more than VL_POOL_OVERFLOW_FILL.
#define VL_POOL_MIN_FILL 0.3
#define VL_POOL_MAX_FILL 2.5
#define VL_POOL_OVERFLOW_FILL 0.5
#define VL_POOL_OVERFLOW_SHRINK 0.6 // of the radius, after an overflow
#define VL_POOL_GAIN 0.8            // of the feedback from one pool's fill to the next pool's radius
enum { VL_POOL_RETRIES = 3 };

// Weights are steep if their range over a run is more than this times the radius times the sum of the run's sides.
#define VL_POOL_STEEP_SLOPE 0.5

// A first guess at the radius, from the distances between slots that are a leaf apart. It takes the least of four,
// because the Hilbert curve may jump.
VL_INLINE double vl_pool_cache_guess(const vl_tree *tree, int32_t slot, int dim) {
    double least = INFINITY, size = 0;
    for (int32_t at = slot < 6 ? 0 : slot - 6; at <= slot && at + VL_TREE_ARITY < tree->count; at += 2) {
        double square = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            double gap = tree->coord[k][at + VL_TREE_ARITY] - tree->coord[k][at];
            square += gap * gap;
        }
        least = vl_min(least, square);
    }
    VL_UNROLL for (int k = 0; k < dim; k++) size += tree->high[k] - tree->low[k];
    return least < INFINITY ? vl_max(VL_POOL_GUESS_FACTOR * sqrt(least), VL_POOL_MIN_RADIUS) : size;
}

// Finds the longest aligned run of slots around `slot`, from `first` up to `end`, whose box is not much wider than the
// radius. Sets the query's box to that box, and its weight to the run's least.
VL_INLINE void vl_pool_cache_run(const vl_tree *tree, int32_t slot, double radius, int dim, vl_query *query,
                                 int32_t *first, int32_t *end) {
    VL_UNROLL for (int k = 0; k < dim; k++) query->base[k] = tree->coord[k][slot];
    for (int32_t length = VL_RUN;; length /= 2) {
        *first = slot & -length;
        *end = *first + length < tree->count ? *first + length : tree->count;
        double sides = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            double low = query->base[k], high = low;
            for (int32_t at = *first; at < *end; at++) {
                low = vl_min(low, tree->coord[k][at]);
                high = vl_max(high, tree->coord[k][at]);
            }
            query->low[k] = low - query->base[k];
            query->high[k] = high - query->base[k];
            sides += high - low;
        }
        if (sides <= VL_POOL_MAX_RUN_SIZE * radius) break;
    }
    query->weight = vl_tree_weight(tree, slot);
    for (int32_t at = *first; tree->weight && at < *end; at++) query->weight = vl_min(query->weight, tree->weight[at]);
}

// Whether the weights of a run, whose box and least weight the query has, carry its cells well away from their sites.
VL_INLINE bool vl_run_is_steep(const vl_tree *tree, const vl_query *query, int32_t first, int32_t end, double radius,
                               int dim) {
    if (!tree->weight_planes[0]) return false;
    double sides = 0, range = vl_extreme(tree->weight + first, end - first, true) - query->weight;
    VL_UNROLL for (int k = 0; k < dim; k++) sides += query->high[k] - query->low[k];
    return range > VL_POOL_STEEP_SLOPE * radius * sides;
}

// How many of the pool's sites are within its radius of its base.
VL_INLINE int vl_pool_count_within_radius(const vl_pool *pool, int dim) {
    int count = 0;
    for (int j = 0; j < pool->count; j += VL_F32_LANES) {
        vl_f32x square = vl_f32x_all(0);
        VL_UNROLL for (int k = 0; k < dim; k++) square += vl_f32x_load(pool->at[k] + j) * vl_f32x_load(pool->at[k] + j);
        count += vl_count_bits(vl_f32x_less(square, vl_f32x_all(1)));
    }
    return count;
}

// Replaces the oldest pool by one for the run around `slot`, and chooses the radius for the next.
VL_INLINE void vl_pool_cache_gather_in(vl_pool_cache *pool_cache, const vl_tree *tree, int32_t slot, int rank,
                                       int dim) {
    int entry = pool_cache->oldest;
    pool_cache->last = entry;
    pool_cache->oldest = entry + 1 < pool_cache->count ? entry + 1 : 0;
    pool_cache->key = (vl_pool_key){slot, pool_cache->radius};
    vl_pool *pool = &pool_cache->pools[entry];
    double radius = pool_cache->radius > 0 ? pool_cache->radius : vl_pool_cache_guess(tree, slot, dim), size = 0, fill;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        size += vl_max(tree->high[k], tree->coord[k][slot]) - vl_min(tree->low[k], tree->coord[k][slot]);
    }
    for (int tries = 0;; tries++) {
        vl_query query;
        vl_pool_cache_run(tree, slot, radius, dim, &query, &pool_cache->first[entry], &pool_cache->end[entry]);
        if (VL_UNLIKELY(vl_run_is_steep(tree, &query, pool_cache->first[entry], pool_cache->end[entry], radius, dim))) {
            vl_pool_gather_by_distance(pool, tree, query, radius, slot, dim);
        } else {
            vl_pool_gather(pool, tree, query, radius, slot, dim);
        }
        fill = (vl_pool_count_within_radius(pool, dim) + 1.0) / pool_cache->wanted;
        bool full = pool->count >= VL_POOL_CAPACITY;
        bool too_small = fill < VL_POOL_MIN_FILL && !full && radius < size;
        bool too_large = fill > VL_POOL_MAX_FILL || (full && fill > VL_POOL_OVERFLOW_FILL);
        if (tries == VL_POOL_RETRIES || !(too_small || too_large)) break;
        radius *= too_small ? vl_min(1 / cbrt(fill), 2) : full ? VL_POOL_OVERFLOW_SHRINK : 1 / cbrt(fill);
    }
    // The correction is damped, because one count is a noisy measure of the density.
    pool_cache->radius =
        vl_clamp(radius * (1 + (1 - fill) / (1 + fill) * (VL_POOL_GAIN / rank)), VL_POOL_MIN_RADIUS, 2 * size);
}

// Makes `last` a pool whose run holds `slot`, and gathers one if there is none.
VL_NOINLINE void vl_pool_cache_fetch(vl_pool_cache *pool_cache, const vl_tree *tree, int32_t slot, int rank) {
    for (int entry = 0; entry < pool_cache->count; entry++) {
        if (slot < pool_cache->first[entry] || slot >= pool_cache->end[entry]) continue;
        pool_cache->last = entry;
        return;
    }
    if (tree->dim == 2) {
        vl_pool_cache_gather_in(pool_cache, tree, slot, 2, 2);
    } else {
        vl_pool_cache_gather_in(pool_cache, tree, slot, rank, 3);
    }
}

// Returns the candidates of a started cell, which last until the next call.
VL_NOINLINE vl_candidates *vl_pool_cache_candidates(vl_pool_cache *pool_cache, const vl_cell *cell) {
    vl_cell_kind kind = cell->frame.kind;
    int32_t slot = cell->frame.slot;
    if (slot < pool_cache->first[pool_cache->last] || slot >= pool_cache->end[pool_cache->last]) {
        vl_pool_cache_fetch(pool_cache, cell->tree, slot, kind.rank);
    }
    const vl_pool *pool = &pool_cache->pools[pool_cache->last];
    if (kind.dim == 2) {
        vl_candidates_set(&pool_cache->candidates, pool, cell, vl_cell_kind_of(2, 2, false));
    } else {
        vl_candidates_set(&pool_cache->candidates, pool, cell, vl_cell_kind_of(kind.rank, 3, false));
    }
    return &pool_cache->candidates;
}

#endif
