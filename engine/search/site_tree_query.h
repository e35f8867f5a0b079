// The range query of the tree, on which every search for sites is built. A traversal yields each leaf, of each periodic
// image, that may hold a site with
//
//   slope * distance(site, query's box)^2 - (site's weight - query's weight) < bound.
//
// It works bottom-up: it starts at a leaf that the caller knows to be near, and searches the other children of each
// ancestor in turn, depth first. The caller may tighten the query between two leaves. A loop calls vl_traversal_begin,
// then vl_traversal_next until that returns -1, and vl_traversal_leaf for the sites of each leaf.
#ifndef VL_SEARCH_SITE_TREE_QUERY_H
#define VL_SEARCH_SITE_TREE_QUERY_H

#include "base/simd.h"
#include "search/site_tree.h"

typedef struct vl_query {
    double base[3];         // inside the box on periodic axes
    double low[3], high[3]; // relative to `base`
    double slope, weight, bound;
} vl_query;

typedef struct vl_traversal {
    vl_shift shift; // of the current image, from the query's base
    int image;
    uint32_t images_left;
    int32_t start;                // the leaf to work outward from
    int level, top;               // the current level, and that of the highest ancestor of `start` that has been opened
    int32_t node[VL_MAX_LEVELS];  // the open node of each level
    unsigned left[VL_MAX_LEVELS]; // children still to visit
} vl_traversal;

// Which lanes pass the query, given their squared distances from its box and a pointer to their weights.
VL_INLINE unsigned vl_query_passes(const vl_query *query, vl_f64x square, const double *weight) {
    vl_f64x bound = vl_f64x_all(query->bound);
    if (weight) bound += vl_f64x_load(weight) - query->weight;
    return vl_f64x_less(square * query->slope, bound);
}

// Which lanes pass the query, given the offsets of their boxes from its base and a pointer to their weights.
VL_INLINE unsigned vl_query_hits(const vl_query *query, const vl_f64x *low, const vl_f64x *high, const double *weight,
                                 int dim) {
    vl_f64x zero = vl_f64x_all(0), square = zero;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_f64x gap = vl_f64x_max(vl_f64x_max(low[k] - query->high[k], query->low[k] - high[k]), zero);
        square += gap * gap;
    }
    return vl_query_passes(query, square, weight);
}

VL_INLINE vl_f64x vl_traversal_offset(const vl_traversal *traversal, const double *values, int axis) {
    return (vl_f64x_load(values) - traversal->shift.minus[axis]) + traversal->shift.plus[axis];
}

VL_INLINE vl_f64x vl_f64x_clamp(vl_f64x x, vl_f64x low, vl_f64x high) { return vl_f64x_max(vl_f64x_min(x, high), low); }

// Returns the children whose box has a point that passes the query, with the weight that the child's weight plane has
// there (search/node_bounds.h). The problem separates by axis: along each, the best point is gradient / (2 slope)
// beyond the query's box, clamped to the child's. `size` sums the terms' magnitudes, and 256 units of roundoff of it
// cover the rounding.
VL_INLINE unsigned vl_traversal_weight_planes(const vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                              int level, int32_t node) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
    const double *weight_planes = tree->weight_planes[level] + (ptrdiff_t)node * VL_TREE_ARITY * VL_WEIGHT_PLANE_SIZE;
    double half = 0.5 / query->slope;
    VL_ASSUME(tree->dim <= 3);
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_TREE_ARITY; lane += VL_F64_LANES) {
        vl_f64x power = query->weight - vl_f64x_load(&weight_planes[3 * VL_TREE_ARITY + lane]),
                size = vl_f64x_abs(power);
        VL_ROLLED for (int k = 0; k < tree->dim; k++) {
            vl_f64x low = vl_traversal_offset(traversal, &rows[k * VL_TREE_ARITY + lane], k);
            vl_f64x high = vl_traversal_offset(traversal, &rows[(tree->dim + k) * VL_TREE_ARITY + lane], k);
            vl_f64x gradient = vl_f64x_load(&weight_planes[k * VL_TREE_ARITY + lane]);
            // The huge factor picks the end of the query's box that the gradient points to.
            vl_f64x side = vl_f64x_clamp(gradient * 1e200, vl_f64x_all(query->low[k]), vl_f64x_all(query->high[k]));
            vl_f64x x = vl_f64x_clamp(side + half * gradient, low, high);
            vl_f64x gap = vl_f64x_max(vl_f64x_max(x - query->high[k], query->low[k] - x), vl_f64x_all(0));
            power += query->slope * gap * gap - gradient * (x - low);
            size += gap * gap + (vl_f64x_abs(gradient) + gap) * vl_f64x_max(high, -low);
        }
        hits |= vl_f64x_less(power - 0x1p-45 * size, vl_f64x_all(query->bound)) << lane;
    }
    return hits;
}

