// Corners of a polyhedron that holds its site, from the feet of their planes: the closest points to the site, each with
// its square. A corner brings its own six right-angled tetrahedra, from the site to the foot of a face, to the foot of
// an edge, to the corner, so the moments need no connectivity. Lengths are in a pool's units.
#ifndef VL_CELL_FAST_ORTHOSCHEMES_H
#define VL_CELL_FAST_ORTHOSCHEMES_H

#include "cell/fast/gift_wrap_2d.h"

// A corner in each lane.
typedef struct vl_corner_batch {
    vl_f64x feet[3][4];
    vl_f64x lines[3][3]; // along the edge that leaves each plane, times -sign
    vl_f64x sign, corner[3], square;
} vl_corner_batch;

// The foot of a site's plane, whose square is negative if the site is beyond it. A wall is the bisector with the site's
// mirror image.
VL_INLINE void vl_plane_foot(double *foot, const vl_tree *tree, const vl_frame *frame, vl_plane_id plane_id,
                             double scale, bool weighted) {
    double offset[3] = {0, 0, 0}, lead = 0;
    int wall = -1 - plane_id.slot;
    if (VL_UNLIKELY(wall >= 0)) {
        VL_UNROLL for (int k = 0; k < 3; k++) offset[k] =
            k == wall / 2 ? 2 * ((wall % 2 ? tree->high[k] : tree->low[k]) - frame->site[k]) : 0.0;
    } else {
        vl_tree_offset(tree, frame->site, plane_id, 3, offset);
        if (weighted) lead = frame->weight - tree->weight[plane_id.slot];
    }
    double share = weighted ? 0.5 + 0.5 * lead / vl_dot(offset, offset, 3) : 0.5;
    VL_UNROLL for (int axis = 0; axis < 3; axis++) foot[axis] = offset[axis] *= share * scale;
    foot[3] = share > 0 ? vl_dot(offset, offset, 3) : -1.0;
}

// Places the corners of the planes whose feet are loaded. Returns those that are so well conditioned that they are off
// by far less than their rounding to floats (see predicates.h).
VL_INLINE unsigned vl_corner_batch_place(vl_corner_batch *m) {
    VL_UNROLL for (int p = 0; p < 3; p++) {
        const vl_f64x *a = m->feet[(p + 1) % 3], *b = m->feet[(p + 2) % 3];
        VL_UNROLL for (int k = 0; k < 3; k++) m->lines[p][k] =
            a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
    }
    vl_f64x determinant =
        m->feet[0][0] * m->lines[0][0] + m->feet[0][1] * m->lines[0][1] + m->feet[0][2] * m->lines[0][2];
    vl_f64x inverse = 1.0 / determinant, a = m->feet[0][3], b = m->feet[1][3], c = m->feet[2][3];
    m->sign = vl_f64x_select(determinant, vl_f64x_all(1), vl_f64x_all(-1));
    VL_UNROLL for (int k = 0; k < 3; k++) m->corner[k] =
        (m->lines[0][k] * a + m->lines[1][k] * b + m->lines[2][k] * c) * inverse;
    m->square = m->corner[0] * m->corner[0] + m->corner[1] * m->corner[1] + m->corner[2] * m->corner[2];
    return vl_f64x_less(0x1p-22 * a * b * c, determinant * determinant) &
           vl_f64x_less(vl_f64x_all(0x1p-40), vl_f64x_min(vl_f64x_min(a, b), c));
}

// Adds the two tetrahedra of a corner's edge, which runs along `line` between the planes with the feet a and b.
VL_INLINE void vl_orthoschemes_add_edge(vl_f64x *sums, const vl_f64x *corner, vl_f64x square, const vl_f64x *line,
                                        vl_f64x sign, const vl_f64x *a, const vl_f64x *b) {
    vl_f64x lean = corner[0] * line[0] + corner[1] * line[1] + corner[2] * line[2],
            both = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    vl_f64x share = lean / (line[0] * line[0] + line[1] * line[1] + line[2] * line[2]);
    vl_f64x under_a = a[3] * (b[3] - both) * (share * sign), under_b = b[3] * (a[3] - both) * (share * sign),
            volume = under_a + under_b;
    sums[0] += volume;
    VL_UNROLL for (int k = 0; k < 3; k++) sums[1 + k] +=
        under_a * a[k] + under_b * b[k] + volume * (2 * corner[k] - share * line[k]);
    sums[4] += 3 * (under_a * a[3] + under_b * b[3]) + volume * (3 * square - 2 * share * lean);
}

// Adds to the measure, the moment and the energy, without their constant factors.
VL_INLINE void vl_corner_batch_add(const vl_corner_batch *m, vl_f64x sign, vl_f64x *sums) {
    VL_UNROLL for (int p = 0; p < 3; p++) vl_orthoschemes_add_edge(sums, m->corner, m->square, m->lines[p], sign,
                                                                   m->feet[(p + 1) % 3], m->feet[(p + 2) % 3]);
}

// From those five sums, a `stride` apart.
VL_INLINE void vl_orthoschemes_finish(const double *sums, ptrdiff_t stride, double radius, int lane,
                                      vl_fast_cells *out) {
    double volume = radius * radius * radius / 6;
    out->measure[lane] = volume * sums[0];
    VL_UNROLL for (int k = 0; k < 3; k++) out->moment[k][lane] = volume * radius * 0.25 * sums[(1 + k) * stride];
    out->energy[lane] = volume * radius * radius * 0.1 * sums[4 * stride];
}

#endif
