// The paper's point-in-cell test (Section 4.1) of a corner, made exact. For a corner outside the cell it also finds the
// bisector to clip by, which is normally the first on the virtual edge from the site to the corner (Section 5.1).
// Algorithms 1 and 3 call it. It has up to three stages:
//
//   1. a scan of the cell's candidates (cell/candidates.h), which settles most corners;
//   2. a range query of the tree, with the filtered predicate for each site that it finds;
//   3. where very many sites nearly tie, the finer filter of cell/near_ties.h.
#ifndef VL_CELL_POINT_IN_CELL_H
#define VL_CELL_POINT_IN_CELL_H

#include "cell/candidates.h"
#include "cell/clip.h"
#include "cell/side_test.h"

#include "cell/near_ties.h"

// A query that has met this many other sites, or this many leaves, without finding one that takes the corner is handed
// to cell/near_ties.h. That costs an exact placing of the corner, so ordinary ties, such as the eight sites at a corner
// of a cubic lattice, should stay below the limits. The values are empirical.
enum { VL_MANY_TIES = 24, VL_MANY_LEAVES = 256 };

// Ends a pass that met too many near ties, and forgets the cuts that it skipped.
VL_INLINE vl_side_result vl_abandon_pass(vl_cell *cell, double skipped, bool *many_ties) {
    cell->skipped = skipped;
    *many_ties = true;
    return VL_UNCERTAIN;
}

// One traversal of the tree for a corner. `settle` is as in vl_corner_against. If `many_ties` is not NULL, the pass
// gives up and sets it where many sites come near to a tie.
VL_INLINE vl_side_result vl_corner_query_pass(vl_cell *cell, vl_cell_kind kind, int32_t corner, bool settle,
                                              vl_plane_id *cutter, bool *many_ties) {
    const vl_tree *tree = cell->tree;
    double point[3], nearest = 2, skipped = cell->skipped;
    int near = 0;
    int leaves = 0;
    double error = vl_corner_from_site(cell, kind, corner, point);
    vl_side_result result = VL_INSIDE;
    vl_query query;
    vl_traversal traversal;
    vl_query_for_point(&query, &cell->frame, point, error, kind.dim);
    vl_traversal_begin(&traversal, tree, &query, cell->frame.slot, kind.dim);
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, kind.dim);
        if (leaf < 0) break;
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, kind.dim); hits; hits &= hits - 1) {
            vl_plane_id plane_id = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
            if (vl_corner_has(cell, kind, corner, plane_id)) continue;
            near++;
            if (VL_UNLIKELY(near == VL_MANY_TIES && result != VL_OUTSIDE && many_ties))
                return vl_abandon_pass(cell, skipped, many_ties);
            double crossing = vl_ray_crossing(cell, kind.dim, point, plane_id);
            if (!(crossing < nearest) && result == VL_OUTSIDE) continue;
            vl_side_result against = vl_corner_against(cell, kind, corner, plane_id, settle);
            if (against > result) result = against;
            if (against != VL_OUTSIDE) continue;
            *cutter = plane_id;
            nearest = crossing;
            vl_query_shrink(&query, &cell->frame, point, crossing, kind.dim);
        }
        // Under steep weights the site is far outside its cell, and the virtual edge crosses most other cells. The
        // search for its first bisector would be long, and any bisector that cuts off the corner is correct.
        if (tree->weight_planes[0] && result == VL_OUTSIDE) break;
        leaves++;
        if (VL_UNLIKELY(leaves >= VL_MANY_LEAVES)) {
            if (result == VL_OUTSIDE) break; // a cut that is not the first will do
            if (many_ties && !tree->weight_planes[0]) return vl_abandon_pass(cell, skipped, many_ties);
        }
    }
    return result;
}

// Repeats passes until the corner is decided. The first uses no exact arithmetic, because a corner that nearly ties
// with some sites is often clearly taken by another.
VL_INLINE vl_side_result vl_corner_query_in(vl_cell *cell, vl_cell_kind kind, int32_t corner, vl_plane_id *cutter) {
    vl_side_result result = VL_UNCERTAIN;
    bool placed = false, settle = false;
    VL_ROLLED while (result == VL_UNCERTAIN) {
        bool many_ties = false;
        result = vl_corner_query_pass(cell, kind, corner, settle, cutter, placed ? NULL : &many_ties);
        placed |= many_ties;
        settle |= !many_ties;
        if (!VL_UNLIKELY(many_ties)) continue;
        vl_corner_place_exactly(cell, corner); // its own error may be all that makes it seem to tie
        result = vl_near_ties_query(cell, corner, cutter);
    }
    return result;
}

