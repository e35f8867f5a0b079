// Tighter bounds than a child's box and largest weight. Each kind is fitted to every child, on the host, if a sample
// shows that it would help.
#ifndef VL_SEARCH_FITS_H
#define VL_SEARCH_FITS_H

#include "search/index.h"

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
// A tilt is VL_TILT values: a gradient g and a height h, such that each site has weight <= h + g . (site - low). A
// component of g is 0, or from 1e-140 to 1e100 in size.
bool vl_child_tilt(const vl_child *child, double *tilt);

// Boxes fit a slanted line or sheet of sites so loosely that a search from far off it opens sqrt(n) leaves.
//
// Slabs are VL_SLABS values: three times an axis, orthonormal up to rounding, and the least and largest of
// axis . (site - low).
bool vl_child_slabs(const vl_child *child, double *slabs);

// Adds them to a finished index. A node gets a row of VL_FAN for each value.
vl_status vl_index_fit(vl_index *index, vl_context *context, int threads, int rank);

#endif
