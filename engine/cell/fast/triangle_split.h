// The moments of all pieces of a triangle that a few sites divide, as boundary integrals over the pieces' edges.
// diagram/alg4_restricted.c asks for them through the kernel table, with the sites from simplex_candidates.h.
//
// Points are in barycentric coordinates, in which the triangle's corners are (0, 0), (1, 0) and (0, 1). The difference
// of two powers is linear in them, so an edge of a piece is a segment of a bisector, or of a side of the triangle, that
// the other sites shorten. A piece is the sum of the signed triangles from the first corner to its edges. The two sides
// through that corner add nothing, and no polygon is built.
//
// It declines the whole triangle where rounding could move an edge by much or decide whether it exists, and a single
// piece that is so small that it may be mere rounding. The clipper then computes those.
#ifndef VL_CELL_FAST_TRIANGLE_SPLIT_H
#define VL_CELL_FAST_TRIANGLE_SPLIT_H

#include "cell/moments.h"

// The work grows with the cube of the number of sites, and this many fill the widest vector of doubles.
enum { VL_MAX_SPLIT_SITES = 8 };

// A power difference is off by a few times 2^-53 of the split's `scale`. The thresholds below keep far from that. Their
// exact values are empirical: a larger one sends more triangles to the clipper, and a smaller one admits larger errors.

// The least power difference at a corner of the triangle, as a fraction of the scale. Its sign is then certain.
#define VL_SPLIT_CORNER_TIE 0x1p-30

// The least change of a power difference along a side that its bisector crosses, as a fraction of the scale. The
// crossing is then off by a few times 2^-39.
#define VL_SPLIT_MIN_CHANGE 0x1p-14

// The half width of a band around each bisector, in barycentric coordinates. A segment that lies within twice that is
// too nearly parallel to the bisector for their crossing to be accurate.
#define VL_SPLIT_BAND 0x1p-12

// The band is computed as if the power difference changed over the triangle by at least this fraction of the scale.
// That keeps it wider than the rounding where two sites are very close.
#define VL_SPLIT_MIN_SLOPE 0x1p-14

// A segment has surely vanished only if it is shortened to a length below minus this fraction. Otherwise its sites may
// have pieces, however small.
#define VL_SPLIT_VANISHED 0x1p-20

// The least area of a piece, as a fraction of the triangle's. The errors above are absolute, so they would spoil a
// smaller piece, which may not even exist.
#define VL_SPLIT_MIN_AREA 0x1p-14

// The least scale. An energy is of the order of its square, which must not underflow.
#define VL_SPLIT_MIN_SCALE 0x1p-400

// A power with which a site wins nowhere.
#define VL_SPLIT_HUGE_POWER 1e300

// The integrals over a piece, in barycentric coordinates.
typedef struct vl_split_piece {
    double area;     // times 2, which makes it the fraction of the triangle
    double first[2]; // the first moments, times 6
    double second;   // the integral of the squared distance in space to the first corner, times 12
} vl_split_piece;

typedef struct vl_triangle_split {
    double power[3][VL_MAX_SPLIT_SITES];  // at the first corner, and its change along the two sides from there
    double offset[3][VL_MAX_SPLIT_SITES]; // from each site to the first corner
    double sides[2][3];                   // the vectors from the first corner to the other two
    double gram[3];                       // their dot products 00, 01 and 11
    double scale;                         // of the order of the largest term of a power
    int count;                            // of the sites
    vl_split_piece pieces[VL_MAX_SPLIT_SITES];
    unsigned touched; // a bit for each site that may have a piece
    bool declined;
} vl_triangle_split;

