// Proves that a cell of a 3D box still has the shape that it had in an optimiser's last diagram.
//
// The shape's corners are placed from the sites as they are now. Each that is surely before every other plane is a
// corner of the cell. If all are, they close every edge and so are the whole cell, however the sites have moved.
#ifndef VL_CELL_FAST_CACHED_TOPOLOGY_H
#define VL_CELL_FAST_CACHED_TOPOLOGY_H

#include "cell/fast/orthoschemes.h"

enum { VL_CACHED_CORNERS = 32, VL_CACHED_FACES = VL_CACHED_CORNERS / 2 + 2 };

// Slots change from one diagram to the next, so it names sites by numbers of their own.
typedef struct vl_cached_topology {
    float radius;                   // of its corners, in the caller's unit
    int32_t sites[VL_CACHED_FACES]; // or walls, as in a label
    uint8_t images[VL_CACHED_FACES];
    uint8_t corner_count;                 // 0 without a shape
    uint8_t planes[3][VL_CACHED_CORNERS]; // the last corner repeats up to the end
} vl_cached_topology;

typedef struct vl_cache_check {
    VL_ALIGNED float corners[3][VL_CACHED_CORNERS];
    int32_t planes[3][VL_CACHED_CORNERS];
    vl_quad feet[VL_CACHED_FACES];
    vl_frame frame;
    double sums[5];
    double square; // of the farthest corner
} vl_cache_check;

VL_INLINE vl_plane_id vl_cached_plane_id(const vl_cached_topology *shape, int face, const int32_t *slot_of) {
    int32_t site = shape->sites[face];
    return vl_plane_id_of(VL_UNLIKELY(site < 0) ? site : slot_of[site], shape->images[face]);
}

// False if the site is not inside the box.
VL_INLINE bool vl_cache_check_feet(vl_cache_check *r, const vl_tree *tree, const vl_cached_topology *shape,
                                   const int32_t *slot_of, double scale, bool weighted) {
    bool inside = true;
    VL_UNROLL for (int k = 0; k < 3; k++) inside &=
        tree->periodic[k] | ((r->frame.site[k] > tree->low[k]) & (r->frame.site[k] < tree->high[k]));
    for (int face = 0; face < shape->corner_count / 2 + 2; face++)
        vl_plane_foot(r->feet[face].v, tree, &r->frame, vl_cached_plane_id(shape, face, slot_of), scale, weighted);
    return inside;
}

// Places the corners and sums their moments. False if one is not fit to be tested.
VL_INLINE bool vl_cache_check_place(vl_cache_check *r, const vl_cached_topology *shape) {
    static const double used[2 * VL_SLACK] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    vl_f64x sums[5], farthest = vl_f64x_all(0);
    unsigned sound = vl_f64x_first(VL_F64_LANES);
    VL_UNROLL for (int k = 0; k < 5; k++) sums[k] = vl_f64x_all(0);
    for (int k = 0; k < 3 * VL_CACHED_CORNERS; k++)
        r->planes[k / VL_CACHED_CORNERS][k % VL_CACHED_CORNERS] =
            shape->planes[k / VL_CACHED_CORNERS][k % VL_CACHED_CORNERS];
    memset(r->corners, 0, sizeof r->corners);
    for (int first = 0, left = shape->corner_count; left > 0; first += VL_F64_LANES, left -= VL_F64_LANES) {
        vl_corner_batch m;
        vl_f64x real = vl_f64x_load(used + VL_SLACK - (left < VL_F64_LANES ? left : VL_F64_LANES));
        VL_UNROLL for (int p = 0; p < 3; p++) vl_f64x_transpose(r->feet, r->planes[p] + first, 1, m.feet[p]);
        sound &= vl_corner_batch_place(&m);
        farthest = vl_f64x_max(farthest, m.square);
        VL_UNROLL for (int k = 0; k < 3; k++) vl_f64x_store_floats(r->corners[k] + first, m.corner[k] * real);
        vl_corner_batch_add(&m, m.sign * real, sums);
    }
    VL_UNROLL for (int k = 0; k < 5; k++) r->sums[k] = vl_f64x_sum(sums[k]);
    r->square = -vl_f64x_least(-farthest);
    return sound == vl_f64x_first(VL_F64_LANES);
}

