// The moments of all pieces of a triangle that only a few sites share, from the pieces' edges alone.
//
// In barycentric coordinates the sites' powers differ linearly, so each edge is a segment that the other sites shorten.
// The pieces are sums of signed triangles from the first corner to their edges. Where rounding could matter, to the
// result or to whether a piece exists, the work is left to the clipper.
#ifndef VL_CELL_FAST_TRIANGLE_SPLIT_H
#define VL_CELL_FAST_TRIANGLE_SPLIT_H

#include "cell/moments.h"

enum { VL_MAX_SPLIT_SITES = 8 };

// Twice the area, 6 times the first moments, and 12 times the integral of the squared distance to the first corner.
typedef struct vl_split_piece {
    double area, first[2], second;
} vl_split_piece;

typedef struct vl_triangle_split {
    double power[3][VL_MAX_SPLIT_SITES];  // at the first corner, and its change along the two edges from there
    double offset[3][VL_MAX_SPLIT_SITES]; // from each site to the first corner
    double edges[2][3], gram[3];          // those edges, and their products 00, 01 and 11
    double scale;                         // bounds the terms of the powers
    int count;
    vl_split_piece of[VL_MAX_SPLIT_SITES];
    unsigned touched; // a bit for each site that may have a piece
    bool doubtful;
} vl_triangle_split;

// Shortens the segment from a to b to where `left` has the least power. False if surely nothing is left of it.
VL_INLINE bool vl_triangle_split_shorten(vl_triangle_split *shares, int left, int right, const double *a,
                                         const double *b, double *span) {
    static const double window[2 * VL_MAX_SPLIT_SITES] = {0, 0, 0, 0, 0, 0, 0, 1e300};
    vl_f64x zero = vl_f64x_all(0), from = zero, to = vl_f64x_all(1);
    for (int j = 0; j < shares->count; j += VL_F64_LANES) {
        vl_f64x lead[3];
        VL_UNROLL for (int k = 0; k < 3; k++) lead[k] = vl_f64x_load(shares->power[k] + j) - shares->power[k][left];
        vl_f64x error_bound =
            0x1p-12 * vl_f64x_max(vl_f64x_abs(lead[1]) + vl_f64x_abs(lead[2]), vl_f64x_all(0x1p-14 * shares->scale));
        lead[0] += vl_f64x_load(window + VL_MAX_SPLIT_SITES - 1 - left + j) +
                   vl_f64x_load(window + VL_MAX_SPLIT_SITES - 1 - right + j);
        vl_f64x start = lead[0] + lead[1] * a[0] + lead[2] * a[1], end = lead[0] + lead[1] * b[0] + lead[2] * b[1];
        if (vl_f64x_less(vl_f64x_max(start, end), -error_bound)) return false;
        shares->doubtful |= vl_f64x_less(vl_f64x_max(vl_f64x_abs(start), vl_f64x_abs(end)), 2 * error_bound) != 0;
        vl_f64x crossing = start / (start - end);
        from = vl_f64x_max(from, vl_f64x_select(end - start, crossing, zero));
        to = vl_f64x_min(to, vl_f64x_select(start - end, crossing, to));
    }
    span[0] = -vl_f64x_least(-from);
    span[1] = vl_f64x_least(to);
    return span[1] - span[0] > -0x1p-20;
}

// Adds the part of the segment from a to b that bounds the piece of `left`. It has `right` beyond it, or else itself.
VL_INLINE void vl_triangle_split_add_edge(vl_triangle_split *shares, int left, int right, const double *a,
                                          const double *b) {
    double span[2] = {0, 1}, p[2], q[2], sum[2];
    if ((left == right || shares->count > 2) && !vl_triangle_split_shorten(shares, left, right, a, b, span)) return;
    shares->touched |= 1U << left | 1U << right;
    VL_UNROLL for (int k = 0; k < 2; k++) {
        p[k] = a[k] + span[0] * (b[k] - a[k]);
        q[k] = a[k] + vl_max(span[0], span[1]) * (b[k] - a[k]);
        sum[k] = p[k] + q[k];
    }
    double area = p[0] * q[1] - p[1] * q[0];
    double second = shares->gram[0] * (sum[0] * sum[0] - p[0] * q[0]) +
                    shares->gram[2] * (sum[1] * sum[1] - p[1] * q[1]) +
                    shares->gram[1] * (sum[0] * sum[1] + p[0] * p[1] + q[0] * q[1]);
    VL_UNROLL for (int side = 0; side < 2; side++) {
        vl_split_piece *share = &shares->of[side ? right : left];
        if (side && left == right) break;
        share->area += area;
        share->second += area * second;
        VL_UNROLL for (int k = 0; k < 2; k++) share->first[k] += area * sum[k];
        area = -area;
    }
}

