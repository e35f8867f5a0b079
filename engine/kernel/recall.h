// Proves that a cell of a 3D box still has the shape that it had in an optimiser's last diagram.
//
// The shape's corners are placed from the sites as they are now. Each that is surely before every other plane is a
// corner of the cell. If all are, they close every edge and so are the whole cell, however the sites have moved.
#ifndef VL_KERNEL_RECALL_H
#define VL_KERNEL_RECALL_H

#include "kernel/feet.h"

enum { VL_KEPT_CORNERS = 32, VL_KEPT_FACES = VL_KEPT_CORNERS / 2 + 2 };

// Slots change from one diagram to the next, so it names sites by numbers of their own.
typedef struct vl_kept_shape {
    float radius;                 // of its corners, in the caller's unit
    int32_t sites[VL_KEPT_FACES]; // or walls, as in a label
    uint8_t images[VL_KEPT_FACES];
    uint8_t corner_count;               // 0 without a shape
    uint8_t planes[3][VL_KEPT_CORNERS]; // the last corner repeats up to the end
} vl_kept_shape;

typedef struct vl_recall {
    VL_ALIGNED float corners[3][VL_KEPT_CORNERS];
    int32_t planes[3][VL_KEPT_CORNERS];
    vl_quad feet[VL_KEPT_FACES];
    vl_frame frame;
    double sums[5];
    double square; // of the farthest corner
} vl_recall;

VL_SHARED vl_label vl_kept_label(const vl_kept_shape *shape, int face, const int32_t *slot_of) {
    int32_t site = shape->sites[face];
    return vl_label_of(VL_UNLIKELY(site < 0) ? site : slot_of[site], shape->images[face]);
}

// False if the site is not inside the box.
VL_SHARED bool vl_recall_feet(vl_recall *r, const vl_tree *tree, const vl_kept_shape *shape, const int32_t *slot_of,
                              double scale, bool weighted) {
    bool inside = true;
    VL_UNROLL for (int k = 0; k < 3; k++) inside &=
        tree->periodic[k] | ((r->frame.site[k] > tree->low[k]) & (r->frame.site[k] < tree->high[k]));
    for (int face = 0; face < shape->corner_count / 2 + 2; face++)
        vl_foot_of(r->feet[face].v, tree, &r->frame, vl_kept_label(shape, face, slot_of), scale, weighted);
    return inside;
}

// Places the corners and sums their moments. False if one is not fit to be tested.
VL_SHARED bool vl_recall_place(vl_recall *r, const vl_kept_shape *shape) {
    static const double used[2 * VL_SLACK] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    vl_wd sums[5], farthest = vl_wd_all(0);
    unsigned sound = vl_wd_first(VL_WD);
    VL_UNROLL for (int k = 0; k < 5; k++) sums[k] = vl_wd_all(0);
    for (int k = 0; k < 3 * VL_KEPT_CORNERS; k++)
        r->planes[k / VL_KEPT_CORNERS][k % VL_KEPT_CORNERS] = shape->planes[k / VL_KEPT_CORNERS][k % VL_KEPT_CORNERS];
    memset(r->corners, 0, sizeof r->corners);
    for (int first = 0, left = shape->corner_count; left > 0; first += VL_WD, left -= VL_WD) {
        vl_meeting m;
        vl_wd real = vl_wd_load(used + VL_SLACK - (left < VL_WD ? left : VL_WD));
        VL_UNROLL for (int p = 0; p < 3; p++) vl_wd_transpose(r->feet, r->planes[p] + first, 1, m.feet[p]);
        sound &= vl_meeting_place(&m);
        farthest = vl_wd_max(farthest, m.square);
        VL_UNROLL for (int k = 0; k < 3; k++) vl_wd_store_floats(r->corners[k] + first, m.corner[k] * real);
        vl_meeting_add(&m, m.sign * real, sums);
    }
    VL_UNROLL for (int k = 0; k < 5; k++) r->sums[k] = vl_wd_sum(sums[k]);
    r->square = -vl_wd_least(-farthest);
    return sound == vl_wd_first(VL_WD);
}