// Returns the children whose oriented box has a point that passes a query whose box is a point. Each gap is reduced to
// cover the rounding of the projection, and the sum to cover axes that are not quite orthonormal.
VL_INLINE unsigned vl_traversal_oriented_boxes(const vl_traversal *traversal, const vl_tree *tree,
                                               const vl_query *query, int level, int32_t node) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
    const double *oriented_boxes = tree->oriented_boxes[level] + (ptrdiff_t)node * VL_TREE_ARITY * VL_ORIENTED_BOX_SIZE;
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_TREE_ARITY; lane += VL_F64_LANES) {
        vl_f64x zero = vl_f64x_all(0), point[3] = {zero, zero, zero}, size = zero, square = zero;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            if (k >= tree->dim) break;
            vl_f64x low = vl_traversal_offset(traversal, &rows[k * VL_TREE_ARITY + lane], k);
            point[k] = query->low[k] - low;
            size += vl_f64x_abs(low) + fabs(query->low[k]);
        }
        VL_ROLLED for (int axis = 0; axis < tree->dim; axis++) {
            vl_f64x slab[VL_SLAB_SIZE];
            VL_UNROLL for (int k = 0; k < VL_SLAB_SIZE; k++) slab[k] =
                vl_f64x_load(&oriented_boxes[(axis * VL_SLAB_SIZE + k) * VL_TREE_ARITY + lane]);
            vl_f64x along = slab[0] * point[0] + slab[1] * point[1] + slab[2] * point[2];
            vl_f64x gap = vl_f64x_max(vl_f64x_max(slab[3] - along, along - slab[4]) - 0x1p-49 * size, zero);
            square += gap * gap;
        }
        const double *weight = tree->weight ? &rows[2 * tree->dim * VL_TREE_ARITY + lane] : NULL;
        hits |= vl_query_passes(query, square * (1 - 0x1p-47), weight) << lane;
    }
    return hits;
}

// Returns which of the children in `hits` pass the fitted bounds too. Oriented boxes cost more than they save unless
// several children were hit.
VL_NOINLINE unsigned vl_traversal_narrow(const vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                         int level, int32_t node, unsigned hits) {
    if (tree->weight_planes[0]) hits &= vl_traversal_weight_planes(traversal, tree, query, level, node);
    if (tree->oriented_boxes[0] && vl_count_bits(hits) > 2 && vl_points_equal(query->low, query->high, tree->dim))
        hits &= vl_traversal_oriented_boxes(traversal, tree, query, level, node);
    return hits;
}

// Returns the children of a node that may hold a site that passes the query, a bit each.
VL_INLINE unsigned vl_traversal_open(const vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                     int level, int32_t node, int dim) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_TREE_ARITY; lane += VL_F64_LANES) {
        vl_f64x low[3], high[3];
        VL_UNROLL for (int k = 0; k < dim; k++) {
            low[k] = vl_traversal_offset(traversal, &rows[k * VL_TREE_ARITY + lane], k);
            high[k] = vl_traversal_offset(traversal, &rows[(dim + k) * VL_TREE_ARITY + lane], k);
        }
        hits |= vl_query_hits(query, low, high, tree->weight ? &rows[2 * dim * VL_TREE_ARITY + lane] : NULL, dim)
                << lane;
    }
    if (VL_UNLIKELY(tree->fitted) && hits) hits = vl_traversal_narrow(traversal, tree, query, level, node, hits);
    return hits;
}