VL_INLINE void vl_triangle_split_add_bisector(vl_triangle_split *shares, int i, int j) {
    static const double corners[5][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 0}, {1, 0}};
    double lead[5], ends[2][2];
    int wins = 0;
    VL_UNROLL for (int c = 0; c < 3; c++) {
        lead[c] = (shares->power[c][j] - shares->power[c][i]) + (c ? lead[0] : 0.0);
        wins |= (lead[c] > 0) << c;
    }
    shares->doubtful |= vl_min(vl_min(fabs(lead[0]), fabs(lead[1])), fabs(lead[2])) < 0x1p-30 * shares->scale;
    if (wins == 0 || wins == 7) return;
    lead[3] = lead[0];
    lead[4] = lead[1];
    // The bisector cuts off one corner, and runs from the edge after it to the edge before it.
    bool lone_wins = (wins & (wins - 1)) == 0;
    int lone = (lone_wins ? wins : 7 - wins) >> 1;
    VL_UNROLL for (int e = 0; e < 2; e++) {
        double change = lead[lone] - lead[lone + 1 + e], share = lead[lone] / change;
        shares->doubtful |= fabs(change) < 0x1p-14 * shares->scale;
        VL_UNROLL for (int k = 0; k < 2; k++) ends[e][k] =
            corners[lone][k] + share * (corners[lone + 1 + e][k] - corners[lone][k]);
    }
    int left = lone_wins ? i : j;
    vl_triangle_split_add_edge(shares, left, i + j - left, ends[0], ends[1]);
}

// Returns false if the triangle is a case for the clipper.
VL_INLINE bool vl_triangle_split_find(vl_triangle_split *shares, const vl_tree *tree, const double *const *corners,
                                      const int32_t *slots, int count, int dim) {
    const double far_edge[2][2] = {{1, 0}, {0, 1}};
    VL_UNROLL for (int k = 0; k < 2 * dim; k++) shares->edges[k / dim][k % dim] =
        corners[1 + k / dim][k % dim] - corners[0][k % dim];
    VL_UNROLL for (int k = 0; k < 3; k++) {
        shares->gram[k] = vl_dot(shares->edges[k / 2], shares->edges[(k + 1) / 2], dim);
        for (int j = 0; j < VL_MAX_SPLIT_SITES; j += VL_F64_LANES)
            vl_f64x_store(shares->power[k] + j, vl_f64x_all(k ? 0 : 1e300));
    }
    double scale = 0;
    for (int i = 0; i < count; i++) {
        double weight = tree->weight ? tree->weight[slots[i]] - tree->weight[slots[0]] : 0.0, offset[3];
        VL_UNROLL for (int k = 0; k < dim; k++) shares->offset[k][i] = offset[k] =
            corners[0][k] - tree->coord[k][slots[i]];
        scale = vl_max(scale, vl_dot(offset, offset, dim) + fabs(weight));
        shares->power[0][i] = vl_dot(offset, offset, dim) - weight;
        // The squares of the edges are left out, being the same for all sites.
        VL_UNROLL for (int e = 0; e < 2; e++) shares->power[e + 1][i] = 2 * vl_dot(offset, shares->edges[e], dim);
        shares->of[i].area = shares->of[i].first[0] = shares->of[i].first[1] = shares->of[i].second = 0;
    }
    shares->scale = scale + shares->gram[0] + shares->gram[2];
    shares->count = count;
    shares->touched = 0;
    shares->doubtful = !(shares->scale > 0x1p-400);
    for (int i = 1; i < count; i++) {
        for (int j = 0; j < i; j++) vl_triangle_split_add_bisector(shares, i, j);
    }
    for (int i = 0; i < count; i++) vl_triangle_split_add_edge(shares, i, i, far_edge[0], far_edge[1]);
    return !shares->doubtful;
}

// The moments of a touched site's piece, in a triangle of this size. False if the piece may be mere rounding.
VL_INLINE bool vl_split_piece_moments(const vl_triangle_split *shares, int i, double size, int dim, vl_moments *out) {
    const vl_split_piece *share = &shares->of[i];
    if (!(share->area > 0x1p-14)) return false;
    double inverse = 1 / (3 * share->area), spread = 0.5 * share->second * inverse;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        out->centroid[k] = (share->first[0] * shares->edges[0][k] + share->first[1] * shares->edges[1][k]) * inverse;
        spread += shares->offset[k][i] * (2 * out->centroid[k] + shares->offset[k][i]);
    }
    out->measure = size * share->area;
    out->energy = out->measure * spread;
    return true;
}

#endif