// Counts the corners that are surely before the bisector with a site at `n`. Those past the last are at the own site.
VL_SHARED vl_wi vl_recall_test(const vl_recall *r, const float *n, float excess, float margin, vl_wi clear) {
    vl_wf offset = vl_wf_all(0.5F * (n[0] * n[0] + n[1] * n[1] + n[2] * n[2] - excess) - margin);
    VL_UNROLL for (int c = 0; c < VL_KEPT_CORNERS; c += VL_WF) {
        vl_wf height = vl_wf_load(r->corners[0] + c) * n[0] + vl_wf_load(r->corners[1] + c) * n[1] +
                       vl_wf_load(r->corners[2] + c) * n[2];
        clear = vl_wi_count_less(clear, height, offset);
    }
    return clear;
}

// How often a corner is not surely before a plane. Only a site with d^2 < 4 R^2 + 2 (its weight - the own weight) can
// take a point within R of the own site.
VL_SHARED int vl_recall_doubts(const vl_recall *r, const vl_tree *tree, const vl_pool *pool, int32_t slot,
                               bool weighted) {
    int32_t near[VL_POOL_ROOM + 2 * VL_SLACK];
    float site[3], weight = (float)((r->frame.weight - pool->base_weight) * (pool->scale * pool->scale));
    float bound = (float)(4 * r->square) + 16 * pool->margin;
    int count = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) site[k] = (float)((r->frame.site[k] - pool->base[k]) * pool->scale);
    for (int j = 0; j < pool->count; j += VL_WF) {
        vl_wf square = weighted ? -2.0F * (vl_wf_load(pool->weight + j) - weight) : vl_wf_all(0);
        VL_UNROLL for (int k = 0; k < 3; k++) square +=
            (vl_wf_load(pool->at[k] + j) - site[k]) * (vl_wf_load(pool->at[k] + j) - site[k]);
        unsigned keep = vl_wf_less(square, vl_wf_all(bound)) & ~vl_wi_equal(vl_wi_load(pool->id + j), vl_wi_all(slot));
        vl_wi_pack(near + count, keep, vl_wf_tag(vl_wf_all(0), j));
        count += vl_count_bits(keep);
    }
    vl_wi clear = vl_wi_all(0);
    for (int k = 0; k < count; k++) {
        // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): vl_wi_pack filled it
        const float n[3] = {pool->at[0][near[k]] - site[0], pool->at[1][near[k]] - site[1],
                            pool->at[2][near[k]] - site[2]};
        clear = vl_recall_test(r, n, weighted ? pool->weight[near[k]] - weight : 0.0F, pool->margin, clear);
    }
    VL_UNROLL for (int wall = 0; wall < 6; wall++) {
        float n[3] = {0, 0, 0};
        n[wall / 2] =
            (float)(2 * pool->scale * ((wall % 2 ? tree->high : tree->low)[wall / 2] - r->frame.site[wall / 2]));
        if (!VL_UNLIKELY(n[wall / 2] * n[wall / 2] < bound) || tree->periodic[wall / 2]) continue;
        clear = vl_recall_test(r, n, 0, pool->margin, clear);
        count++;
    }
    return count * VL_KEPT_CORNERS - vl_wi_sum(clear);
}

// Proves the shape of a slot that the pool was gathered for, and sets its integrals in a lane. Returns the radius of
// its corners, or 0 if it cannot.
VL_SHARED double vl_recall_cell(const vl_tree *tree, const vl_pool *pool, int32_t slot, const vl_kept_shape *shape,
                                const int32_t *slot_of, bool weighted, int lane, vl_lane_cells *out) {
    vl_recall r;
    double reach = 0.5 - 16 * (double)pool->margin;
    vl_frame_of_site(&r.frame, tree, slot, 3, weighted);
    if (!vl_recall_feet(&r, tree, shape, slot_of, pool->scale, weighted) || !vl_recall_place(&r, shape) ||
        !(r.square < reach * reach) || vl_recall_doubts(&r, tree, pool, slot, weighted) != 3 * shape->corner_count)
        return 0;
    vl_feet_finish(r.sums, 1, 1 / pool->scale, lane, out);
    out->corner_count[lane] = shape->corner_count;
    return sqrt(r.square) / pool->scale;
}

#endif
