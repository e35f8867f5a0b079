// Finds the site of least power at a point, in floating point, by a branch-and-bound traversal of the tree. Without
// weights that is the nearest site. It says when rounding may have decided the result, so that a caller who needs the
// exact answer can ask cell/predicates_exact.h. Algorithm 1, the passes over meshes and the analysis of point sets call
// it.
#ifndef VL_SEARCH_NEAREST_H
#define VL_SEARCH_NEAREST_H

#include "search/site_tree_query.h"

// Covers the rounding of a difference of powers, as a fraction of the two squared distances. It is 128 units of
// roundoff.
#define VL_POWER_ERROR 0x1p-46

// In vl_tree_descend, the weight of the distance to a box's centre. It is small, so that it mainly chooses among boxes
// that hold the point.
#define VL_CENTER_WEIGHT 0x1p-10

// Sets a query, whose box is a point, to find the sites that may have as little power there as a site of this weight at
// this squared distance.
VL_INLINE void vl_query_for_power(vl_query *query, double square, double weight) {
    query->slope = 1 - VL_POWER_ERROR;
    query->bound = square * (1 + VL_POWER_ERROR) + VL_UNDERFLOW;
    query->weight = weight;
}

// The squared distance from a site to a query whose box is a point.
VL_INLINE double vl_query_square(const vl_query *query, const vl_tree *tree, vl_plane_id site, int dim) {
    double offset[3];
    vl_tree_offset(tree, query->base, site, dim, offset);
    VL_UNROLL for (int k = 0; k < dim; k++) offset[k] -= query->low[k];
    return vl_dot(offset, offset, dim);
}

// Sets the query's box to the point base + offset. A NULL offset stands for zero.
VL_INLINE void vl_query_at(vl_query *query, const double *base, const double *offset, int dim) {
    VL_UNROLL for (int k = 0; k < dim; k++) {
        query->base[k] = base[k];
        query->low[k] = query->high[k] = offset ? offset[k] : 0.0;
    }
}

// Replaces `best`, which must start as some site, by the site of least power at the query's point, leaving out the slot
// `skip`. Returns whether every comparison was decided by more than rounding. That answer is reliable only where the
// query's offset is zero.
VL_INLINE bool vl_tree_nearest(const vl_tree *tree, vl_query *query, int32_t skip, int dim, vl_plane_id *best) {
    double square = vl_query_square(query, tree, *best, dim);
    bool clear = true;
    vl_traversal traversal;
    vl_query_for_power(query, square, vl_tree_weight(tree, best->slot));
    vl_traversal_begin(&traversal, tree, query, best->slot, dim);
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, tree, query, dim);
        if (leaf < 0) break;
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, query, leaf, dim); hits; hits &= hits - 1) {
            vl_plane_id plane_id = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
            if (plane_id.slot == skip || vl_plane_id_equal(plane_id, *best)) continue;
            double other = vl_query_square(query, tree, plane_id, dim), weight = vl_tree_weight(tree, plane_id.slot);
            double advantage = (square - other) + (weight - query->weight);
            clear &= fabs(advantage) > VL_POWER_ERROR * (square + other) + VL_UNDERFLOW;
            if (advantage <= 0) continue;
            *best = plane_id;
            square = other;
            vl_query_for_power(query, square, weight);
        }
    }
    return clear;
}

// Returns a slot near a point, for a search to start from, by a greedy descent into the nearest box at each level.
VL_INLINE int32_t vl_tree_descend(const vl_tree *tree, const double *point, int dim) {
    int32_t node = 0;
    for (int level = tree->levels - 1; level >= 0; level--) {
        const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
        double least = INFINITY;
        int nearest = 0;
        for (int child = 0; child < VL_TREE_ARITY; child++) {
            double square = 0;
            VL_UNROLL for (int k = 0; k < dim; k++) {
                double low = rows[k * VL_TREE_ARITY + child], high = rows[(dim + k) * VL_TREE_ARITY + child];
                double gap = vl_max(vl_max(low - point[k], point[k] - high), 0), middle = point[k] - 0.5 * (low + high);
                square += gap * gap + VL_CENTER_WEIGHT * middle * middle;
            }
            nearest = square < least ? child : nearest;
            least = vl_min(square, least);
        }
        node = node * VL_TREE_ARITY + nearest;
    }
    return node * VL_TREE_ARITY;
}

#endif
