// The parts of a point-in-cell test against the whole tree: whom to ask, one site's answer, and which cut comes first.
#ifndef VL_CELL_SIDE_TEST_H
#define VL_CELL_SIDE_TEST_H

#include "cell/predicates.h"
#include "search/site_tree_query.h"

typedef enum vl_side_result {
    VL_INSIDE,
    VL_NEARLY_INSIDE, // up to a skipped cut
    VL_UNCERTAIN,     // within a query, until no site is found that surely takes the corner
    VL_OUTSIDE
} vl_side_result;

// Aims the probe at every site that can take or tie `point`, which is relative to the cell's site and known to within
// `error` a coordinate. With e the error's length and h = e / (|p| + 4e), (d - e)^2 >= (1 - h) d^2 - e^2 / h.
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

// Whether no more than a corner's `own` sites, with the cell's, come near to taking it.
VL_INLINE bool vl_corner_is_clear(const vl_tree *tree, const vl_frame *frame, const double *point, double error,
                                  int own, int dim) {
    vl_query query;
    vl_traversal traversal;
    vl_query_for_point(&query, frame, point, error, dim);
    vl_traversal_begin(&traversal, tree, &query, frame->slot, dim);
    for (int32_t leaf; own >= 0 && (leaf = vl_traversal_next(&traversal, tree, &query, dim)) >= 0;)
        own -= vl_count_bits(vl_traversal_leaf(&traversal, tree, &query, leaf, dim));
    return own == 0;
}

VL_INLINE bool vl_corner_has(const vl_cell *cell, vl_cell_kind kind, int32_t corner, vl_plane_id plane_id) {
    bool found = vl_plane_id_equal(plane_id, vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE));
    VL_UNROLL for (int k = 0; k < kind.rank; k++) {
        found |= vl_plane_id_equal(plane_id, cell->plane_ids[cell->corners[corner].plane[k]]);
    }
    return found;
}

// Tests a corner against one site that is not on it.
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

// The paper's search, once the test is decided: moves the point back to a bisector that crosses its ray.
VL_INLINE void vl_query_shrink(vl_query *query, const vl_frame *frame, const double *point, double crossing, int dim) {
    double moved[3];
    VL_UNROLL for (int k = 0; k < dim; k++) moved[k] = crossing * point[k];
    vl_query_for_point(query, frame, moved, 0, dim);
}

#endif
