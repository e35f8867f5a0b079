// The candidates of a cell: a short list of nearby sites, in single precision, which settles most point-in-cell tests
// by one SIMD scan and without a query of the tree. It plays the part of the nearest-neighbour search in Section 6.2.
//
// The list is made in two steps. One range query gathers a *pool* of sites for a run of neighbouring cells, in units of
// a radius R that cell/pool_cache.h chooses. Each cell then selects from the pool the sites with
//
//   d^2 < R^2 + 2 (their weight - its weight),
//
// where d is their distance from its site. No other site can take a point within R / 2 of the cell's site, so a scan of
// the candidates alone proves a corner that is so near. For any other corner, or if a list overflows, the caller
// (cell/point_in_cell.h or a fast path) has to query the tree.
//
// Under steep weights, as in optimal transport, a cell is far from its site, and that rule would select sites far up
// the slope. The cell's neighbours are still the sites near its own, so such a pool is gathered by distance alone.
#ifndef VL_CELL_CANDIDATES_H
#define VL_CELL_CANDIDATES_H

#include "cell/polytope.h"
#include "search/site_tree_query.h"

enum {
    VL_POOL_CAPACITY = 1024,    // sites in a pool; empirical
    VL_PART = 4,                // cells that select from one part of a pool (vl_pool_narrow)
    VL_CANDIDATE_CAPACITY = 224 // with the slack, an index must fit in the byte that vl_f32x_tag has for it
};

// A pool whose rounding margin is above this, in units of R^2, proves nothing. The margin is taken off the radius
// within which a scan is proof, and the limit keeps that loss small.
#define VL_MAX_POOL_MARGIN 0x1p-6

// The sites around a run of cells. Lengths are multiplied by `scale`, which is 1 / R, and weights by its square.
typedef struct vl_pool {
    VL_ALIGNED float at[3][VL_POOL_CAPACITY + 2 * VL_SLACK]; // from `base`
    float weight[VL_POOL_CAPACITY + 2 * VL_SLACK];           // above `base_weight`
    int32_t id[VL_POOL_CAPACITY + 2 * VL_SLACK];             // a slot, or for the k-th entry of `images` -1 - k
    vl_plane_id images[VL_POOL_CAPACITY + 2 * VL_SLACK];
    int count;
    bool complete;    // an incomplete pool still finds cuts, but proves nothing
    bool by_distance; // weights play no part in gathering and selecting; such a pool is never complete
    double base[3], base_weight, scale;
    float margin; // bounds the rounding of a power difference computed from the pool
} vl_pool;

// Gathers the pool for the cells whose sites lie in the query's box and weigh at least the query's weight. The
// traversal starts at `near_slot`.
VL_INLINE void vl_pool_gather(vl_pool *pool, const vl_tree *tree, vl_query query, double radius, int32_t near_slot,
                              int dim) {
    double scale = 1 / radius, extent = 0;
    int count = 0, images = 0;
    query.slope = 0.5;
    query.bound = 0.5 * radius * radius;
    vl_traversal traversal;
    vl_traversal_begin(&traversal, tree, &query, near_slot, dim);
    while (count < VL_POOL_CAPACITY) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
        if (leaf < 0) break;
        int first = count;
        VL_EACH_VECTOR for (int32_t slot = leaf; slot < leaf + VL_TREE_ARITY; slot += VL_F64_LANES) {
            vl_f64x offset[3];
            unsigned hits = vl_traversal_sites(&traversal, tree, &query, slot, dim, offset);
            VL_UNROLL for (int k = 0; k < dim; k++) vl_f64x_pack_floats(pool->at[k] + count, hits, offset[k] * scale);
            if (tree->weight) {
                vl_f64x_pack_floats(pool->weight + count, hits,
                                    (vl_f64x_load(tree->weight + slot) - query.weight) * (scale * scale));
            }
            vl_f64x_pack_lanes(pool->id + count, hits, slot);
            count += vl_count_bits(hits);
        }
        for (; VL_UNLIKELY(traversal.image != VL_HOME_IMAGE) && first < count; first++) {
            pool->images[images] = vl_plane_id_of(pool->id[first], traversal.image);
            pool->id[first] = -1 - images;
            images++;
        }
    }
    float heaviest = 0;
    for (int j = 0; tree->weight && j < count; j++) heaviest = pool->weight[j] > heaviest ? pool->weight[j] : heaviest;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        pool->base[k] = query.base[k];
        extent = vl_max(extent, vl_max(query.high[k], -query.low[k]));
    }
    vl_f32x_store(pool->at[0] + count,
                  vl_f32x_all(INFINITY)); // pads the last vector with sites that are never selected
    pool->base_weight = query.weight;
    pool->scale = scale;
    pool->count = count;
    // Let u = 2^-24, Q = extent / R and W = heaviest. Each coordinate of the offset n between two sites is off by at
    // most u (2Q + 2|n|), and |n|^2 is below 1 + 2W. A corner is within 1/2 of its site and off by at most 4u. A
    // difference of powers is then off by less than 16u (Q + 3)(1 + 2W).
    double margin = 0x1p-20 * (extent * scale + 3) * (1 + 2 * (double)heaviest);
    pool->complete = count < VL_POOL_CAPACITY && margin < VL_MAX_POOL_MARGIN;
    pool->margin = pool->complete ? (float)margin : 0.0F;
    pool->by_distance = false;
}

