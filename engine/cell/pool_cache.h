// Chooses which runs of slots share a pool, and its radius. Any choice gives the same cells; a good one saves queries.
#ifndef VL_CELL_POOL_CACHE_H
#define VL_CELL_POOL_CACHE_H

#include "cell/worker.h"

// From the gaps between slots that are a leaf apart; the least of a few, since the curve may jump.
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
    return least < INFINITY ? vl_max(1.3 * sqrt(least), 0x1p-400) : size;
}

// Sets the probe to the longest aligned run around `slot` whose box is not much wider than the radius.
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
        if (sides <= 7 * radius) break;
    }
    query->weight = vl_tree_weight(tree, slot);
    for (int32_t at = *first; tree->weight && at < *end; at++) query->weight = vl_min(query->weight, tree->weight[at]);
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

VL_INLINE void vl_pool_cache_gather_in(vl_pool_cache *pool_cache, const vl_tree *tree, int32_t slot, int rank,
                                       int dim) {
    int entry = pool_cache->last = pool_cache->oldest;
    pool_cache->oldest = entry + 1 < pool_cache->count ? entry + 1 : 0;
    vl_pool *pool = &pool_cache->pools[entry];
    double radius = pool_cache->radius > 0 ? pool_cache->radius : vl_pool_cache_guess(tree, slot, dim), size = 0, share;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        size += vl_max(tree->high[k], tree->coord[k][slot]) - vl_min(tree->low[k], tree->coord[k][slot]);
    }
    for (int tries = 0;; tries++) {
        vl_query query;
        vl_pool_cache_run(tree, slot, radius, dim, &query, &pool_cache->first[entry], &pool_cache->end[entry]);
        vl_pool_gather(pool, tree, query, radius, slot, dim);
        share = (vl_pool_count_within_radius(pool, dim) + 1.0) / pool_cache->wanted;
        bool full = pool->count >= VL_POOL_CAPACITY, small = share < 0.3 && !full && radius < size;
        if (tries == 3 || !(small || share > 2.5 || (full && share > 0.5))) break;
        radius *= small ? vl_min(1 / cbrt(share), 2) : full ? 0.6 : 1 / cbrt(share);
    }
    // Damped, since one count is a noisy measure of the density.
    pool_cache->radius = vl_clamp(radius * (1 + (1 - share) / (1 + share) * (0.8 / rank)), 0x1p-400, 2 * size);
}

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

// The candidates of a started cell.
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
