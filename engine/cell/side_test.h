// The parts of a point-in-cell test (Section 4.1) against the whole tree: the range query that finds every site that
// may take a point, the test of a corner against one such site, and the order of bisectors along a virtual edge. A site
// *takes* a point if it has less power there than the cell's site. cell/point_in_cell.h and cell/near_ties.h build
// their tests from these parts, and the gift-wrapping fast paths use vl_corner_is_clear.
#ifndef VL_CELL_SIDE_TEST_H
#define VL_CELL_SIDE_TEST_H

#include "cell/predicates.h"
#include "search/site_tree_query.h"

// Where a corner is. The result against several sites is the largest of the results against each.
typedef enum vl_side_result {
    VL_INSIDE,
    VL_NEARLY_INSIDE, // inside, but for a cut so thin that it was skipped, or a tie that was left unbroken
    VL_UNCERTAIN,     // floating point cannot tell, and exact arithmetic has not been asked yet
    VL_OUTSIDE
} vl_side_result;

// Sets the query to find every site that can take or tie `point`, which is relative to the cell's site and known to
// within `error` in each coordinate.
//
// Let e (`slack`) bound the length of the error, with rounding and underflow, and let p be the point. The true point is
// within |p| + e of the cell's site, and at least d - e from a site that is d from p. For any h between 0 and 1,
//
//   (d - e)^2 >= (1 - h) d^2 - e^2 / h,
//
// which has the form of a query. Here h = e / (|p| + 4e). The slope has 2h, to cover the traversal's own rounding too.
VL_INLINE void vl_query_for_point(vl_query *query, const vl_frame *frame, const double *point, double error, int dim) {
    double length = sqrt(vl_dot(point, point, dim));
    double slack = 2 * error + 0x1p-48 * length + 0x1p-480;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        query->base[k] = frame->site[k];
        query->low[k] = query->high[k] = point[k];
    }
    query->weight = frame->weight;
    query->slope = 1 - 2 * slack / (length + 4 * slack);
    query->bound = (length + slack) * (length + slack) + slack * (length + 4 * slack);
}

// Whether exactly `own` sites come near to taking the point. The caller counts in `own` the cell's site and those whose
// bisectors meet at the corner, so that true proves that no other site takes or ties it.
VL_INLINE bool vl_corner_is_clear(const vl_tree *tree, const vl_frame *frame, const double *point, double error,
                                  int own, int dim) {
    vl_query query;
    vl_traversal traversal;
    vl_query_for_point(&query, frame, point, error, dim);
    vl_traversal_begin(&traversal, tree, &query, frame->slot, dim);
    while (own >= 0) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
        if (leaf < 0) break;
        own -= vl_count_bits(vl_traversal_leaf(&traversal, tree, &query, leaf, dim));
    }
    return own == 0;
}

// Whether `plane_id` is the cell's site or one of the corner's planes. These tie at the corner by construction, which
// is the paper's test by flags.
VL_INLINE bool vl_corner_has(const vl_cell *cell, vl_cell_kind kind, int32_t corner, vl_plane_id plane_id) {
    bool found = vl_plane_id_equal(plane_id, vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE));
    VL_UNROLL for (int k = 0; k < kind.rank; k++) {
        found |= vl_plane_id_equal(plane_id, cell->plane_ids[cell->corners[corner].plane[k]]);
    }
    return found;
}

// Tests a corner against one site whose bisector is not one of its planes. Where floating point cannot tell, it asks
// exact arithmetic if `settle` is set, and else returns VL_UNCERTAIN.
VL_INLINE vl_side_result vl_corner_against(vl_cell *cell, vl_cell_kind kind, int32_t corner, vl_plane_id plane_id,
                                           bool settle) {
    vl_bisector bisector;
    double error_bound;
    vl_bisector_set(&bisector, cell, kind, plane_id);
    double depth = vl_corner_depth(cell, kind, corner, &bisector, &error_bound);
    if (depth > error_bound) return VL_OUTSIDE;
    if (depth < -error_bound) return VL_INSIDE;
    // In a simplex a cut within the bound need not be thin: a whole triangle can lie in a bisector.
    if (cell->integrals_only && !kind.simplex && error_bound < VL_FAR_AWAY) {
        cell->skipped = vl_max(cell->skipped, 2 * error_bound);
        return VL_NEARLY_INSIDE;
    }
    if (cell->leaves_ties && !kind.simplex && vl_corner_ties_plainly(cell, corner, plane_id)) return VL_NEARLY_INSIDE;
    if (!settle) return VL_UNCERTAIN;
    return vl_corner_lost_exactly(cell, corner, plane_id) ? VL_OUTSIDE : VL_INSIDE;
}

// Where the bisector with `plane_id` crosses the ray from the lifted site to `point`, as a fraction of the ray.
VL_INLINE double vl_ray_crossing(const vl_cell *cell, int dim, const double *point, vl_plane_id plane_id) {
    const vl_tree *tree = cell->tree;
    double offset[3], rise = 0, weight = vl_tree_weight(tree, plane_id.slot);
    vl_tree_offset(tree, cell->frame.site, plane_id, dim, offset);
    if (tree->weight) rise = sqrt(tree->max_weight - weight) - sqrt(tree->max_weight - cell->frame.weight);
    double square = vl_dot(offset, offset, dim), start = square + rise * rise + VL_UNDERFLOW;
    double depth = 2 * vl_dot(offset, point, dim) - square + (weight - cell->frame.weight);
    return start / (start + vl_max(depth, 0));
}

// One step of the edge-based search on a virtual edge, once the corner is known to be outside: moves the query back to
// where a bisector crosses the ray, so that it finds only sites whose bisectors cross sooner.
VL_INLINE void vl_query_shrink(vl_query *query, const vl_frame *frame, const double *point, double crossing, int dim) {
    double moved[3];
    VL_UNROLL for (int k = 0; k < dim; k++) moved[k] = crossing * point[k];
    vl_query_for_point(query, frame, moved, 0, dim);
}

#endif