// The same for a tree with weights, but gathers the sites that are within the radius of the query's box.
VL_INLINE void vl_pool_gather_by_distance(vl_pool *pool, const vl_tree *tree, vl_query query, double radius,
                                          int32_t near_slot, int dim) {
    vl_tree unweighted = *tree;
    unweighted.weight = NULL;
    unweighted.fitted = false;
    vl_pool_gather(pool, &unweighted, query, radius, near_slot, dim);
    for (int j = 0; j < pool->count; j++) {
        int32_t slot = pool->id[j] < 0 ? pool->images[-1 - pool->id[j]].slot : pool->id[j];
        pool->weight[j] = (float)((tree->weight[slot] - pool->base_weight) * (pool->scale * pool->scale));
    }
    pool->complete = false;
    pool->margin = 0;
    pool->by_distance = true;
}

// Copies to `part` the pool's sites that the first VL_PART of `count` slots may select, which is about half of them.
// The part serves only for vl_candidates_select: it has no margin and no images.
VL_INLINE void vl_pool_narrow(vl_pool *part, const vl_pool *pool, const vl_tree *tree, const int32_t *slots, int count,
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
    vl_f32x bound = vl_f32x_all(1 + 4 * pool->margin - 2 * weight);
    int kept = 0;
    for (int j = 0, end = pool->count; j < end; j += VL_F32_LANES) {
        vl_f32x square = vl_f32x_all(0);
        VL_UNROLL for (int k = 0; k < dim; k++) {
            vl_f32x at = vl_f32x_load(pool->at[k] + j),
                    gap = vl_f32x_max(vl_f32x_max(from[k] - at, at - to[k]), vl_f32x_all(0));
            square += gap * gap;
        }
        unsigned keep = vl_f32x_less(square, weighted ? bound + 2.0F * vl_f32x_load(pool->weight + j) : bound);
        VL_UNROLL for (int k = 0; k < dim; k++) vl_f32x_pack(part->at[k] + kept, keep, vl_f32x_load(pool->at[k] + j));
        if (weighted) vl_f32x_pack(part->weight + kept, keep, vl_f32x_load(pool->weight + j));
        vl_i32x_pack(part->id + kept, keep, vl_i32x_load(pool->id + j));
        kept += vl_count_bits(keep);
    }
    vl_f32x_store(part->at[0] + kept, vl_f32x_all(INFINITY));
    part->base_weight = pool->base_weight;
    part->scale = pool->scale;
    part->count = kept;
}

// Candidate j takes a point p, from the cell's site in units of R, only if p . normal[j] - offset[j] > 0. Each plane is
// divided by half the squared distance between the lifted sites, so that the largest value belongs to the first
// bisector on the ray from the site to p: the paper's test and its search along a virtual edge are one scan.
typedef struct vl_candidates {
    VL_ALIGNED float normal[3][VL_CANDIDATE_CAPACITY + 3 * VL_SLACK];
    float offset[VL_CANDIDATE_CAPACITY + 3 * VL_SLACK];
    int32_t id[VL_CANDIDATE_CAPACITY + 3 * VL_SLACK];
    const vl_plane_id *images;
    int count;
    double scale;      // 1 / R
    double reach;      // squared distance from the site within which a scan is proof
    double most_error; // of a corner that a scan can prove
} vl_candidates;

// How many candidates to aim for, by the rank of the cell. More make each scan longer, and fewer send more corners to
// the tree. The values are empirical.
VL_INLINE int vl_candidates_wanted(int rank) { return rank == 2 ? 33 : 68; }

