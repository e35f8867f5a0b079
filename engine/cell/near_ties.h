// The point-in-cell test of a corner at which a great many sites nearly tie, such as the centre of a ring of sites. The
// tree cannot prune any of them, so they are scanned in vectors by a filter that has twelve more bits than a double.
// cell/point_in_cell.h calls it, only on the host. It declines where the coordinates do not suit the grid below.
//
// Each coordinate is split into a point of a grid and a remainder. The grid's step g is about 2^-24 of the corner's
// distance from the site. The squared distance between two grid points is exact up to 2^53 g^2, and what the remainders
// add to it is off by less than 2^-21 g^2. A site that is farther than that is off by a few roundings of its own
// distance.
#ifndef VL_CELL_NEAR_TIES_H
#define VL_CELL_NEAR_TIES_H

#include "cell/side_test.h"

typedef struct vl_near_ties {
    double rounder;         // adding and subtracting it rounds to the grid
    double high[3], low[3]; // the corner's grid point, and its remainder
    double own[2];          // the two parts of the squared distance from the corner to the cell's site
    double error_bound;     // of a difference of two such squared distances
    double steepest;        // depth over squared distance, of the best cut so far
} vl_near_ties;

// The squared distances from the corner to a vector of sites: the exact part in square[0], and the rest in square[1].
VL_INLINE void vl_near_ties_square(const vl_near_ties *ties, const vl_f64x *site, int dim, vl_f64x *square) {
    square[0] = square[1] = vl_f64x_all(0);
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_f64x rounded = (site[k] + ties->rounder) - ties->rounder;
        vl_f64x high = rounded - ties->high[k], low = (site[k] - rounded) - ties->low[k];
        square[0] += high * high;
        square[1] += low * (2 * high + low);
    }
}

// Chooses the grid and splits the corner's exact position. Returns false if no grid suits the corner: squares would
// overflow or underflow, the site is too many steps from the origin for `rounder`, or the corner was misplaced by more
// than a step.
VL_NOINLINE bool vl_near_ties_set(vl_near_ties *ties, const vl_cell *cell, int32_t corner) {
    const vl_frame *frame = &cell->frame;
    int dim = frame->kind.dim == 2 ? 2 : 3;
    double point[3] = {0, 0, 0};
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_f64x site[3], square[2];
    vl_corner_from_site(cell, frame->kind, corner, point);
    double distance = vl_max_norm(point, dim);
    if (!(distance > 0x1p-400 && distance < 0x1p400 && vl_max_norm(frame->site, dim) < 0x1p24 * distance)) return false;
    double step = ldexp(1, ilogb(distance) - 23);
    *ties = (vl_near_ties){.rounder = 0x1.8p52 * step, .error_bound = 0x1p-19 * step * step};
    for (int k = 0; k < dim; k++) {
        ties->high[k] = ((frame->site[k] + point[k]) + ties->rounder) - ties->rounder;
        site[k] = vl_f64x_all(frame->site[k]);
    }
    vl_corner_plane_ids(cell, corner, plane_ids);
    vl_exact_corner_position(cell->tree, frame, plane_ids, ties->high, ties->low);
    vl_near_ties_square(ties, site, dim, square);
    for (int part = 0; part < 2; part++) ties->own[part] = vl_f64x_least(square[part]);
    return vl_max_norm(ties->low, dim) <= step;
}

// Scans the slots from `first` up to `end`, at most 64. Sets `cutter` if one surely takes the corner, and its bisector
// crosses the virtual edge sooner than any before. Returns the slots that it cannot decide, a bit each.
VL_INLINE uint64_t vl_near_ties_scan(vl_near_ties *ties, const vl_cell *cell, int32_t first, int32_t end, int dim,
                                     int32_t *cutter) {
    const vl_tree *tree = cell->tree;
    const vl_near_ties fixed = *ties; // a copy, which the compiler can keep in registers
    uint64_t uncertain = 0;
    for (int32_t slot = first; slot < end; slot += VL_F64_LANES) {
        vl_f64x site[3], square[2], span = vl_f64x_all(VL_UNDERFLOW), error_bound = vl_f64x_all(fixed.error_bound);
        VL_UNROLL for (int k = 0; k < dim; k++) site[k] = vl_f64x_load(tree->coord[k] + slot);
        vl_near_ties_square(&fixed, site, dim, square);
        vl_f64x depth = fixed.own[0] - square[0];
        if (tree->weight) { // without weights, a site whose distance is rounded is far from a tie
            vl_f64x lead = vl_f64x_load(tree->weight + slot) - cell->frame.weight;
            error_bound += 0x1p-49 * (vl_f64x_abs(depth) + vl_f64x_abs(lead));
            depth += lead;
        }
        depth += fixed.own[1] - square[1];
        unsigned unclear = ~vl_f64x_less(depth, -error_bound) & vl_f64x_first(VL_F64_LANES);
        if (!unclear) continue;
        VL_UNROLL for (int k = 0; k < dim; k++) span +=
            (site[k] - cell->frame.site[k]) * (site[k] - cell->frame.site[k]);
        if (ties->steepest > 0) unclear &= vl_f64x_less(ties->steepest * span, depth);
        if (!VL_UNLIKELY(unclear != 0)) continue;
        unsigned sure = vl_f64x_less(error_bound, depth);
        double slopes[VL_F64_LANES];
        vl_f64x_store(slopes, depth / span);
        for (unclear &= vl_f64x_first(end - slot); unclear; unclear &= unclear - 1) {
            int lane = vl_lowest_bit(unclear);
            uncertain |= (uint64_t)(~sure >> lane & 1) << (slot + lane - first);
            if (!(sure >> lane & 1) || slopes[lane] < ties->steepest) continue;
            ties->steepest = slopes[lane];
            *cutter = slot + lane;
        }
    }
    return uncertain;
}

