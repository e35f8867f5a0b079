// The corners and the moments of a polyhedron that contains its site, by signed orthoscheme decomposition.
// gift_wrap_3d.h and cached_topology.h use it.
//
// A plane is given by its foot: the point of it that is nearest to the site. An orthoscheme is the right-angled
// tetrahedron whose vertices are the site, the foot of a face, the foot of an edge of that face, and a corner of that
// edge. It counts negatively where one of the feet lies outside its face or edge, and with those signs the orthoschemes
// add up to the polyhedron. Each corner has six, which depend only on its three planes, so the moments need no
// connectivity. Positions are relative to the site, in the pool's units.
//
// It declines a corner that is ill-conditioned, or that has a plane which the site is not well before.
#ifndef VL_CELL_FAST_ORTHOSCHEMES_H
#define VL_CELL_FAST_ORTHOSCHEMES_H

#include "cell/fast/batch.h"

// The sums that are kept for a cell: the measure, the three first moments and the energy, without constant factors.
enum { VL_ORTHOSCHEME_SUMS = 5 };

// The least squared determinant of a corner's three unit normals. By the bound in cell/predicates.h, the corner's
// relative error is then about 2^-35, far less than its rounding to a float.
#define VL_MIN_DETERMINANT_SQUARE 0x1p-22

// The least squared distance from the site to a plane. A foot also gives its plane's direction, which a foot at the
// site would not. The value is empirical: it keeps products of feet far from underflow, and few cells fall below it.
#define VL_MIN_FOOT_SQUARE 0x1p-40

// A corner in each lane of a vector.
typedef struct vl_corner_batch {
    vl_f64x feet[3][4];  // of its three planes, each followed by its squared length
    vl_f64x lines[3][3]; // times -sign, the direction of the edge that leaves each plane
    vl_f64x sign;        // of the determinant of the feet
    vl_f64x corner[3];
    vl_f64x square; // of the corner's distance from the site
} vl_corner_batch;

// Sets foot[0..2] to the foot of a plane of the frame's cell, and foot[3] to its squared length, or to -1 unless the
// site is before the bisector. A wall is taken as the bisector with the site's mirror image, so the caller must check
// that the site is inside it.
VL_INLINE void vl_plane_foot(double *foot, const vl_tree *tree, const vl_frame *frame, vl_plane_id plane_id,
                             double scale, bool weighted) {
    double offset[3] = {0, 0, 0}, weight_difference = 0;
    int wall = -1 - plane_id.slot;
    VL_ASSERT(wall < 6 && plane_id.slot < tree->count);
    if (VL_UNLIKELY(wall >= 0)) {
        VL_UNROLL for (int k = 0; k < 3; k++) {
            offset[k] = k == wall / 2 ? 2 * ((wall % 2 ? tree->high[k] : tree->low[k]) - frame->site[k]) : 0.0;
        }
    } else {
        vl_tree_offset(tree, frame->site, plane_id, 3, offset);
        if (weighted) weight_difference = frame->weight - tree->weight[plane_id.slot];
    }
    // The bisector lies at this fraction of the way to the other site.
    double fraction = weighted ? 0.5 + 0.5 * weight_difference / vl_dot(offset, offset, 3) : 0.5;
    VL_UNROLL for (int axis = 0; axis < 3; axis++) {
        offset[axis] *= fraction * scale;
        foot[axis] = offset[axis];
    }
    foot[3] = fraction > 0 ? vl_dot(offset, offset, 3) : -1.0;
}

