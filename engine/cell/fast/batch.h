// What the fast paths of a box share. Each works on a batch of neighbouring cells, one cell to a lane, and takes its
// sites from one pool (cell/candidates.h). R is the pool's radius, and a length in the pool's units is divided by R.
// The pool's margin bounds the rounding of a power difference that is computed from it in single precision.
#ifndef VL_CELL_FAST_BATCH_H
#define VL_CELL_FAST_BATCH_H

#include "cell/candidates.h"

enum {
    VL_BATCH_LANES = 16,  // the most cells in a batch
    VL_BATCH_CORNERS = 13 // the most corners of a polygon; the rare cell with more is left to the clipper
};

// The low byte of a vl_f32x_tag, which holds the number of a candidate.
enum { VL_TAG_INDEX = 255 };

// A site that is no candidate cannot take a point within R / 2 of the cell's site (cell/candidates.h). So a scan of the
// candidates is a whole point-in-cell test for a corner that near. In the pool's units.
#define VL_SCAN_REACH 0.5

// That reach is shortened by this many margins, because the candidates are themselves selected in single precision.
#define VL_SCAN_REACH_MARGINS 2

// The error of a coordinate with which a corner beyond that reach is tested against the tree, in the pool's units. Such
// a corner is within R of its site, so this is more than its rounding to a float and the error of its placement.
#define VL_FAR_CORNER_ERROR 0x1p-23

// Runs the statement that follows for each lane of a mask, as the mask was at the start.
#define VL_EACH_LANE(lane, mask)                                                                                       \
    for (int32_t lanes_ = (int32_t)(mask), (lane); lanes_ && ((lane) = vl_lowest_bit((uint32_t)lanes_), true);         \
         lanes_ &= lanes_ - 1)

// The results of a batch, by lane. Only the lanes that a path reports as finished hold anything of meaning. Positions
// and moments are relative to each cell's site, in the domain's units.
typedef struct vl_fast_cells {
    double corners[VL_BATCH_CORNERS][2][VL_BATCH_LANES]; // of polygons only, counterclockwise
    double measure[VL_BATCH_LANES], moment[3][VL_BATCH_LANES], energy[VL_BATCH_LANES];
    int32_t corner_count[VL_BATCH_LANES];
} vl_fast_cells;

// How far from its site a scan of the candidates proves a corner, in the pool's units.
VL_INLINE double vl_scan_reach(const vl_pool *pool) {
    return VL_SCAN_REACH - VL_SCAN_REACH_MARGINS * (double)pool->margin;
}

// Counts the finished `lanes` of a batch, whose cells have `faces` faces in all. These paths make no useless clip, so
// each face counts as one clip.
VL_INLINE void vl_count_batch(vl_counts *counts, vl_fast_path path, unsigned lanes, int faces) {
    counts->finished[path] += vl_count_bits(lanes);
    counts->clips += faces;
    counts->faces += faces;
}

#endif
