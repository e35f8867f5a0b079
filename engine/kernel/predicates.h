// Which side of a plane a corner lies on: floating point with a proven error bound, and exact arithmetic behind it.
//
// The bound, with u = 2^-53. A stored normal has absolute values that add up to at most 1 and errors that add up to
// at most 8u; a stored offset is off by at most 16u times its `magnitude`, which M bounds for the whole cell. In
// Cramer's rule for a corner p, a cofactor is then at most 1 and off by at most 18u, each offset is at most |p|, and
// the determinant is off by at most 29u. So a coordinate is off by less than (94u |p| + 48u M) / |det|. Evaluating a
// plane there adds at most 12u |p| and 20u of that plane's magnitude, and mapping p out of its frame 8u |p|.
// VL_CORNER_ERROR is 256u, which also covers using the computed p and determinant in the bound. The bounds hold with
// or without fused multiply-add. Overflow gives NaN or infinity, which no filter accepts, and VL_UNDERFLOW covers
// results too small to represent.
#ifndef VL_KERNEL_PREDICATES_H
#define VL_KERNEL_PREDICATES_H

#include "kernel/cell.h"

#ifndef VL_DEVICE
#include "exact/position.h"
#include "exact/predicates.h"
#endif

#define VL_CORNER_ERROR 0x1p-45
#define VL_PLANE_ERROR 0x1p-48
#define VL_WORST_CONDITION 0x1p30 // of 1 / |det|; a worse corner is placed by exact arithmetic

typedef struct vl_bisector {
    vl_quad plane; // the cell's side is plane.v[0..rank) . u <= plane.v[3]
    double magnitude;
    vl_label label;
} vl_bisector;

// The bisector between the cell's site and another, in the cell's frame.
VL_SHARED void vl_bisector_set(vl_bisector *bisector, const vl_cell *cell, vl_form form, vl_label label) {
    const vl_frame *frame = &cell->frame;
    double normal[3] = {0, 0, 0}, middle[3] = {0, 0, 0}, length = 0;
    vl_tree_offset(cell->tree, frame->site, label, form.dim, normal);
    VL_UNROLL for (int k = 0; k < form.dim; k++) {
        middle[k] = 0.5 * normal[k] - frame->offset[k];
        length += fabs(normal[k]);
    }
    double scale = 1 / (form.simplex ? length * frame->span : length);
    double lift = 0.5 * (vl_tree_weight(cell->tree, label.slot) - frame->weight) * scale;
    VL_UNROLL for (int k = 0; k < form.dim; k++) normal[k] *= scale;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        bisector->plane.v[k] = k >= form.rank ? 0.0
                               : form.simplex ? vl_dot(normal, frame->edge[k], form.dim)
                                              : normal[k];
    }
    bisector->plane.v[3] = vl_dot(normal, middle, form.dim) - lift;
    bisector->magnitude = (0.5 * length + frame->offset_norm) * (form.simplex ? length * scale : 1.0) + fabs(lift);
    bisector->label = label;
}

VL_SHARED double vl_bisector_error(const vl_bisector *bisector) {
    return VL_PLANE_ERROR * bisector->magnitude + VL_UNDERFLOW;
}

// How far beyond the bisector a corner seems to lie, and in `doubt` how wrong that can be.
VL_SHARED double vl_corner_depth(const vl_cell *cell, vl_form form, int32_t corner, const vl_bisector *bisector,
                                 double *doubt) {
    double u[3];
    vl_corner_coordinates(cell, form, corner, u);
    *doubt = cell->error[corner] + vl_bisector_error(bisector);
    return vl_dot(u, bisector->plane.v, form.rank) - bisector->plane.v[3];
}

VL_SHARED void vl_corner_labels(const vl_cell *cell, int32_t corner, vl_label *labels) {
    for (int k = 0; k < cell->frame.form.rank; k++) labels[k] = cell->labels[cell->corners[corner].plane[k]];
}

// Whether the site `label` takes the corner from the cell's site, by exact arithmetic with ties broken.
VL_HOST_OUTLINE bool vl_corner_lost_exactly(vl_cell *cell, int32_t corner, vl_label label) {
#ifdef VL_DEVICE
    (void)corner;
    (void)label;
    cell->trouble = VL_UNDECIDED;
    return false;
#else
    vl_label labels[3] = {{0, 0}};
    vl_corner_labels(cell, corner, labels);
    cell->counts.exact++;
    int side = vl_corner_fine_side(cell, corner, label);
    return side ? side > 0 : vl_exact_corner_lost(cell->tree, &cell->frame, labels, label);
#endif
}

// Replaces a corner's coordinates by the exact ones, rounded.
VL_HOST_OUTLINE void vl_corner_place_exactly(vl_cell *cell, int32_t corner) {
#ifdef VL_DEVICE
    (void)corner;
    cell->trouble = VL_UNDECIDED;
#else
    vl_label labels[3] = {{0, 0}};
    double u[3];
    int rank = cell->frame.form.rank;
    vl_corner_labels(cell, corner, labels);
    vl_exact_corner(cell->tree, &cell->frame, labels, u);
    for (int k = 0; k < rank; k++) cell->u[k][corner] = u[k];
    cell->error[corner] = VL_PLANE_ERROR * vl_max_norm(u, rank) + VL_UNDERFLOW;
    cell->counts.exact++;
#endif
}

#endif