// Places the corners whose feet are loaded, by Cramer's rule for foot . x = |foot|^2. Returns the lanes that it does
// not decline.
VL_INLINE unsigned vl_corner_batch_place(vl_corner_batch *batch) {
    VL_UNROLL for (int p = 0; p < 3; p++) {
        const vl_f64x *a = batch->feet[(p + 1) % 3], *b = batch->feet[(p + 2) % 3];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            batch->lines[p][k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
        }
    }
    vl_f64x determinant = batch->feet[0][0] * batch->lines[0][0] + batch->feet[0][1] * batch->lines[0][1] +
                          batch->feet[0][2] * batch->lines[0][2];
    vl_f64x inverse = 1.0 / determinant;
    vl_f64x a = batch->feet[0][3], b = batch->feet[1][3], c = batch->feet[2][3];
    vl_f64x *corner = batch->corner;
    batch->sign = vl_f64x_select(determinant, vl_f64x_all(1), vl_f64x_all(-1));
    VL_UNROLL for (int k = 0; k < 3; k++) {
        corner[k] = (batch->lines[0][k] * a + batch->lines[1][k] * b + batch->lines[2][k] * c) * inverse;
    }
    batch->square = corner[0] * corner[0] + corner[1] * corner[1] + corner[2] * corner[2];
    return vl_f64x_less(VL_MIN_DETERMINANT_SQUARE * a * b * c, determinant * determinant) &
           vl_f64x_less(vl_f64x_all(VL_MIN_FOOT_SQUARE), vl_f64x_min(vl_f64x_min(a, b), c));
}

// Adds the two orthoschemes that a corner has on one of its edges. The edge runs along `line`, between the planes with
// the feet a and b. `square` is the corner's squared length.
VL_INLINE void vl_orthoschemes_add_edge(vl_f64x *sums, const vl_f64x *corner, vl_f64x square, const vl_f64x *line,
                                        vl_f64x sign, const vl_f64x *a, const vl_f64x *b) {
    vl_f64x corner_dot_line = corner[0] * line[0] + corner[1] * line[1] + corner[2] * line[2];
    vl_f64x a_dot_b = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    // The foot of the edge is corner - t line.
    vl_f64x t = corner_dot_line / (line[0] * line[0] + line[1] * line[1] + line[2] * line[2]);
    // Six times the signed volume of the orthoscheme under each face.
    vl_f64x under_a = a[3] * (b[3] - a_dot_b) * (t * sign);
    vl_f64x under_b = b[3] * (a[3] - a_dot_b) * (t * sign);
    vl_f64x volume = under_a + under_b;
    sums[0] += volume;
    // A tetrahedron's first moment is its volume times a quarter of the sum of its vertices.
    VL_UNROLL for (int k = 0; k < 3; k++) {
        sums[1 + k] += under_a * a[k] + under_b * b[k] + volume * (2 * corner[k] - t * line[k]);
    }
    // By its right angles, its energy is its volume times (3 |face's foot|^2 + 2 |edge's foot|^2 + |corner|^2) / 10.
    sums[4] += 3 * (under_a * a[3] + under_b * b[3]) + volume * (3 * square - 2 * t * corner_dot_line);
}

// Adds the six orthoschemes of each placed corner. `sign` is the batch's, or 0 in a lane that is to add nothing.
VL_INLINE void vl_corner_batch_add(const vl_corner_batch *batch, vl_f64x sign, vl_f64x *sums) {
    VL_UNROLL for (int p = 0; p < 3; p++) {
        vl_orthoschemes_add_edge(sums, batch->corner, batch->square, batch->lines[p], sign, batch->feet[(p + 1) % 3],
                                 batch->feet[(p + 2) % 3]);
    }
}

// Turns a cell's sums, which lie `stride` apart, into the integrals of a lane. `radius` is the pool's.
VL_INLINE void vl_orthoschemes_finish(const double *sums, ptrdiff_t stride, double radius, int lane,
                                      vl_fast_cells *out) {
    VL_ASSERT(sums[0] > 0);
    double volume = radius * radius * radius / 6;
    out->measure[lane] = volume * sums[0];
    VL_UNROLL for (int k = 0; k < 3; k++) out->moment[k][lane] = volume * radius * 0.25 * sums[(1 + k) * stride];
    out->energy[lane] = volume * radius * radius * 0.1 * sums[4 * stride];
}

// The faces of a polyhedron that has three edges at each corner, by Euler's formula.
VL_INLINE int vl_polyhedron_face_count(int corner_count) { return corner_count / 2 + 2; }

#endif