// Shortens the segment from a to b to where no site but `right` has less power than `left`. Sets `span` to the ends of
// the rest, as fractions of the segment. Returns false if surely nothing remains.
VL_INLINE bool vl_triangle_split_shorten(vl_triangle_split *split, int left, int right, const double *a,
                                         const double *b, double *span) {
    // A load from this table has a huge power in the lane of one site, which takes that site out of the comparison.
    static const double exclude[2 * VL_MAX_SPLIT_SITES] = {0, 0, 0, 0, 0, 0, 0, VL_SPLIT_HUGE_POWER};
    vl_f64x zero = vl_f64x_all(0), from = zero, to = vl_f64x_all(1);
    for (int j = 0; j < split->count; j += VL_F64_LANES) {
        // The lead of `left` over each other site is linear, and is positive where `left` wins.
        vl_f64x lead[3];
        VL_UNROLL for (int k = 0; k < 3; k++) lead[k] = vl_f64x_load(split->power[k] + j) - split->power[k][left];
        vl_f64x band = VL_SPLIT_BAND * vl_f64x_max(vl_f64x_abs(lead[1]) + vl_f64x_abs(lead[2]),
                                                   vl_f64x_all(VL_SPLIT_MIN_SLOPE * split->scale));
        lead[0] += vl_f64x_load(exclude + VL_MAX_SPLIT_SITES - 1 - left + j) +
                   vl_f64x_load(exclude + VL_MAX_SPLIT_SITES - 1 - right + j);
        vl_f64x start = lead[0] + lead[1] * a[0] + lead[2] * a[1];
        vl_f64x end = lead[0] + lead[1] * b[0] + lead[2] * b[1];
        if (vl_f64x_less(vl_f64x_max(start, end), -band)) return false;
        split->declined |= vl_f64x_less(vl_f64x_max(vl_f64x_abs(start), vl_f64x_abs(end)), 2 * band) != 0;

        // A rising lead bounds the start of the segment, and a falling lead its end.
        vl_f64x crossing = start / (start - end);
        from = vl_f64x_max(from, vl_f64x_select(end - start, crossing, zero));
        to = vl_f64x_min(to, vl_f64x_select(start - end, crossing, to));
    }
    span[0] = -vl_f64x_least(-from);
    span[1] = vl_f64x_least(to);
    return span[1] - span[0] > -VL_SPLIT_VANISHED;
}

// Adds the part of the segment from a to b that is an edge between the pieces of the sites `left` and `right`, which
// lie on those sides of it. On a side of the triangle, `right` equals `left`.
VL_INLINE void vl_triangle_split_add_edge(vl_triangle_split *split, int left, int right, const double *a,
                                          const double *b) {
    double span[2] = {0, 1};
    bool has_other_sites = left == right || split->count > 2;
    if (has_other_sites && !vl_triangle_split_shorten(split, left, right, a, b, span)) return;
    split->touched |= 1U << left | 1U << right;

    // Integrate over the triangle from the first corner to the edge's ends p and q.
    double p[2], q[2], sum[2];
    VL_UNROLL for (int k = 0; k < 2; k++) {
        p[k] = a[k] + span[0] * (b[k] - a[k]);
        q[k] = a[k] + vl_max(span[0], span[1]) * (b[k] - a[k]);
        sum[k] = p[k] + q[k];
    }
    double area = p[0] * q[1] - p[1] * q[0];
    double second = split->gram[0] * (sum[0] * sum[0] - p[0] * q[0]) +
                    split->gram[2] * (sum[1] * sum[1] - p[1] * q[1]) +
                    split->gram[1] * (sum[0] * sum[1] + p[0] * p[1] + q[0] * q[1]);

    // The piece on the right has the same edge in the opposite direction.
    VL_UNROLL for (int side = 0; side < 2; side++) {
        vl_split_piece *piece = &split->pieces[side ? right : left];
        if (side && left == right) break;
        piece->area += area;
        piece->second += area * second;
        VL_UNROLL for (int k = 0; k < 2; k++) piece->first[k] += area * sum[k];
        area = -area;
    }
}

// Adds the edge between the pieces of the sites i and j, if their bisector crosses the triangle.
VL_INLINE void vl_triangle_split_add_bisector(vl_triangle_split *split, int i, int j) {
    // The first two corners are repeated, so that the two after any corner need no modulus.
    static const double corners[5][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 0}, {1, 0}};
    const int all_corners = 7;
    double lead[5]; // of i over j at each corner
    int wins = 0;   // the corners where that is positive, a bit each
    VL_UNROLL for (int c = 0; c < 3; c++) {
        lead[c] = (split->power[c][j] - split->power[c][i]) + (c ? lead[0] : 0.0);
        wins |= (lead[c] > 0) << c;
    }
    split->declined |= vl_min(vl_min(fabs(lead[0]), fabs(lead[1])), fabs(lead[2])) < VL_SPLIT_CORNER_TIE * split->scale;
    if (wins == 0 || wins == all_corners) return;
    lead[3] = lead[0];
    lead[4] = lead[1];

    // The bisector cuts off one lone corner. It runs from the side after that corner to the side before it, and so has
    // the corner on its left.
    bool i_has_lone = (wins & (wins - 1)) == 0;
    int lone = (i_has_lone ? wins : all_corners - wins) >> 1;
    double ends[2][2];
    VL_UNROLL for (int e = 0; e < 2; e++) {
        double change = lead[lone] - lead[lone + 1 + e];
        double t = lead[lone] / change;
        split->declined |= fabs(change) < VL_SPLIT_MIN_CHANGE * split->scale;
        VL_UNROLL for (int k = 0; k < 2; k++) {
            ends[e][k] = corners[lone][k] + t * (corners[lone + 1 + e][k] - corners[lone][k]);
        }
    }
    int left = i_has_lone ? i : j;
    vl_triangle_split_add_edge(split, left, i + j - left, ends[0], ends[1]);
}

