// The bisector of two sites as a plane in a cell's frame, and the error bound of testing a corner against it. The
// predicates of the host (cell/predicates.h) and of a device (cuda/kernels/planes.cuh) both rest on these.
//
// The error bound is derived as follows, with the unit roundoff u = 2^-53.
//
//   1. The absolute values of a stored normal add up to at most 1, and their errors add up to at most 8u. A stored
//      offset is off by at most 16u times its plane's `magnitude`, which M bounds for the whole cell.
//   2. In Cramer's rule for a corner p, a cofactor is then at most 1 and off by at most 18u, each offset is at most
//      |p|, and the determinant is off by at most 29u.
//   3. So a coordinate of p is off by less than (94u |p| + 48u M) / |det|.
//   4. Evaluating a plane at p adds at most 12u |p|, and 20u of that plane's magnitude, which VL_PLANE_ERROR = 32u
//      covers. Mapping p out of its frame adds 8u |p|.
//   5. A corner's `error` is VL_CORNER_ERROR (|p| + M) / |det|. That constant is 256u, which also covers using the
//      computed p and determinant in the bound.
//
// The bounds hold with or without fused multiply-add. Overflow gives NaN or infinity, which no filter accepts, and
// VL_UNDERFLOW covers results that are too small to represent.
#ifndef VL_CELL_BISECTOR_H
#define VL_CELL_BISECTOR_H

#include "cell/polytope.h"

typedef struct vl_bisector {
    vl_quad plane;    // the cell's side is plane.v[0..rank) . u <= plane.v[3]
    double magnitude; // bounds the terms that plane.v[3] was summed from, and so scales its error
    vl_plane_id plane_id;
} vl_bisector;

// The bisector between a frame's site and another.
VL_INLINE void vl_bisector_in_frame(vl_bisector *bisector, const vl_tree *tree, const vl_frame *frame,
                                    vl_cell_kind kind, vl_plane_id plane_id) {
    double normal[3] = {0, 0, 0}, middle[3] = {0, 0, 0}, length = 0;
    vl_tree_offset(tree, frame->site, plane_id, kind.dim, normal);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        middle[k] = 0.5 * normal[k] - frame->offset[k];
        length += fabs(normal[k]);
    }
    double scale = 1 / (kind.simplex ? length * frame->span : length);
    double lift = 0.5 * (vl_tree_weight(tree, plane_id.slot) - frame->weight) * scale;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) normal[k] *= scale;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        bisector->plane.v[k] = k >= kind.rank ? 0.0
                               : kind.simplex ? vl_dot(normal, frame->edge[k], kind.dim)
                                              : normal[k];
    }
    bisector->plane.v[3] = vl_dot(normal, middle, kind.dim) - lift;
    bisector->magnitude = (0.5 * length + frame->offset_norm) * (kind.simplex ? length * scale : 1.0) + fabs(lift);
    bisector->plane_id = plane_id;
}

// The part of a depth's error that is due to the bisector.
VL_INLINE double vl_bisector_error(const vl_bisector *bisector) {
    return VL_PLANE_ERROR * bisector->magnitude + VL_UNDERFLOW;
}

#endif
