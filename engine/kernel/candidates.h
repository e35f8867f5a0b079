// The sites near a cell, as the first filter of the point-in-cell test.
//
// A cell keeps from a pool of radius R the sites with d^2 < R^2 + 2 (their weight - its weight), d being their
// distance. No other site can take a point within R / 2 of the cell's site, so a corner that near is proved by a scan
// of these *candidates* alone.
#ifndef VL_KERNEL_CANDIDATES_H
#define VL_KERNEL_CANDIDATES_H

#include "kernel/cell.h"
#include "kernel/pool.h"

enum { VL_CANDIDATE_ROOM = 224 }; // with slack, an index must fit the byte of vl_wf_tag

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
VL_SHARED int vl_candidates_wanted(int rank) { return rank == 2 ? 33 : 68; }
VL_SHARED int vl_candidates_unrolled(int rank) { return VL_WF == 1 ? 0 : rank == 2 ? 32 : 80; }

// Sets what a selection needs of a frame.
VL_SHARED void vl_frame_of_site(vl_frame *frame, const vl_tree *tree, int32_t slot, int dim, bool weighted) {
    frame->slot = slot;
    frame->weight = weighted ? tree->weight[slot] : 0.0;
    VL_UNROLL for (int k = 0; k < dim; k++) frame->site[k] = tree->coord[k][slot];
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