// The point-in-cell test against every site. For a corner outside, `cutter` is a site that takes it.
VL_NOINLINE vl_side_result vl_corner_query(vl_cell *cell, int32_t corner, vl_plane_id *cutter) {
    vl_cell_kind kind = cell->frame.kind;
    cell->counts.queries++;
    if (kind.dim == 2) return vl_corner_query_in(cell, vl_cell_kind_of(2, 2, kind.simplex), corner, cutter);
    return vl_corner_query_in(cell, vl_cell_kind_of(kind.rank, 3, kind.simplex), corner, cutter);
}

// The test of a corner at `point` that is within the candidates' reach, and nearly ties with one. Only candidates that
// the scan could not clear need a test, so a lattice's corners do not ask the tree. Returns VL_UNCERTAIN to decline.
VL_INLINE vl_side_result vl_corner_among_candidates_in(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind,
                                                       int32_t corner, const double *point, vl_plane_id *cutter) {
    vl_side_result result = VL_INSIDE;
    double skipped = cell->skipped;
    float scaled[3];
    int ties = 0;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) scaled[k] = (float)(point[k] * near->scale);
    for (int first = 0; first < near->count; first += VL_F32_LANES) {
        unsigned cleared = vl_f32x_less(vl_candidates_values(near, first, scaled, kind.dim), vl_f32x_all(0));
        for (unsigned left = ~cleared & ((1U << VL_F32_LANES) - 1); left; left &= left - 1) {
            int candidate = first + vl_lowest_bit(left);
            if (candidate >= near->count) break;
            *cutter = vl_candidates_plane_id(near, candidate);
            if (vl_corner_has(cell, kind, corner, *cutter)) continue;
            vl_side_result against = vl_corner_against(cell, kind, corner, *cutter, false);
            ties++;
            if (against == VL_UNCERTAIN || against == VL_OUTSIDE || ties == VL_MANY_TIES) {
                cell->skipped = skipped;
                return against == VL_OUTSIDE ? VL_OUTSIDE : VL_UNCERTAIN;
            }
            if (against > result) result = against;
        }
    }
    return result;
}

VL_NOINLINE vl_side_result vl_corner_among_candidates(vl_cell *cell, const vl_candidates *near, int32_t corner,
                                                      const double *point, vl_plane_id *cutter) {
    if (cell->frame.kind.dim == 2)
        return vl_corner_among_candidates_in(cell, near, vl_cell_kind_of(2, 2, false), corner, point, cutter);
    return vl_corner_among_candidates_in(cell, near, vl_cell_kind_of(3, 3, false), corner, point, cutter);
}

// The point-in-cell test of a corner, which never returns VL_UNCERTAIN. For a corner outside, it sets the bisector to
// clip by, and the `candidate` to retire.
VL_INLINE vl_side_result vl_corner_test(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind, int32_t corner,
                                        vl_bisector *bisector, int *candidate) {
    double point[3], error_bound;
    double error = vl_corner_from_site(cell, kind, corner, point);
    int winner = vl_candidates_scan(near, kind, point);
    cell->counts.tests++;
    if (winner >= 0) {
        vl_bisector_set(bisector, cell, kind, vl_candidates_plane_id(near, winner));
        double depth = vl_corner_depth(cell, kind, corner, bisector, &error_bound);
        *candidate = winner;
        if (depth > error_bound) return VL_OUTSIDE;
    }
    bool in_reach = vl_dot(point, point, kind.dim) < near->reach && error < near->most_error;
    if (in_reach && winner < 0) return VL_INSIDE;
    vl_plane_id cutter = {0, 0};
    vl_side_result result = VL_UNCERTAIN;
    if (in_reach && !kind.simplex && (cell->integrals_only || cell->leaves_ties))
        result = vl_corner_among_candidates(cell, near, corner, point, &cutter);
    if (result == VL_UNCERTAIN) result = vl_corner_query(cell, corner, &cutter);
    if (result == VL_OUTSIDE) {
        vl_bisector_set(bisector, cell, kind, cutter);
        *candidate = vl_candidates_find(near, cutter);
    }
    return result;
}

#endif
