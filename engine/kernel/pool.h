// The sites that neighbouring cells take their candidates from: gathered from the tree, in single precision and in
// units of a radius R.
#ifndef VL_KERNEL_POOL_H
#define VL_KERNEL_POOL_H

#include "kernel/walk.h"

enum {
    VL_POOL_ROOM = 1024,
    VL_PART = 4 // cells that select from one part of a pool
};

typedef struct vl_pool {
    VL_ALIGNED float at[3][VL_POOL_ROOM + 2 * VL_SLACK]; // from `base`
    float weight[VL_POOL_ROOM + 2 * VL_SLACK];           // above `base_weight`
    int32_t id[VL_POOL_ROOM + 2 * VL_SLACK];             // a slot, or for the k-th entry of `images` -1 - k
    vl_label images[VL_POOL_ROOM + 2 * VL_SLACK];
    int count;
    bool complete; // an incomplete pool still finds cuts, but proves nothing
    double base[3], base_weight, scale;
    float margin; // bounds the rounding of a power difference computed from the pool
} vl_pool;

// Gathers the pool for cells whose sites lie in the probe's box and weigh at least the probe's weight.
VL_SHARED void vl_pool_gather(vl_pool *pool, const vl_tree *tree, vl_probe probe, double radius, int32_t near_slot,
                              int dim) {
    double scale = 1 / radius, extent = 0;
    int count = 0, images = 0;
    probe.slope = 0.5;
    probe.bound = 0.5 * radius * radius;
    vl_walk walk;
    vl_walk_begin(&walk, tree, &probe, near_slot, dim);
    for (int32_t leaf; count < VL_POOL_ROOM && (leaf = vl_walk_next(&walk, tree, &probe, dim)) >= 0;) {
        int first = count;
        VL_EACH_VECTOR for (int32_t slot = leaf; slot < leaf + VL_FAN; slot += VL_WD) {
            vl_wd offset[3];
            unsigned hits = vl_walk_sites(&walk, tree, &probe, slot, dim, offset);
            VL_UNROLL for (int k = 0; k < dim; k++) vl_wd_pack_floats(pool->at[k] + count, hits, offset[k] * scale);
            if (tree->weight) {
                vl_wd_pack_floats(pool->weight + count, hits,
                                  (vl_wd_load(tree->weight + slot) - probe.weight) * (scale * scale));
            }
            vl_wd_pack_lanes(pool->id + count, hits, slot);
            count += vl_count_bits(hits);
        }
        for (; VL_UNLIKELY(walk.image != VL_HOME_IMAGE) && first < count; first++) {
            pool->images[images] = vl_label_of(pool->id[first], walk.image);
            pool->id[first] = -1 - images++;
        }
    }
    float heaviest = 0;
    for (int j = 0; tree->weight && j < count; j++) heaviest = pool->weight[j] > heaviest ? pool->weight[j] : heaviest;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        pool->base[k] = probe.base[k];
        extent = vl_max(extent, vl_max(probe.high[k], -probe.low[k]));
    }
    vl_wf_store(pool->at[0] + count, vl_wf_all(INFINITY));
    pool->base_weight = probe.weight;
    pool->scale = scale;
    pool->count = count;
    // With u = 2^-24, Q = extent / R and W = heaviest: an offset n is off by u (2Q + 2|n|) a coordinate, |n|^2 is below
    // 1 + 2W, and a corner is within 1/2 and off by 4u. A power difference is then off by less than 16u (Q + 3)(1 +
    // 2W).
    double margin = 0x1p-20 * (extent * scale + 3) * (1 + 2 * (double)heaviest);
    pool->complete = count < VL_POOL_ROOM && margin < 0x1p-6;
    pool->margin = pool->complete ? (float)margin : 0.0F;
}

// Keeps what the first VL_PART of `count` slots may select, which is about half. The part serves only for that.
VL_SHARED void vl_pool_narrow(vl_pool *part, const vl_pool *pool, const vl_tree *tree, const int32_t *slots, int count,
                              int dim, bool weighted) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY}, lightest = INFINITY;
    float from[3], to[3];
    VL_UNROLL for (int at = 0; at < VL_PART; at++) {
        int32_t slot = slots[at < count ? at : 0];
        if (weighted) lightest = vl_min(lightest, tree->weight[slot]);
        VL_UNROLL for (int k = 0; k < dim; k++) {
            low[k] = vl_min(low[k], tree->coord[k][slot]);
            high[k] = vl_max(high[k], tree->coord[k][slot]);
        }
    }
    VL_UNROLL for (int k = 0; k < dim; k++) {
        from[k] = (float)((low[k] - pool->base[k]) * pool->scale);
        to[k] = (float)((high[k] - pool->base[k]) * pool->scale);
        part->base[k] = pool->base[k];
    }
    float weight = weighted ? (float)((lightest - pool->base_weight) * (pool->scale * pool->scale)) : 0.0F;
    vl_wf bound = vl_wf_all(1 + 4 * pool->margin - 2 * weight);
    int kept = 0;
    for (int j = 0, end = pool->count; j < end; j += VL_WF) {
        vl_wf square = vl_wf_all(0);
        VL_UNROLL for (int k = 0; k < dim; k++) {
            vl_wf at = vl_wf_load(pool->at[k] + j), gap = vl_wf_max(vl_wf_max(from[k] - at, at - to[k]), vl_wf_all(0));
            square += gap * gap;
        }
        unsigned keep = vl_wf_less(square, weighted ? bound + 2.0F * vl_wf_load(pool->weight + j) : bound);
        VL_UNROLL for (int k = 0; k < dim; k++) vl_wf_pack(part->at[k] + kept, keep, vl_wf_load(pool->at[k] + j));
        if (weighted) vl_wf_pack(part->weight + kept, keep, vl_wf_load(pool->weight + j));
        vl_wi_pack(part->id + kept, keep, vl_wi_load(pool->id + j));
        kept += vl_count_bits(keep);
    }
    vl_wf_store(part->at[0] + kept, vl_wf_all(INFINITY));
    part->base_weight = pool->base_weight;
    part->scale = pool->scale;
    part->count = kept;
}

#endif
