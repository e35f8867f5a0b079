// Decides on which side of a bisector a corner lies. It is a filtered predicate: floating point with a proven error
// bound comes first, then the refinement of cell/corner_position.h, then exact arithmetic (cell/predicates_exact.h).
// The clipper and the point-in-cell test call it. A device has only the first stage, and marks the cell VL_UNDECIDED
// where that fails.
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
#ifndef VL_CELL_PREDICATES_H
#define VL_CELL_PREDICATES_H

#include "cell/polytope.h"

#ifndef VL_DEVICE
#include "cell/corner_position.h"
#include "cell/predicates_exact.h"
#endif

typedef struct vl_bisector {
    vl_quad plane;    // the cell's side is plane.v[0..rank) . u <= plane.v[3]
    double magnitude; // bounds the terms that plane.v[3] was summed from, and so scales its error
    vl_plane_id plane_id;
} vl_bisector;

// The bisector between the cell's site and another, in the cell's frame.
VL_INLINE void vl_bisector_set(vl_bisector *bisector, const vl_cell *cell, vl_cell_kind kind, vl_plane_id plane_id) {
    const vl_frame *frame = &cell->frame;
    double normal[3] = {0, 0, 0}, middle[3] = {0, 0, 0}, length = 0;
    vl_tree_offset(cell->tree, frame->site, plane_id, kind.dim, normal);
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        middle[k] = 0.5 * normal[k] - frame->offset[k];
        length += fabs(normal[k]);
    }
    double scale = 1 / (kind.simplex ? length * frame->span : length);
    double lift = 0.5 * (vl_tree_weight(cell->tree, plane_id.slot) - frame->weight) * scale;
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

// Returns how far beyond the bisector a corner seems to lie, and sets `error_bound` to how wrong that can be.
VL_INLINE double vl_corner_depth(const vl_cell *cell, vl_cell_kind kind, int32_t corner, const vl_bisector *bisector,
                                 double *error_bound) {
    double u[3];
    vl_corner_coordinates(cell, kind, corner, u);
    *error_bound = cell->error[corner] + vl_bisector_error(bisector);
    return vl_dot(u, bisector->plane.v, kind.rank) - bisector->plane.v[3];
}

VL_INLINE void vl_corner_plane_ids(const vl_cell *cell, int32_t corner, vl_plane_id *plane_ids) {
    for (int k = 0; k < cell->frame.kind.rank; k++) plane_ids[k] = cell->plane_ids[cell->corners[corner].plane[k]];
}

// Whether the site `plane_id` takes the corner from the cell's site, by exact arithmetic with ties broken.
VL_HOST_NOINLINE bool vl_corner_lost_exactly(vl_cell *cell, int32_t corner, vl_plane_id plane_id) {
#ifdef VL_DEVICE
    (void)corner;
    (void)plane_id;
    cell->failure = VL_UNDECIDED;
    return false;
#else
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_corner_plane_ids(cell, corner, plane_ids);
    cell->counts.exact++;
    int side = vl_corner_refined_side(cell, corner, plane_id);
    return side ? side > 0 : vl_exact_corner_lost(cell->tree, &cell->frame, plane_ids, plane_id);
#endif
}

// Replaces a corner's coordinates by the exact ones, rounded.
VL_HOST_NOINLINE void vl_corner_place_exactly(vl_cell *cell, int32_t corner) {
#ifdef VL_DEVICE
    (void)corner;
    cell->failure = VL_UNDECIDED;
#else
    vl_plane_id plane_ids[3] = {{0, 0}};
    double u[3];
    int rank = cell->frame.kind.rank;
    vl_corner_plane_ids(cell, corner, plane_ids);
    vl_exact_corner(cell->tree, &cell->frame, plane_ids, u);
    for (int k = 0; k < rank; k++) cell->u[k][corner] = u[k];
    cell->error[corner] = VL_PLANE_ERROR * vl_max_norm(u, rank) + VL_UNDERFLOW;
    cell->counts.exact++;
#endif
}

#endif
