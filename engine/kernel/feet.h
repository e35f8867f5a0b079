// Corners of a polyhedron that holds its site, from the feet of their planes: the closest points to the site, each with
// its square. A corner brings its own six right-angled tetrahedra, from the site to the foot of a face, to the foot of
// an edge, to the corner, so the moments need no connectivity. Lengths are in a pool's units.
#ifndef VL_KERNEL_FEET_H
#define VL_KERNEL_FEET_H

#include "kernel/lanes.h"

// A corner in each lane.
typedef struct vl_meeting {
    vl_wd feet[3][4];
    vl_wd lines[3][3]; // along the edge that leaves each plane, times -sign
    vl_wd sign, corner[3], square;
} vl_meeting;

// The foot of a site's plane, whose square is negative if the site is beyond it. A wall is the bisector with the site's
// mirror image.
VL_SHARED void vl_foot_of(double *foot, const vl_tree *tree, const vl_frame *frame, vl_label label, double scale,
                          bool weighted) {
    double offset[3] = {0, 0, 0}, lead = 0;
    int wall = -1 - label.slot;
    if (VL_UNLIKELY(wall >= 0)) {
        VL_UNROLL for (int k = 0; k < 3; k++) offset[k] =
            k == wall / 2 ? 2 * ((wall % 2 ? tree->high[k] : tree->low[k]) - frame->site[k]) : 0.0;
    } else {
        vl_tree_offset(tree, frame->site, label, 3, offset);
        if (weighted) lead = frame->weight - tree->weight[label.slot];
    }
    double share = weighted ? 0.5 + 0.5 * lead / vl_dot(offset, offset, 3) : 0.5;
    VL_UNROLL for (int axis = 0; axis < 3; axis++) foot[axis] = offset[axis] *= share * scale;
    foot[3] = share > 0 ? vl_dot(offset, offset, 3) : -1.0;
}

// Places the corners of the planes whose feet are loaded. Returns those that are so well conditioned that they are off
// by far less than their rounding to floats (see predicates.h).
VL_SHARED unsigned vl_meeting_place(vl_meeting *m) {
    VL_UNROLL for (int p = 0; p < 3; p++) {
        const vl_wd *a = m->feet[(p + 1) % 3], *b = m->feet[(p + 2) % 3];
        VL_UNROLL for (int k = 0; k < 3; k++) m->lines[p][k] =
            a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
    }
    vl_wd determinant =
        m->feet[0][0] * m->lines[0][0] + m->feet[0][1] * m->lines[0][1] + m->feet[0][2] * m->lines[0][2];
    vl_wd inverse = 1.0 / determinant, a = m->feet[0][3], b = m->feet[1][3], c = m->feet[2][3];
    m->sign = vl_wd_select(determinant, vl_wd_all(1), vl_wd_all(-1));
    VL_UNROLL for (int k = 0; k < 3; k++) m->corner[k] =
        (m->lines[0][k] * a + m->lines[1][k] * b + m->lines[2][k] * c) * inverse;
    m->square = m->corner[0] * m->corner[0] + m->corner[1] * m->corner[1] + m->corner[2] * m->corner[2];
    return vl_wd_less(0x1p-22 * a * b * c, determinant * determinant) &
           vl_wd_less(vl_wd_all(0x1p-40), vl_wd_min(vl_wd_min(a, b), c));
}

// Adds the two tetrahedra of a corner's edge, which runs along `line` between the planes with the feet a and b.
VL_SHARED void vl_feet_add_edge(vl_wd *sums, const vl_wd *corner, vl_wd square, const vl_wd *line, vl_wd sign,
                                const vl_wd *a, const vl_wd *b) {
    vl_wd lean = corner[0] * line[0] + corner[1] * line[1] + corner[2] * line[2],
          both = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    vl_wd share = lean / (line[0] * line[0] + line[1] * line[1] + line[2] * line[2]);
    vl_wd under_a = a[3] * (b[3] - both) * (share * sign), under_b = b[3] * (a[3] - both) * (share * sign),
          volume = under_a + under_b;
    sums[0] += volume;
    VL_UNROLL for (int k = 0; k < 3; k++) sums[1 + k] +=
        under_a * a[k] + under_b * b[k] + volume * (2 * corner[k] - share * line[k]);
    sums[4] += 3 * (under_a * a[3] + under_b * b[3]) + volume * (3 * square - 2 * share * lean);
}

// Adds to the measure, the moment and the energy, without their constant factors.
VL_SHARED void vl_meeting_add(const vl_meeting *m, vl_wd sign, vl_wd *sums) {
    VL_UNROLL for (int p = 0; p < 3; p++)
        vl_feet_add_edge(sums, m->corner, m->square, m->lines[p], sign, m->feet[(p + 1) % 3], m->feet[(p + 2) % 3]);
}

// From those five sums, a `stride` apart.
VL_SHARED void vl_feet_finish(const double *sums, ptrdiff_t stride, double radius, int lane, vl_lane_cells *out) {
    double volume = radius * radius * radius / 6;
    out->measure[lane] = volume * sums[0];
    VL_UNROLL for (int k = 0; k < 3; k++) out->moment[k][lane] = volume * radius * 0.25 * sums[(1 + k) * stride];
    out->energy[lane] = volume * radius * radius * 0.1 * sums[4 * stride];
}

#endif
