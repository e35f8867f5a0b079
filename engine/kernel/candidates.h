// The sites near a cell, in single precision, as the first filter of the point-in-cell test.
//
// Neighbouring cells share one *pool*, gathered from the tree in units of a radius R. Each cell keeps from it the sites
// with d^2 < R^2 + 2 (their weight - its weight), d being their distance. No other site can take a point within R / 2
// of the cell's site, so a corner that near is proved by a scan of these *candidates* alone.
#ifndef VL_KERNEL_CANDIDATES_H
#define VL_KERNEL_CANDIDATES_H

#include "kernel/cell.h"
#include "kernel/walk.h"

enum {
    VL_POOL_ROOM = 1024,
    VL_PART = 4,            // cells that select from one part of a pool
    VL_CANDIDATE_ROOM = 224 // with slack, an index must fit the byte of vl_wf_tag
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

// Candidate j takes a point p, from the cell's site in units of R, only if p . normal[j] - offset[j] > 0. Each plane is
// divided by half the squared distance between the lifted sites, so that the largest value belongs to the first
// bisector on the ray from the site to p: the paper's test and its search along a virtual edge are one scan.
typedef struct vl_candidates {
    VL_ALIGNED float normal[3][VL_CANDIDATE_ROOM + 3 * VL_SLACK];
    float offset[VL_CANDIDATE_ROOM + 3 * VL_SLACK];
    int32_t id[VL_CANDIDATE_ROOM + 3 * VL_SLACK];
    const vl_label *images;
    int count;
    double scale;      // 1 / R
    double reach;      // squared distance from the site within which a scan is proof
    double most_error; // of a corner that a scan can prove
} vl_candidates;

// How many candidates make the fastest cells, by the rank of the cell; and how many a scan reads without a loop.
VL_SHARED int vl_candidates_wanted(int rank) { return rank == 2 ? 24 : 68; }
VL_SHARED int vl_candidates_unrolled(int rank) { return VL_WF == 1 ? 0 : rank == 2 ? 32 : 80; }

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

// Sets what a selection needs of a frame.
VL_SHARED void vl_frame_of_site(vl_frame *frame, const vl_tree *tree, int32_t slot, int dim, bool weighted) {
    frame->slot = slot;
    frame->weight = weighted ? tree->weight[slot] : 0.0;
    VL_UNROLL for (int k = 0; k < dim; k++) frame->site[k] = tree->coord[k][slot];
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

// Keeps the pool's sites that are near the frame's site, as offsets and weight differences.
VL_SHARED int vl_candidates_select(vl_candidates *near, const vl_pool *pool, const vl_frame *frame, int dim,
                                   bool weighted) {
    float site[3], weight = (float)((frame->weight - pool->base_weight) * (pool->scale * pool->scale));
    VL_UNROLL for (int k = 0; k < dim; k++) site[k] = (float)((frame->site[k] - pool->base[k]) * pool->scale);
    vl_wi self = vl_wi_all(frame->slot);
    int count = 0;
    for (int j = 0, end = pool->count; j < end && count < VL_CANDIDATE_ROOM; j += VL_WF) {
        vl_wf offset[3], square = vl_wf_all(0), excess = weighted ? vl_wf_load(pool->weight + j) - weight : square;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            offset[k] = vl_wf_load(pool->at[k] + j) - site[k];
            square += offset[k] * offset[k];
        }
        vl_wi id = vl_wi_load(pool->id + j);
        unsigned keep = vl_wf_less(square, weighted ? 1.0F + 2.0F * excess : vl_wf_all(1)) & ~vl_wi_equal(id, self);
        VL_UNROLL for (int k = 0; k < dim; k++) vl_wf_pack(near->normal[k] + count, keep, offset[k]);
        if (weighted) vl_wf_pack(near->offset + count, keep, excess);
        vl_wi_pack(near->id + count, keep, id);
        count += vl_count_bits(keep);
    }
    return count;
}

// The paper lifts site j to the height sqrt(top - w_j), so that it lies in its own lifted cell. The difference of two
// heights is about (w_j - w_i) / (2 sqrt(top - w_i)), and this is the square of that factor, in units of R. It only
// ranks the bisectors; a floor under the height keeps the heaviest site's ranking sane.
VL_SHARED double vl_lift_factor(const vl_tree *tree, double weight, double scale) {
    return 0.25 / ((tree->max_weight - weight) * (scale * scale) + 0.05);
}

// Turns the `count` selected sites into planes.
VL_SHARED void vl_candidates_finish(vl_candidates *near, const vl_pool *pool, const vl_tree *tree,
                                    const vl_frame *frame, vl_form form, bool weighted) {
    int count = near->count;
    float lift = weighted ? (float)vl_lift_factor(tree, frame->weight, pool->scale) : 0.0F;
    float margin = pool->margin;
    for (int j = 0; j < count; j += VL_WF) {
        vl_wf normal[3], square = vl_wf_all(0x1p-40F);
        VL_UNROLL for (int k = 0; k < form.dim; k++) {
            normal[k] = vl_wf_load(near->normal[k] + j);
            square += normal[k] * normal[k];
        }
        vl_wf excess = weighted ? vl_wf_load(near->offset + j) : vl_wf_all(0);
        vl_wf inverse = 2.0F / (weighted ? square + excess * excess * lift : square);
        VL_UNROLL for (int k = 0; k < form.dim; k++) vl_wf_store(near->normal[k] + j, normal[k] * inverse);
        vl_wf_store(near->offset + j, (0.5F * (square - excess) - margin) * inverse);
    }
    // What a scan reads past the end must take no point.
    int pad = count;
    do {
        VL_UNROLL for (int k = 0; k < form.dim; k++) vl_wf_store(near->normal[k] + pad, vl_wf_all(0));
        vl_wf_store(near->offset + pad, vl_wf_all(INFINITY));
        pad += VL_WF;
    } while (pad < vl_candidates_unrolled(form.rank));
    double radius = (0.5 - 2 * (double)margin) / pool->scale;
    near->images = pool->images;
    near->scale = pool->scale;
    near->reach = pool->complete && count < VL_CANDIDATE_ROOM ? radius * radius : -1.0;
    near->most_error = 0x1p-23 * radius;
}

// Prepares the candidates of the cell's site, which the pool must have been gathered for.
VL_SHARED void vl_candidates_set(vl_candidates *near, const vl_pool *pool, const vl_cell *cell, vl_form form) {
    if (cell->tree->weight) {
        near->count = vl_candidates_select(near, pool, &cell->frame, form.dim, true);
        vl_candidates_finish(near, pool, cell->tree, &cell->frame, form, true);
    } else {
        near->count = vl_candidates_select(near, pool, &cell->frame, form.dim, false);
        vl_candidates_finish(near, pool, cell->tree, &cell->frame, form, false);
    }
}

VL_SHARED vl_wi vl_candidates_tags(const vl_candidates *near, int j, const float *point, int dim) {
    vl_wf value = vl_wf_load(near->normal[0] + j) * point[0] - vl_wf_load(near->offset + j);
    VL_UNROLL for (int k = 1; k < dim; k++) value += vl_wf_load(near->normal[k] + j) * point[k];
    return vl_wf_tag(value, j);
}

// The candidate whose bisector comes first on the ray to `point`, or -1 if the point is surely before all of them.
VL_SHARED int vl_candidates_scan(const vl_candidates *near, vl_form form, const double *point) {
    float scaled[3];
    VL_UNROLL for (int k = 0; k < form.dim; k++) scaled[k] = (float)(point[k] * near->scale);
    vl_wi best = vl_wi_all(-1);
    int j = 0;
    VL_UNROLL for (; j < vl_candidates_unrolled(form.rank); j += VL_WF) {
        best = vl_wi_max(best, vl_candidates_tags(near, j, scaled, form.dim));
    }
    for (; j < near->count; j += VL_WF) best = vl_wi_max(best, vl_candidates_tags(near, j, scaled, form.dim));
    if (vl_wi_all_negative(best)) return -1;
    // A point beyond the range of floats gives NaN, which may name padding. No scan proves a point that far.
    int winner = vl_wi_largest(best) & 255;
    return winner < near->count ? winner : -1;
}

VL_SHARED vl_label vl_candidates_label(const vl_candidates *near, int j) {
    int32_t id = near->id[j];
    return VL_UNLIKELY(id < 0) ? near->images[-1 - id] : vl_label_of(id, VL_HOME_IMAGE);
}

// Takes a candidate out of the scans once it has clipped: the corners on its bisector would flag it for ever.
VL_SHARED void vl_candidates_retire(vl_candidates *near, int j) { near->offset[j] = INFINITY; }

// The candidate with this label, or a spare entry past the last that is harmless to retire.
VL_OUTLINE int vl_candidates_find(const vl_candidates *near, vl_label label) {
    int j = 0;
    if (label.image == VL_HOME_IMAGE) {
        for (; j < near->count; j += VL_WF) {
            unsigned same = vl_wi_equal(vl_wi_load(near->id + j), vl_wi_all(label.slot));
            if (same && j + vl_lowest_bit(same) < near->count) return j + vl_lowest_bit(same);
        }
        return near->count;
    }
    while (j < near->count && !vl_label_equal(vl_candidates_label(near, j), label)) j++;
    return j;
}

#endif