// Counts the corners that are surely before the bisector with a site at `n`. Those past the last are at the own site.
VL_INLINE vl_i32x vl_cache_check_test(const vl_cache_check *r, const float *n, float excess, float margin,
                                      vl_i32x clear) {
    vl_f32x offset = vl_f32x_all(0.5F * (n[0] * n[0] + n[1] * n[1] + n[2] * n[2] - excess) - margin);
    VL_UNROLL for (int c = 0; c < VL_CACHED_CORNERS; c += VL_F32_LANES) {
        vl_f32x height = vl_f32x_load(r->corners[0] + c) * n[0] + vl_f32x_load(r->corners[1] + c) * n[1] +
                         vl_f32x_load(r->corners[2] + c) * n[2];
        clear = vl_i32x_count_less(clear, height, offset);
    }
    return clear;
}

// How often a corner is not surely before a plane. Only a site with d^2 < 4 R^2 + 2 (its weight - the own weight) can
// take a point within R of the own site.
VL_INLINE int vl_cache_check_doubts(const vl_cache_check *r, const vl_tree *tree, const vl_pool *pool, int32_t slot,
                                    bool weighted) {
    int32_t near[VL_POOL_CAPACITY + 2 * VL_SLACK];
    float site[3], weight = (float)((r->frame.weight - pool->base_weight) * (pool->scale * pool->scale));
    float bound = (float)(4 * r->square) + 16 * pool->margin;
    int count = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) site[k] = (float)((r->frame.site[k] - pool->base[k]) * pool->scale);
    for (int j = 0; j < pool->count; j += VL_F32_LANES) {
        vl_f32x square = weighted ? -2.0F * (vl_f32x_load(pool->weight + j) - weight) : vl_f32x_all(0);
        VL_UNROLL for (int k = 0; k < 3; k++) square +=
            (vl_f32x_load(pool->at[k] + j) - site[k]) * (vl_f32x_load(pool->at[k] + j) - site[k]);
        unsigned keep =
            vl_f32x_less(square, vl_f32x_all(bound)) & ~vl_i32x_equal(vl_i32x_load(pool->id + j), vl_i32x_all(slot));
        vl_i32x_pack(near + count, keep, vl_f32x_tag(vl_f32x_all(0), j));
        count += vl_count_bits(keep);
    }
    vl_i32x clear = vl_i32x_all(0);
    for (int k = 0; k < count; k++) {
        // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): vl_i32x_pack filled it
        const float n[3] = {pool->at[0][near[k]] - site[0], pool->at[1][near[k]] - site[1],
                            pool->at[2][near[k]] - site[2]};
        clear = vl_cache_check_test(r, n, weighted ? pool->weight[near[k]] - weight : 0.0F, pool->margin, clear);
    }
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        float n[3] = {0, 0, 0};
        n[wall / 2] =
            (float)(2 * pool->scale * ((wall % 2 ? tree->high : tree->low)[wall / 2] - r->frame.site[wall / 2]));
        if (!VL_UNLIKELY(n[wall / 2] * n[wall / 2] < bound) || tree->periodic[wall / 2]) continue;
        clear = vl_cache_check_test(r, n, 0, pool->margin, clear);
        count++;
    }
    return count * VL_CACHED_CORNERS - vl_i32x_sum(clear);
}

// Proves the shape of a slot that the pool was gathered for, and sets its integrals in a lane. Returns the radius of
// its corners, or 0 if it cannot.
VL_INLINE double vl_check_cached_cell(const vl_tree *tree, const vl_pool *pool, int32_t slot,
                                      const vl_cached_topology *shape, const int32_t *slot_of, bool weighted, int lane,
                                      vl_fast_cells *out) {
    vl_cache_check r;
    double reach = 0.5 - 16 * (double)pool->margin;
    vl_frame_of_site(&r.frame, tree, slot, 3, weighted);
    if (!vl_cache_check_feet(&r, tree, shape, slot_of, pool->scale, weighted) || !vl_cache_check_place(&r, shape) ||
        !(r.square < reach * reach) || vl_cache_check_doubts(&r, tree, pool, slot, weighted) != 3 * shape->corner_count)
        return 0;
    vl_orthoschemes_finish(r.sums, 1, 1 / pool->scale, lane, out);
    out->corner_count[lane] = shape->corner_count;
    return sqrt(r.square) / pool->scale;
}

#endif
