// What the passes over a diagram, on the host and on a device, need about cells and their pieces. A *piece* is the
// intersection of a cell with one simplex of the domain. Here are the records that the passes list, the conversion of
// moments to vl_integrals, and the inner points and bounds by which Algorithm 5 tells where a cell lies in a solid.
#ifndef VL_CELL_PIECES_H
#define VL_CELL_PIECES_H

#include "cell/polytope.h"
#include "geometry/integrals.h"

// The relative change of a cell's measure that the errors of its corners may cause.
#define VL_MEASURE_TOLERANCE 0x1p-29

// The error allowed in a corner of a piece, in barycentric coordinates. It is relative to the simplex and not to the
// piece, because a sliver of a piece adds little to its cell.
#define VL_PIECE_TOLERANCE 0x1p-32

typedef struct vl_moments {
    double measure;
    double centroid[3]; // from the frame's origin
    double energy;
} vl_moments;

// A cell that has a piece in a simplex.
typedef struct vl_pair {
    int32_t slot, simplex;
} vl_pair;

// A facet, or part of one, of the cell in `slot`.
typedef struct vl_side {
    int32_t slot;
    vl_plane_id other;
    double measure;
} vl_side;

// A run of consecutive entries of a list.
typedef struct vl_span {
    int64_t first;
    int32_t count;
} vl_span;

// The point of the domain's bounds nearest to a site. Moments are taken about it, so that neither a map offset nor a
// far site costs precision.
VL_INLINE double vl_anchor(const vl_tree *tree, int32_t slot, int axis) {
    return vl_clamp(tree->coord[axis][slot], tree->low[axis], tree->high[axis]);
}

// Sets a cell's integrals under a uniform density, from moments whose centroid is relative to `origin`.
VL_INLINE void vl_integrals_set(vl_integrals *out, const vl_moments *moments, const vl_tree *tree, int32_t slot,
                                const double *origin) {
    out->measure = out->mass = moments->measure;
    out->energy = moments->energy;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        out->moment[k] =
            k < tree->dim ? moments->measure * ((origin[k] - vl_anchor(tree, slot, k)) + moments->centroid[k]) : 0;
    }
}

// Adds the integrals of a whole simplex, whose measure is `size`, under a uniform density.
VL_INLINE void vl_integrals_add_simplex(vl_integrals *out, const double *const *corners, int rank, int dim, double size,
                                        const double *site, const double *anchor) {
    double squares = 0;
    for (int k = 0; k < dim; k++) {
        double sum = 0, from_anchor = 0;
        for (int c = 0; c <= rank; c++) {
            sum += corners[c][k] - site[k];
            squares += (corners[c][k] - site[k]) * (corners[c][k] - site[k]);
            from_anchor += corners[c][k] - anchor[k];
        }
        squares += sum * sum;
        out->moment[k] += size * from_anchor / (rank + 1);
    }
    out->measure += size;
    out->mass += size;
    out->energy += size * squares / ((rank + 1) * (rank + 2));
}

// Replaces the uniform integrals by a density's, which are about `origin`.
VL_INLINE void vl_integrals_take_density(vl_integrals *out, const vl_integrals *sum, const vl_tree *tree, int32_t slot,
                                         const double *origin) {
    out->mass = sum->mass;
    out->energy = sum->energy;
    for (int k = 0; k < tree->dim; k++)
        out->moment[k] = sum->moment[k] + sum->mass * (origin[k] - vl_anchor(tree, slot, k));
}

// The mean of a polytope's corners, in its frame and in space. Returns the largest error among the corners.
VL_INLINE double vl_cell_mean_corner(const vl_cell *cell, double *u, double *point) {
    double count = 0, error = 0;
    u[0] = u[1] = u[2] = 0;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        for (int k = 0; k < 3; k++) u[k] += cell->u[k][corner];
        error = vl_max(error, cell->error[corner]);
        count++;
    }
    for (int k = 0; k < 3; k++) u[k] /= count;
    vl_frame_vector(&cell->frame, vl_cell_kind_of(3, 3, cell->frame.kind.simplex), u, point);
    for (int k = 0; k < 3; k++) point[k] += cell->frame.origin[k];
    return error;
}

// Sets `point` to the mean corner of a whole cell in 3D. Returns whether it is surely inside every plane, in spite of
// rounding and of skipped cuts.
VL_INLINE bool vl_cell_inner_point(const vl_cell *cell, double *point) {
    double u[3], error = vl_cell_mean_corner(cell, u, point);
    double error_bound = 4 * (error + cell->skipped) + VL_PLANE_ERROR * (cell->magnitude + vl_max_norm(point, 3));
    bool clear = true;
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        clear &= vl_dot(u, cell->planes[plane].v, 3) - cell->planes[plane].v[3] < -error_bound;
    }
    return clear;
}

// Bounds that surely hold a whole cell in 3D.
VL_INLINE void vl_cell_bounds(const vl_cell *cell, double *low, double *high) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        low[k] = INFINITY;
        high[k] = -INFINITY;
    }
    VL_EACH_CORNER(corner, cell, cell->alive) {
        for (int k = 0; k < 3; k++) {
            double x = cell->frame.origin[k] + cell->u[k][corner],
                   error_bound = cell->error[corner] + VL_PLANE_ERROR * fabs(x);
            low[k] = vl_min(low[k], x - error_bound);
            high[k] = vl_max(high[k], x + error_bound);
        }
    }
}

#endif
