// Tighter bounds than a child's box and largest weight. Each kind is fitted to every child, on the host, if a sample
// shows that it would help.
#ifndef VL_SEARCH_NODE_BOUNDS_H
#define VL_SEARCH_NODE_BOUNDS_H

#include "search/site_tree_build.h"

typedef struct vl_child {
    const vl_tree *tree;
    int rank;           // of the domain
    int64_t first, end; // its slots
    double low[3], high[3], side, heaviest;
} vl_child;

// These two return whether what they fitted is a much better bound.

// Weights that carry cells far from their sites, as in transport, rise steeply and smoothly. The largest weight in a
// node then bounds it so loosely that a search visits most of the tree.
//
// A tilt is VL_WEIGHT_PLANE_SIZE values: a gradient g and a height h, such that each site has weight <= h + g . (site -
// low). A component of g is 0, or from 1e-140 to 1e100 in size.
bool vl_fit_weight_plane(const vl_child *child, double *tilt);

// Boxes fit a slanted line or sheet of sites so loosely that a search from far off it opens sqrt(n) leaves.
//
// Slabs are VL_ORIENTED_BOX_SIZE values: three times an axis, orthonormal up to rounding, and the least and largest of
// axis . (site - low).
bool vl_fit_oriented_box(const vl_child *child, double *oriented_boxes);

// Adds them to a finished index. A node gets a row of VL_TREE_ARITY for each value.
vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank);

#endif
