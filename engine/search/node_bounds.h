// Two bounds on a child of a tree node that can be tighter than its box and its largest weight: an affine bound on the
// weights, and an oriented bounding box. Each kind is fitted to every child, on the host, but only if a sample shows
// that it would help. The tree's builders call vl_index_fit, and search/site_tree_query.h prunes with the results.
#ifndef VL_SEARCH_NODE_BOUNDS_H
#define VL_SEARCH_NODE_BOUNDS_H

#include "search/site_tree_build.h"

// The sites under one child of a node.
typedef struct vl_child {
    const vl_tree *tree;
    int rank;                               // of the domain
    int64_t first, end;                     // its slots
    double low[3], high[3], side, heaviest; // its box, the box's longest side, and its largest weight
} vl_child;

// Fits a *weight plane*, and returns whether it is a much better bound than the largest weight. Weights that carry
// cells far from their sites, as in optimal transport, rise steeply and smoothly. The largest weight in a node then
// bounds the others so loosely that a search visits most of the tree.
//
// A weight plane is VL_WEIGHT_PLANE_SIZE values: a gradient g and a height h, such that every site of the child has
// weight <= h + g . (site - low). A component of g is 0, or from 1e-140 to 1e100 in size.
bool vl_fit_weight_plane(const vl_child *child, double *plane);

// Fits an oriented box, and returns whether it is much thinner than the child's box. Axis-aligned boxes fit a slanted
// line or sheet of sites so loosely that a search from far away opens about sqrt(n) leaves.
//
// An oriented box is three slabs, VL_ORIENTED_BOX_SIZE values in all. Each slab is an axis, followed by the least and
// the largest of axis . (site - low). The axes are orthonormal up to rounding.
bool vl_fit_oriented_box(const vl_child *child, double *oriented_boxes);

// Adds the bounds that help to a finished index. A node gets a row of VL_TREE_ARITY entries for each value.
vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank);

#endif
