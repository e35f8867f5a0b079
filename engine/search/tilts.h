// Weights that carry cells far from their sites, as in transport, rise steeply and smoothly. The largest weight in a
// node then bounds it so loosely that a search visits most of the tree, so each child also gets a plane over its
// weights.
//
// A node has VL_TILT rows of VL_FAN values: for each child a gradient g and a height h, such that each of its sites has
// weight <= h + g . (site - the low corner of the child's box). A component of g is 0, or from 1e-140 to 1e100 in size.
#ifndef VL_SEARCH_TILTS_H
#define VL_SEARCH_TILTS_H

#include "search/index.h"

// Adds the planes to a finished index, if a sample of its sites shows that they would help.
vl_status vl_index_tilt(vl_index *index, vl_context *context, int threads);

#endif