// Divides a triangle among the sites in `count` slots, which must include all that have a piece of it. Returns false if
// it declines the triangle.
VL_INLINE bool vl_triangle_split_find(vl_triangle_split *split, const vl_tree *tree, const double *const *corners,
                                      const int32_t *slots, int count, int dim) {
    VL_ASSERT(count >= 1 && count <= VL_MAX_SPLIT_SITES);
    const double far_side[2][2] = {{1, 0}, {0, 1}};
    VL_UNROLL for (int k = 0; k < 2 * dim; k++) {
        split->sides[k / dim][k % dim] = corners[1 + k / dim][k % dim] - corners[0][k % dim];
    }
    VL_UNROLL for (int k = 0; k < 3; k++) {
        split->gram[k] = vl_dot(split->sides[k / 2], split->sides[(k + 1) / 2], dim);
        // The lanes past the last site win nowhere.
        for (int j = 0; j < VL_MAX_SPLIT_SITES; j += VL_F64_LANES)
            vl_f64x_store(split->power[k] + j, vl_f64x_all(k ? 0 : VL_SPLIT_HUGE_POWER));
    }

    // Write each power as a linear function. Its quadratic term is the same for all sites, and is left out.
    double scale = 0;
    for (int i = 0; i < count; i++) {
        double weight = tree->weight ? tree->weight[slots[i]] - tree->weight[slots[0]] : 0.0;
        double offset[3];
        VL_UNROLL for (int k = 0; k < dim; k++) {
            offset[k] = corners[0][k] - tree->coord[k][slots[i]];
            split->offset[k][i] = offset[k];
        }
        scale = vl_max(scale, vl_dot(offset, offset, dim) + fabs(weight));
        split->power[0][i] = vl_dot(offset, offset, dim) - weight;
        VL_UNROLL for (int e = 0; e < 2; e++) split->power[e + 1][i] = 2 * vl_dot(offset, split->sides[e], dim);
        const vl_split_piece nothing = {0, {0, 0}, 0};
        split->pieces[i] = nothing;
    }
    split->scale = scale + split->gram[0] + split->gram[2];
    split->count = count;
    split->touched = 0;
    split->declined = !(split->scale > VL_SPLIT_MIN_SCALE);

    for (int i = 1; i < count; i++) {
        for (int j = 0; j < i; j++) vl_triangle_split_add_bisector(split, i, j);
    }
    for (int i = 0; i < count; i++) vl_triangle_split_add_edge(split, i, i, far_side[0], far_side[1]);
    return !split->declined;
}

// The moments of the piece of site i, in a triangle whose area is `size`. The centroid is relative to the first corner.
// Returns false if it declines the piece, as it does where there is none.
VL_INLINE bool vl_split_piece_moments(const vl_triangle_split *split, int i, double size, int dim, vl_moments *out) {
    const vl_split_piece *piece = &split->pieces[i];
    if (!(piece->area > VL_SPLIT_MIN_AREA)) return false;
    VL_ASSERT(split->touched >> i & 1);

    // The mean squared distance is first that to the first corner, and then moves to the site.
    double inverse = 1 / (3 * piece->area);
    double mean_square = 0.5 * piece->second * inverse;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        out->centroid[k] = (piece->first[0] * split->sides[0][k] + piece->first[1] * split->sides[1][k]) * inverse;
        mean_square += split->offset[k][i] * (2 * out->centroid[k] + split->offset[k][i]);
    }
    out->measure = size * piece->area;
    out->energy = out->measure * mean_square;
    return true;
}

#endif
