// A conservative form of the tree's range query in single precision, which search/site_tree_query.h uses on a device,
// where doubles are slow. It finds every site that the query in double precision would, and a few more, which the
// caller's own tests then reject.
//
// With u = 2^-24, a rounded coordinate X is off by u |X|, which is at most u (|P| + gap) when X is `gap` from the
// query's point P. The query's box therefore grows by 4u of its coordinates, which covers the first term. Its slope
// shrinks by 16u, which covers the second term and the arithmetic. Clamping to the range of floats moves no two points
// apart, so it loses no site.
#ifndef VL_SEARCH_SITE_TREE_QUERY_F32_H
#define VL_SEARCH_SITE_TREE_QUERY_F32_H

#include "search/site_tree.h"

#define VL_F32_TREE_ERROR 0x1p-22 // 4u
#define VL_F32_TREE_FAR 1e18      // coordinates are clamped to this, so that a squared distance fits in a float

typedef struct vl_query_f32 {
    float low[3], high[3], slope, bound;
} vl_query_f32;

VL_INLINE float vl_f32_tree_clamp(double x) { return (float)vl_clamp(x, -VL_F32_TREE_FAR, VL_F32_TREE_FAR); }

// Converts a coordinate along an axis for the tree's copy. For the axis `dim` it converts a weight, which is taken
// relative to the largest and rounded up.
VL_INLINE float vl_f32_tree_value(const vl_tree *tree, int axis, double value) {
    double scale = tree->f32.scale;
    if (axis == tree->dim)
        return (float)vl_clamp((value - tree->max_weight) * scale * scale * (1 - VL_F32_TREE_ERROR), -1e36, 0);
    return value >= VL_FAR_AWAY ? INFINITY : vl_f32_tree_clamp((value - tree->f32.center[axis]) * scale);
}

// Makes the single-precision query from the members of a vl_query, for the periodic image at `shift`.
VL_INLINE void vl_query_f32_set(vl_query_f32 *out, const vl_tree *tree, const vl_shift *shift, const double *low,
                                const double *high, double slope, double weight, double bound, int dim) {
    double scale = tree->f32.scale, lift = tree->weight ? tree->max_weight - weight : 0.0;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        double base = shift->minus[k] - tree->f32.center[k], plus = shift->plus[k];
        double margin = VL_F32_TREE_ERROR * (fabs(base) + fabs(plus) + vl_max(fabs(low[k]), fabs(high[k])));
        out->low[k] = vl_f32_tree_clamp((base - plus + low[k] - margin) * scale);
        out->high[k] = vl_f32_tree_clamp((base - plus + high[k] + margin) * scale);
    }
    out->slope = (float)(slope * (1 - 4 * VL_F32_TREE_ERROR));
    // The bound is rounded up, kept clear of underflow, and made infinite where it nears the clamped weights.
    double limit = (bound + lift + VL_F32_TREE_ERROR * (fabs(bound) + fabs(lift))) * scale * scale + 1e-30;
    out->bound = limit < 1e35 ? (float)limit : INFINITY;
}

// Which of VL_TREE_ARITY boxes pass, a bit each. Along axis k their bounds start at low[k] and high[k].
VL_INLINE unsigned vl_f32_tree_hits(const vl_query_f32 *query, const float *const *low, const float *const *high,
                                    const float *weight, int dim) {
    unsigned hits = 0;
    VL_UNROLL for (int lane = 0; lane < VL_TREE_ARITY; lane++) {
        float square = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            float gap = fmaxf(fmaxf(low[k][lane] - query->high[k], query->low[k] - high[k][lane]), 0);
            square += gap * gap;
        }
        hits |= (unsigned)(square * query->slope < query->bound + (weight ? weight[lane] : 0)) << lane;
    }
    return hits;
}

// Which children pass, of the node whose rows in double precision start at `rows`.
VL_INLINE unsigned vl_f32_tree_children(const vl_query_f32 *query, const vl_tree *tree, const double *rows, int dim) {
    const float *first = tree->f32.nodes + (rows - tree->nodes[0]), *low[3], *high[3];
    VL_UNROLL for (ptrdiff_t k = 0; k < dim; k++) {
        low[k] = first + k * VL_TREE_ARITY;
        high[k] = first + (dim + k) * VL_TREE_ARITY;
    }
    return vl_f32_tree_hits(query, low, high, tree->weight ? first + (ptrdiff_t)2 * dim * VL_TREE_ARITY : NULL, dim);
}

// Which sites pass, of the leaf whose first slot is `leaf`.
VL_INLINE unsigned vl_f32_tree_sites(const vl_query_f32 *query, const vl_tree *tree, int32_t leaf, int dim) {
    const float *rows[3];
    VL_UNROLL for (int k = 0; k < dim; k++) rows[k] = tree->f32.coord[k] + leaf;
    return vl_f32_tree_hits(query, rows, rows, tree->weight ? tree->f32.weight + leaf : NULL, dim);
}

#endif