// The images other than the home one that the query reaches along every axis, a bit each.
VL_NOINLINE uint32_t vl_query_images(const vl_tree *tree, const vl_query *query, int dim) {
    uint32_t images = 1U << VL_HOME_IMAGE;
    double bound = query->bound + (tree->weight ? tree->max_weight - query->weight : 0.0);
    for (int k = 0; k < dim; k++) {
        if (!tree->periodic[k]) continue;
        double below = vl_max(query->low[k] - (tree->low[k] - query->base[k]), 0);
        double above = vl_max((tree->high[k] - query->base[k]) - query->high[k], 0);
        uint32_t lower = below * below * query->slope < bound ? images >> vl_image_step(k) : 0;
        uint32_t upper = above * above * query->slope < bound ? images << vl_image_step(k) : 0;
        images |= lower | upper;
    }
    return images & ~(1U << VL_HOME_IMAGE);
}

// Starts the traversal of one periodic image.
VL_INLINE void vl_traversal_enter(vl_traversal *traversal, const vl_tree *tree, const vl_query *query, int image,
                                  int dim) {
    vl_shift_set(&traversal->shift, tree, query->base, image, dim);
    traversal->image = image;
    // Nothing is known to be near in another image, so that one starts at the root.
    traversal->level = traversal->top = image == VL_HOME_IMAGE ? 0 : tree->levels - 1;
    traversal->node[traversal->top] = image == VL_HOME_IMAGE ? traversal->start / VL_TREE_ARITY : 0;
    traversal->left[traversal->top] =
        vl_traversal_open(traversal, tree, query, traversal->top, traversal->node[traversal->top], dim);
}

VL_INLINE void vl_traversal_begin(vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                  int32_t near_slot, int dim) {
    traversal->start = near_slot / VL_TREE_ARITY;
    traversal->images_left = 0;
    vl_traversal_enter(traversal, tree, query, VL_HOME_IMAGE, dim);
}

// The first slot of the next leaf, or -1 at the end.
VL_INLINE int32_t vl_traversal_next(vl_traversal *traversal, const vl_tree *tree, const vl_query *query, int dim) {
    for (;;) {
        int level = traversal->level;
        unsigned left = traversal->left[level];
        if (left) {
            // Yield the next child if it is a leaf, and else descend into it.
            int32_t child = traversal->node[level] * VL_TREE_ARITY + vl_lowest_bit(left);
            traversal->left[level] = left & (left - 1);
            if (level == 0) return child * VL_TREE_ARITY;
            traversal->level = level - 1;
            traversal->node[level - 1] = child;
            traversal->left[level - 1] = vl_traversal_open(traversal, tree, query, level - 1, child, dim);
        } else if (level < traversal->top) {
            // This node is done, so return to its parent.
            traversal->level = level + 1;
        } else if (level + 1 < tree->levels) {
            // The whole subtree is done, so open the next ancestor, without the child that it was reached from.
            int32_t done = traversal->node[level];
            traversal->level = traversal->top = level + 1;
            traversal->node[level + 1] = done / VL_TREE_ARITY;
            traversal->left[level + 1] =
                vl_traversal_open(traversal, tree, query, level + 1, done / VL_TREE_ARITY, dim) &
                ~(1U << (done % VL_TREE_ARITY));
        } else {
            // This image is done. The others are chosen only now, when the query is at its tightest.
            if (traversal->image == VL_HOME_IMAGE && tree->any_periodic)
                traversal->images_left = vl_query_images(tree, query, dim);
            if (!traversal->images_left) return -1;
            int image = vl_lowest_bit(traversal->images_left);
            traversal->images_left &= traversal->images_left - 1;
            vl_traversal_enter(traversal, tree, query, image, dim);
        }
    }
}

// Loads the offsets of VL_F64_LANES slots from the query's base, and says which of these sites pass the query.
VL_INLINE unsigned vl_traversal_sites(const vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                      int32_t slot, int dim, vl_f64x *offset) {
    VL_UNROLL for (int k = 0; k < dim; k++) offset[k] = vl_traversal_offset(traversal, tree->coord[k] + slot, k);
    return vl_query_hits(query, offset, offset, tree->weight ? tree->weight + slot : NULL, dim);
}

// Which sites of a leaf pass the query, a bit each.
VL_INLINE unsigned vl_traversal_leaf(const vl_traversal *traversal, const vl_tree *tree, const vl_query *query,
                                     int32_t leaf, int dim) {
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_TREE_ARITY; lane += VL_F64_LANES) {
        vl_f64x offset[3];
        hits |= vl_traversal_sites(traversal, tree, query, leaf + lane, dim, offset) << lane;
    }
    return hits;
}

#endif