// How many entries a scan reads without a loop. Shorter lists are padded to this length.
VL_INLINE int vl_candidates_unrolled(int rank) { return VL_F32_LANES == 1 ? 0 : rank == 2 ? 32 : 80; }

// Sets the members of a frame that vl_candidates_select reads.
VL_INLINE void vl_frame_of_site(vl_frame *frame, const vl_tree *tree, int32_t slot, int dim, bool weighted) {
    frame->slot = slot;
    frame->weight = weighted ? tree->weight[slot] : 0.0;
    VL_UNROLL for (int k = 0; k < dim; k++) frame->site[k] = tree->coord[k][slot];
}

// Keeps the pool's sites that are near the frame's site, and returns how many there are. Until vl_candidates_finish,
// `normal` holds their offsets and `offset` their differences in weight.
VL_INLINE int vl_candidates_select(vl_candidates *near, const vl_pool *pool, const vl_frame *frame, int dim,
                                   bool weighted) {
    float site[3], weight = (float)((frame->weight - pool->base_weight) * (pool->scale * pool->scale));
    VL_UNROLL for (int k = 0; k < dim; k++) site[k] = (float)((frame->site[k] - pool->base[k]) * pool->scale);
    vl_i32x self = vl_i32x_all(frame->slot);
    float reach_per_weight = pool->by_distance ? 0.0F : 2.0F;
    int count = 0;
    for (int j = 0, end = pool->count; j < end && count < VL_CANDIDATE_CAPACITY; j += VL_F32_LANES) {
        vl_f32x offset[3], square = vl_f32x_all(0),
                           excess = weighted ? vl_f32x_load(pool->weight + j) - weight : square;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            offset[k] = vl_f32x_load(pool->at[k] + j) - site[k];
            square += offset[k] * offset[k];
        }
        vl_i32x id = vl_i32x_load(pool->id + j);
        unsigned keep = vl_f32x_less(square, weighted ? 1.0F + reach_per_weight * excess : vl_f32x_all(1)) &
                        ~vl_i32x_equal(id, self);
        VL_UNROLL for (int k = 0; k < dim; k++) vl_f32x_pack(near->normal[k] + count, keep, offset[k]);
        if (weighted) vl_f32x_pack(near->offset + count, keep, excess);
        vl_i32x_pack(near->id + count, keep, id);
        count += vl_count_bits(keep);
    }
    return count;
}

// The paper (Section 7.3) lifts site j to the height sqrt(top - w_j), where top is the largest weight, so that it lies
// in its own lifted cell. Two heights differ by about (w_j - w_i) times 1 / (2 sqrt(top - w_i)), and this returns the
// square of that factor, in units of R. It only ranks the bisectors. The empirical term 0.05 keeps the factor finite
// for the heaviest site.
VL_INLINE double vl_lift_factor(const vl_tree *tree, double weight, double scale) {
    return 0.25 / ((tree->max_weight - weight) * (scale * scale) + 0.05);
}

// Turns the selected sites into planes, each moved towards the site by the pool's margin, and sets the limits within
// which a scan is proof.
VL_INLINE void vl_candidates_finish(vl_candidates *near, const vl_pool *pool, const vl_tree *tree,
                                    const vl_frame *frame, vl_cell_kind kind, bool weighted) {
    int count = near->count;
    float lift = weighted && !pool->by_distance ? (float)vl_lift_factor(tree, frame->weight, pool->scale) : 0.0F;
    float margin = pool->margin;
    for (int j = 0; j < count; j += VL_F32_LANES) {
        vl_f32x normal[3], square = vl_f32x_all(0x1p-40F); // never zero, and far below the margin
        VL_UNROLL for (int k = 0; k < kind.dim; k++) {
            normal[k] = vl_f32x_load(near->normal[k] + j);
            square += normal[k] * normal[k];
        }
        vl_f32x excess = weighted ? vl_f32x_load(near->offset + j) : vl_f32x_all(0);
        vl_f32x inverse = 2.0F / (weighted ? square + excess * excess * lift : square);
        VL_UNROLL for (int k = 0; k < kind.dim; k++) vl_f32x_store(near->normal[k] + j, normal[k] * inverse);
        vl_f32x_store(near->offset + j, (0.5F * (square - excess) - margin) * inverse);
    }
    // What a scan reads past the end must take no point.
    int pad = count;
    do {
        VL_UNROLL for (int k = 0; k < kind.dim; k++) vl_f32x_store(near->normal[k] + pad, vl_f32x_all(0));
        vl_f32x_store(near->offset + pad, vl_f32x_all(INFINITY));
        pad += VL_F32_LANES;
    } while (pad < vl_candidates_unrolled(kind.rank));
    double radius = (0.5 - 2 * (double)margin) / pool->scale;
    near->images = pool->images;
    near->scale = pool->scale;
    near->reach = pool->complete && count < VL_CANDIDATE_CAPACITY ? radius * radius : -1.0;
    near->most_error = 0x1p-23 * radius;
}

