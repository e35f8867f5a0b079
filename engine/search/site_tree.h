// The search structure for sites: a bounding volume hierarchy over the sites in the order of a Hilbert curve. It is an
// implicit 8-way tree of boxes that also bound the weights. It serves where the paper uses a k-d tree or a grid
// (Section 6.2), and adapts to any distribution, because its boxes follow the sites.
//
// A site's place in the order is its *slot*. Leaf k holds slots 8k to 8k+7, and node k of a level covers the children
// 8k to 8k+7 of the level below. The children of level 0 are the leaves. search/site_tree_build.h builds the tree, and
// search/site_tree_query.h searches it. This file also names periodic images, and computes offsets to them.
#ifndef VL_SEARCH_SITE_TREE_H
#define VL_SEARCH_SITE_TREE_H

#include "base/vec3.h"

enum {
    VL_TREE_ARITY = 8,        // a node's children fill one AVX-512 vector of doubles
    VL_MAX_LEVELS = 11,       // enough for 2^31 slots
    VL_WEIGHT_PLANE_SIZE = 4, // this and the next two count the values in the bounds of search/node_bounds.h
    VL_SLAB_SIZE = 5,
    VL_ORIENTED_BOX_SIZE = 3 * VL_SLAB_SIZE,
    VL_IMAGES = 27,    // a periodic image is a shift of -1, 0 or 1 periods along each axis, as digits in base 3
    VL_HOME_IMAGE = 13 // no shift
};

// Where unused slots and children lie: beyond every search, yet with a finite square.
#define VL_FAR_AWAY 1e150

typedef struct vl_tree {
    int dim;
    int32_t count; // distinct positions; sites that share one with a better site have no slot here
    int levels;
    const double *coord[3];
    const double *weight; // NULL when all weights are equal
    const int32_t *index; // the site in each slot
    // Per node, rows of VL_TREE_ARITY values: `dim` lower bounds, `dim` upper bounds, and with weights the largest
    // weight.
    const double *nodes[VL_MAX_LEVELS];
    int node_size; // doubles in a node
    // The tighter bounds of search/node_bounds.h. Each is NULL unless it was fitted, and only the host reads them.
    const double *weight_planes[VL_MAX_LEVELS];
    const double *oriented_boxes[VL_MAX_LEVELS];
    bool fitted; // the tree has at least one of the two
    double max_weight;
    double low[3], high[3]; // the domain's bounds. A period is the exact difference, which a double may not hold.
    bool periodic[3], any_periodic;
} vl_tree;

// A periodic image of the site in a slot, or with a negative slot the wall `-1 - slot` of a box or simplex.
typedef struct vl_plane_id {
    int32_t slot, image;
} vl_plane_id;

VL_INLINE vl_plane_id vl_plane_id_of(int32_t slot, int32_t image) {
    vl_plane_id plane_id = {slot, image};
    return plane_id;
}

VL_INLINE bool vl_plane_id_equal(vl_plane_id a, vl_plane_id b) { return a.slot == b.slot && a.image == b.image; }
// By how many periods an image is shifted along an axis: -1, 0 or 1.
VL_INLINE int vl_image_shift(int image, int axis) {
    return (axis == 0 ? image : axis == 1 ? image / 3 : image / 9) % 3 - 1;
}
// What a shift of one period along an axis adds to an image's number.
VL_INLINE int vl_image_step(int axis) { return axis == 0 ? 1 : axis == 1 ? 3 : 9; }
VL_INLINE double vl_tree_weight(const vl_tree *tree, int32_t slot) { return tree->weight ? tree->weight[slot] : 0.0; }

// The offset from a point of the box to an image of x is (x - minus) + plus. Both terms have the same sign, so the
// offset is good to two roundings even across the seam, where x + period - point would cancel.
typedef struct vl_shift {
    double minus[3], plus[3];
} vl_shift;

VL_INLINE void vl_shift_set(vl_shift *shift, const vl_tree *tree, const double *point, int image, int dim) {
    VL_UNROLL for (int k = 0; k < dim; k++) {
        int periods = vl_image_shift(image, k);
        shift->minus[k] = periods == 0 ? point[k] : periods > 0 ? tree->low[k] : tree->high[k];
        shift->plus[k] = periods == 0 ? 0.0 : (periods > 0 ? tree->high[k] : tree->low[k]) - point[k];
    }
}

// The offset from `point` to a site or its periodic image. On periodic axes the point must be inside the box.
VL_INLINE void vl_tree_offset(const vl_tree *tree, const double *point, vl_plane_id site, int dim, double *offset) {
    if (VL_UNLIKELY(site.image != VL_HOME_IMAGE)) {
        vl_shift shift;
        vl_shift_set(&shift, tree, point, site.image, dim);
        VL_UNROLL for (int k = 0; k < dim; k++) offset[k] =
            (tree->coord[k][site.slot] - shift.minus[k]) + shift.plus[k];
    } else {
        VL_UNROLL for (int k = 0; k < dim; k++) offset[k] = tree->coord[k][site.slot] - point[k];
    }
}

// Writes one child's bounds into the nodes of a level, which start at `nodes`. `below` is the number of slots for level
// 0, and else the number of children of the level below. A child that covers none of them is put at VL_FAR_AWAY.
VL_INLINE void vl_tree_bound(const vl_tree *tree, int level, int32_t below, int64_t child, double *nodes) {
    double *out = nodes + child / VL_TREE_ARITY * tree->node_size + child % VL_TREE_ARITY;
    int count = below - child * VL_TREE_ARITY < VL_TREE_ARITY ? (int)(below - child * VL_TREE_ARITY) : VL_TREE_ARITY;
    for (ptrdiff_t row = 0; row < tree->node_size / VL_TREE_ARITY; row++) {
        bool weights = row == (ptrdiff_t)2 * tree->dim;
        if (count <= 0) {
            out[row * VL_TREE_ARITY] = weights ? 0 : VL_FAR_AWAY;
            continue;
        }
        const double *values = level > 0 ? tree->nodes[level - 1] + child * tree->node_size + row * VL_TREE_ARITY
                               : weights ? tree->weight + child * VL_TREE_ARITY
                                         : tree->coord[row < tree->dim ? row : row - tree->dim] + child * VL_TREE_ARITY;
        out[row * VL_TREE_ARITY] = vl_extreme(values, count, row >= tree->dim);
    }
}

#endif
