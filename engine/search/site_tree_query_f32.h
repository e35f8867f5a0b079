// A device's search of the tree in single precision. It finds every site that the search in double precision would, and
// a few more, which the caller's own tests then pass over.
//
// With u = 2^-24, a rounded coordinate X is off by u |X|, which near the probe P is at most u (|P| + gap). So the
// probe's box grows by 4u of its coordinates, and its slope shrinks by 16u for the rest and for the arithmetic.
// Clamping moves no two points apart.
#ifndef VL_SEARCH_SITE_TREE_QUERY_F32_H
#define VL_SEARCH_SITE_TREE_QUERY_F32_H

#include "search/site_tree.h"

#define VL_F32_TREE_ERROR 0x1p-22
#define VL_F32_TREE_FAR 1e18

typedef struct vl_query_f32 {
    float low[3], high[3], slope, bound;
} vl_query_f32;

VL_INLINE float vl_f32_tree_clamp(double x) { return (float)vl_clamp(x, -VL_F32_TREE_FAR, VL_F32_TREE_FAR); }

// A coordinate along an axis, or for the axis `dim` a weight, which is rounded up.
VL_INLINE float vl_f32_tree_value(const vl_tree *tree, int axis, double value) {
    double scale = tree->f32.scale;
    if (axis == tree->dim)
        return (float)vl_clamp((value - tree->max_weight) * scale * scale * (1 - VL_F32_TREE_ERROR), -1e36, 0);
    return value >= VL_FAR_AWAY ? INFINITY : vl_f32_tree_clamp((value - tree->f32.center[axis]) * scale);
}

// From the fields of a vl_query, for the image at `shift`.
VL_INLINE void vl_f32_tree_aim(vl_query_f32 *out, const vl_tree *tree, const vl_shift *shift, const double *low,
                               const double *high, double slope, double weight, double bound, int dim) {
    double scale = tree->f32.scale, lift = tree->weight ? tree->max_weight - weight : 0.0;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        double base = shift->minus[k] - tree->f32.center[k], plus = shift->plus[k];
        double margin = VL_F32_TREE_ERROR * (fabs(base) + fabs(plus) + vl_max(fabs(low[k]), fabs(high[k])));
        out->low[k] = vl_f32_tree_clamp((base - plus + low[k] - margin) * scale);
        out->high[k] = vl_f32_tree_clamp((base - plus + high[k] + margin) * scale);
    }
    out->slope = (float)(slope * (1 - 4 * VL_F32_TREE_ERROR));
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

// The children of the node whose rows in double precision start at `rows`.
VL_INLINE unsigned vl_f32_tree_children(const vl_query_f32 *query, const vl_tree *tree, const double *rows, int dim) {
    const float *first = tree->f32.nodes + (rows - tree->nodes[0]), *low[3], *high[3];
    VL_UNROLL for (ptrdiff_t k = 0; k < dim; k++) {
        low[k] = first + k * VL_TREE_ARITY;
        high[k] = first + (dim + k) * VL_TREE_ARITY;
    }
    return vl_f32_tree_hits(query, low, high, tree->weight ? first + (ptrdiff_t)2 * dim * VL_TREE_ARITY : NULL, dim);
}

VL_INLINE unsigned vl_f32_tree_sites(const vl_query_f32 *query, const vl_tree *tree, int32_t leaf, int dim) {
    const float *rows[3];
    VL_UNROLL for (int k = 0; k < dim; k++) rows[k] = tree->f32.coord[k] + leaf;
    return vl_f32_tree_hits(query, rows, rows, tree->weight ? tree->f32.weight + leaf : NULL, dim);
}

#endif