// As vl_corner_query_pass, but it scans all the remaining leaves of a node at once. Sites in other periodic images get
// the ordinary test.
VL_INLINE vl_side_result vl_near_ties_pass(vl_near_ties *ties, vl_cell *cell, vl_cell_kind kind, int32_t corner,
                                           bool settle, vl_plane_id *cutter) {
    const vl_tree *tree = cell->tree;
    double point[3];
    double error = vl_corner_from_site(cell, kind, corner, point);
    vl_side_result result = VL_INSIDE;
    int nodes_left = 4;
    vl_query query;
    vl_traversal traversal;
    vl_query_for_point(&query, &cell->frame, point, error, kind.dim);
    vl_traversal_begin(&traversal, tree, &query, cell->frame.slot, kind.dim);
    for (;;) {
        int32_t first = vl_traversal_next(&traversal, tree, &query, kind.dim);
        if (first < 0) break;
        int32_t end = (first | (VL_TREE_ARITY * VL_TREE_ARITY - 1)) + 1, best = -1;
        bool home = traversal.image == VL_HOME_IMAGE;
        if (home) traversal.left[0] = 0; // the scan covers the node's other leaves
        uint64_t uncertain =
            home ? vl_near_ties_scan(ties, cell, first, end < tree->count ? end : tree->count, kind.dim, &best)
                 : vl_traversal_leaf(&traversal, tree, &query, first, kind.dim);
        if (best >= 0) {
            result = VL_OUTSIDE;
            *cutter = vl_plane_id_of(best, VL_HOME_IMAGE);
            vl_query_shrink(&query, &cell->frame, point, vl_ray_crossing(cell, kind.dim, point, *cutter), kind.dim);
        }
        for (; uncertain && result != VL_OUTSIDE; uncertain &= uncertain - 1) {
            vl_plane_id plane_id = vl_plane_id_of(first + vl_lowest_bit(uncertain), traversal.image);
            if (vl_corner_has(cell, kind, corner, plane_id)) continue;
            vl_side_result against = vl_corner_against(cell, kind, corner, plane_id, settle);
            if (against > result) result = against;
            if (against == VL_OUTSIDE) *cutter = plane_id;
        }
        // The search for a better cut may take as long as it took to find the first.
        nodes_left += result == VL_OUTSIDE ? -1 : 1;
        if (result == VL_OUTSIDE && (nodes_left < 0 || tree->weight_planes[0] || !home)) break;
    }
    return result;
}

// Whether a site with much less power than the cell's takes the corner. The query has half the usual bound, so the tree
// finds a site inside a ring without visiting the ring.
VL_INLINE bool vl_corner_lost_by_far(vl_cell *cell, vl_cell_kind kind, int32_t corner, vl_plane_id *cutter) {
    int dim = kind.dim;
    double point[3] = {0, 0, 0};
    vl_query query;
    vl_traversal traversal;
    vl_corner_from_site(cell, kind, corner, point);
    vl_query_for_point(&query, &cell->frame, point, 0, dim);
    query.bound *= 0.5;
    vl_traversal_begin(&traversal, cell->tree, &query, cell->frame.slot, dim);
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, cell->tree, &query, dim);
        if (leaf < 0) break;
        unsigned hits = vl_traversal_leaf(&traversal, cell->tree, &query, leaf, dim);
        if (!hits) continue;
        vl_plane_id plane_id = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
        *cutter = plane_id;
        return !vl_corner_has(cell, kind, corner, plane_id) &&
               vl_corner_against(cell, kind, corner, plane_id, false) == VL_OUTSIDE;
    }
    return false;
}

// Tests the corner, and for one that is outside sets `cutter` to a site that takes it. Returns VL_UNCERTAIN to decline.
VL_NOINLINE vl_side_result vl_near_ties_query(vl_cell *cell, int32_t corner, vl_plane_id *cutter) {
    vl_cell_kind kind = cell->frame.kind;
    vl_side_result result = VL_UNCERTAIN;
    vl_near_ties ties;
    if (kind.dim == 2 ? vl_corner_lost_by_far(cell, vl_cell_kind_of(2, 2, kind.simplex), corner, cutter)
                      : vl_corner_lost_by_far(cell, vl_cell_kind_of(kind.rank, 3, kind.simplex), corner, cutter))
        return VL_OUTSIDE;
    if (!vl_near_ties_set(&ties, cell, corner)) return result;
    cell->counts.exact++;
    VL_ROLLED for (bool settle = false; result == VL_UNCERTAIN; settle = true) {
        result =
            kind.dim == 2
                ? vl_near_ties_pass(&ties, cell, vl_cell_kind_of(2, 2, kind.simplex), corner, settle, cutter)
                : vl_near_ties_pass(&ties, cell, vl_cell_kind_of(kind.rank, 3, kind.simplex), corner, settle, cutter);
    }
    return result;
}

#endif