// Prepares the candidates of the cell's site, which the pool must have been gathered for.
VL_INLINE void vl_candidates_set(vl_candidates *near, const vl_pool *pool, const vl_cell *cell, vl_cell_kind kind) {
    if (cell->tree->weight) {
        near->count = vl_candidates_select(near, pool, &cell->frame, kind.dim, true);
        vl_candidates_finish(near, pool, cell->tree, &cell->frame, kind, true);
    } else {
        near->count = vl_candidates_select(near, pool, &cell->frame, kind.dim, false);
        vl_candidates_finish(near, pool, cell->tree, &cell->frame, kind, false);
    }
}

// Evaluates one vector of planes at a point. A value is negative only if the point is surely before the plane.
VL_INLINE vl_f32x vl_candidates_values(const vl_candidates *near, int j, const float *point, int dim) {
    vl_f32x value = vl_f32x_load(near->normal[0] + j) * point[0] - vl_f32x_load(near->offset + j);
    VL_UNROLL for (int k = 1; k < dim; k++) value += vl_f32x_load(near->normal[k] + j) * point[k];
    return value;
}

// Each value carries its candidate's index in its lowest byte, so that one integer maximum finds both the largest value
// and its index.
VL_INLINE vl_i32x vl_candidates_tags(const vl_candidates *near, int j, const float *point, int dim) {
    return vl_f32x_tag(vl_candidates_values(near, j, point, dim), j);
}

// Returns the candidate whose bisector comes first on the ray to `point`, or -1 if the point is surely before all of
// them. The point is relative to the cell's site.
VL_INLINE int vl_candidates_scan(const vl_candidates *near, vl_cell_kind kind, const double *point) {
    float scaled[3];
    VL_UNROLL for (int k = 0; k < kind.dim; k++) scaled[k] = (float)(point[k] * near->scale);
    vl_i32x best = vl_i32x_all(-1);
    int j = 0;
    VL_UNROLL for (; j < vl_candidates_unrolled(kind.rank); j += VL_F32_LANES) {
        best = vl_i32x_max(best, vl_candidates_tags(near, j, scaled, kind.dim));
    }
    for (; j < near->count; j += VL_F32_LANES) best = vl_i32x_max(best, vl_candidates_tags(near, j, scaled, kind.dim));
    if (vl_i32x_all_negative(best)) return -1;
    // A point beyond the range of floats gives NaN, which may name padding. No scan proves a point that far.
    int winner = vl_i32x_largest(best) & 255;
    return winner < near->count ? winner : -1;
}

VL_INLINE vl_plane_id vl_candidates_plane_id(const vl_candidates *near, int j) {
    int32_t id = near->id[j];
    return VL_UNLIKELY(id < 0) ? near->images[-1 - id] : vl_plane_id_of(id, VL_HOME_IMAGE);
}

// Takes a candidate out of the scans once it has clipped. Otherwise every corner on its bisector would report it again.
VL_INLINE void vl_candidates_retire(vl_candidates *near, int j) { near->offset[j] = INFINITY; }

// Returns the candidate with this plane id, or else a spare entry past the last, which is harmless to retire.
VL_NOINLINE int vl_candidates_find(const vl_candidates *near, vl_plane_id plane_id) {
    int j = 0;
    if (plane_id.image == VL_HOME_IMAGE) {
        for (; j < near->count; j += VL_F32_LANES) {
            unsigned same = vl_i32x_equal(vl_i32x_load(near->id + j), vl_i32x_all(plane_id.slot));
            if (same && j + vl_lowest_bit(same) < near->count) return j + vl_lowest_bit(same);
        }
        return near->count;
    }
    while (j < near->count && !vl_plane_id_equal(vl_candidates_plane_id(near, j), plane_id)) j++;
    return j;
}

#endif
