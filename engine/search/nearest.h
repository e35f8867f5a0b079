// The site of least power at a point, in floating point.
#ifndef VL_SEARCH_NEAREST_H
#define VL_SEARCH_NEAREST_H

#include "search/site_tree_query.h"

// Covers the rounding of a difference of powers, as a share of the two squared distances.
#define VL_POWER_ERROR 0x1p-46

// Aims the probe, whose box is a point, at the sites that may do as well there as one at this squared distance.
VL_INLINE void vl_query_for_power(vl_query *query, double square, double weight) {
    query->slope = 1 - VL_POWER_ERROR;
    query->bound = square * (1 + VL_POWER_ERROR) + 0x1p-960;
    query->weight = weight;
}

VL_INLINE double vl_query_square(const vl_query *query, const vl_tree *tree, vl_plane_id site, int dim) {
    double offset[3];
    vl_tree_offset(tree, query->base, site, dim, offset);
    VL_UNROLL for (int k = 0; k < dim; k++) offset[k] -= query->low[k];
    return vl_dot(offset, offset, dim);
}

VL_INLINE void vl_query_at(vl_query *query, const double *base, const double *offset, int dim) {
    VL_UNROLL for (int k = 0; k < dim; k++) {
        query->base[k] = base[k];
        query->low[k] = query->high[k] = offset ? offset[k] : 0.0;
    }
}

// Improves on the site `best` at the probe's point, leaving out the slot `skip`. Returns whether the result wins by
// more than rounding, which is reliable where the probe's box is its base.
VL_INLINE bool vl_tree_nearest(const vl_tree *tree, vl_query *query, int32_t skip, int dim, vl_plane_id *best) {
    double square = vl_query_square(query, tree, *best, dim);
    bool clear = true;
    vl_traversal traversal;
    vl_query_for_power(query, square, vl_tree_weight(tree, best->slot));
    vl_traversal_begin(&traversal, tree, query, best->slot, dim);
    for (int32_t leaf; (leaf = vl_traversal_next(&traversal, tree, query, dim)) >= 0;) {
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, query, leaf, dim); hits; hits &= hits - 1) {
            vl_plane_id plane_id = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
            if (plane_id.slot == skip || vl_plane_id_equal(plane_id, *best)) continue;
            double other = vl_query_square(query, tree, plane_id, dim), weight = vl_tree_weight(tree, plane_id.slot);
            double lead = (square - other) + (weight - query->weight);
            clear &= fabs(lead) > VL_POWER_ERROR * (square + other) + 0x1p-960;
            if (lead <= 0) continue;
            *best = plane_id;
            square = other;
            vl_query_for_power(query, square, weight);
        }
    }
    return clear;
}

// A slot near a point, by going down into the nearest box at each level.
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
                square += gap * gap + 0x1p-10 * middle * middle; // among boxes that hold the point, the most central
            }
            nearest = square < least ? child : nearest;
            least = vl_min(square, least);
        }
        node = node * VL_TREE_ARITY + nearest;
    }
    return node * VL_TREE_ARITY;
}

#endif
