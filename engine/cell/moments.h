// The measure, centroid and energy (the integral of the squared distance to the site) of a clipped polytope under a
// uniform density. The polytope is cut into a fan of simplices from one of its corners, the apex, so that every term of
// the measure is positive, and each simplex is integrated in closed form. cell/dispatch.c calls it. It declines if a
// cut that the clipper skipped is large enough to matter.
#ifndef VL_CELL_MOMENTS_H
#define VL_CELL_MOMENTS_H

#include "cell/pieces.h"
#include "cell/predicates.h"

// Sums over a fan, relative to its apex, without their constant factors.
typedef struct vl_fan_sums {
    double measure, first[3], second;
    double extent[3], error; // the largest frame coordinates from the apex, and the largest error of a corner
    int faces;               // bisectors among the faces
} vl_fan_sums;

// Stores a corner in `points`, from the apex, and returns its frame coordinates from there in `u`.
VL_INLINE void vl_fan_add_corner(vl_cell *cell, vl_cell_kind kind, int32_t corner, const double *apex,
                                 vl_fan_sums *sums, double *u) {
    vl_corner_coordinates(cell, kind, corner, u);
    VL_UNROLL for (int k = 0; k < kind.rank; k++) {
        u[k] -= apex[k];
        sums->extent[k] = vl_max(sums->extent[k], fabs(u[k]));
    }
    sums->error = vl_max(sums->error, cell->error[corner]);
    vl_frame_vector(&cell->frame, kind, u, cell->points[corner].v);
}

// Sums over the triangles between the apex, which is the corner `start`, and each edge. Areas are in frame coordinates.
VL_INLINE void vl_polygon_sums(vl_cell *cell, vl_cell_kind kind, int32_t start, const double *apex, vl_fan_sums *sums) {
    int walls = kind.simplex ? 3 : 4;
    double before[3] = {0, 0, 0}, a[3] = {0, 0, 0};
    int32_t corner = start;
    do {
        double u[3], sum[3];
        corner = cell->corners[corner].link[1];
        vl_fan_add_corner(cell, kind, corner, apex, sums, u);
        const double *b = cell->points[corner].v;
        double area = fabs(before[0] * u[1] - before[1] * u[0]);
        VL_UNROLL for (int k = 0; k < kind.dim; k++) {
            sum[k] = a[k] + b[k];
            sums->first[k] += area * sum[k];
        }
        sums->measure += area;
        sums->second += area * (vl_dot(sum, sum, kind.dim) - vl_dot(a, b, kind.dim));
        sums->faces += cell->corners[corner].plane[0] >= walls;
        VL_UNROLL for (int k = 0; k < kind.dim; k++) {
            before[k] = u[k];
            a[k] = b[k];
        }
    } while (corner != start);
}

// Fills `triangles` with a fan of each face that does not hold the apex, and returns how many there are.
VL_INLINE int vl_polyhedron_fan(vl_cell *cell, vl_cell_kind kind, int32_t start, const double *apex,
                                vl_fan_sums *sums) {
    const vl_corner *corners = cell->corners;
    int32_t *fan_center = cell->by_plane, *triangle = cell->triangles;
    int walls = kind.simplex ? 4 : 6, faces = 0;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        double u[3];
        vl_fan_add_corner(cell, kind, corner, apex, sums, u);
        VL_UNROLL for (int k = 0; k < 3; k++) fan_center[corners[corner].plane[k]] = corner;
    }
    // The faces at the apex are fanned from the apex, so that their triangles are all dropped below.
    VL_UNROLL for (int k = 0; k < 3; k++) fan_center[corners[start].plane[k]] = start;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        vl_corner here = corners[corner];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            int32_t center = fan_center[here.plane[k]], next = here.link[(k + 1) % 3] >> 2;
            // A triangle is written for every edge of every face, and kept unless its tetrahedron would be flat.
            triangle[0] = center;
            triangle[1] = corner;
            triangle[2] = next;
            triangle += 3 * ((center != corner) & (center != next) & (center != start));
            faces += (center == corner) & (here.plane[k] >= walls);
        }
    }
    // Pad the last vector with triangles that have no area.
    for (int k = 0; k < 3 * VL_F64_LANES; k++) triangle[k] = start;
    sums->faces = faces;
    return (int)(triangle - cell->triangles) / 3;
}

// Sums over the tetrahedra between the apex and each triangle of the faces, a vector at a time.
VL_INLINE void vl_polyhedron_sums(vl_cell *cell, vl_cell_kind kind, int32_t start, const double *apex,
                                  vl_fan_sums *sums) {
    int count = vl_polyhedron_fan(cell, kind, start, apex, sums);
    vl_f64x measure = vl_f64x_all(0), second = measure, first[3] = {measure, measure, measure};
    for (ptrdiff_t t = 0; t < count; t += VL_F64_LANES) {
        vl_f64x a[4], b[4], c[4], volume = vl_f64x_all(0), squares = volume;
        vl_f64x_transpose(cell->points, cell->triangles + 3 * t, 3, a);
        vl_f64x_transpose(cell->points, cell->triangles + 3 * t + 1, 3, b);
        vl_f64x_transpose(cell->points, cell->triangles + 3 * t + 2, 3, c);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            volume += a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]);
        }
        volume = vl_f64x_abs(volume);
        VL_UNROLL for (int k = 0; k < 3; k++) {
            vl_f64x pair = a[k] + b[k], sum = pair + c[k];
            first[k] += volume * sum;
            squares += a[k] * a[k] + b[k] * pair + c[k] * sum;
        }
        measure += volume;
        second += volume * squares;
    }
    sums->measure = vl_f64x_sum(measure);
    sums->second = vl_f64x_sum(second);
    VL_UNROLL for (int k = 0; k < 3; k++) sums->first[k] = vl_f64x_sum(first[k]);
}

// The largest corner error or skipped cut that is tolerated in a polytope of this measure, whose extents from one
// corner are `e`. Moving the boundary by d changes the measure by about d times the size of the boundary.
VL_INLINE double vl_bearable_error(vl_cell_kind kind, double measure, const double *e) {
    double boundary = kind.rank == 2 ? e[0] + e[1] : e[0] * e[1] + e[1] * e[2] + e[2] * e[0];
    return kind.simplex ? VL_PIECE_TOLERANCE : VL_MEASURE_TOLERANCE * measure / (boundary + VL_UNDERFLOW);
}

// Integrates a polytope that is not empty. Returns the largest corner error or skipped cut that the result tolerates.
VL_INLINE double vl_cell_sum(vl_cell *cell, vl_cell_kind kind, vl_moments *moments, vl_fan_sums *sums) {
    const vl_frame *frame = &cell->frame;
    int32_t start = vl_cell_next(cell, cell->alive, 0);
    double apex[3], from_origin[3], from_site[3], mean[3];
    memset(sums, 0, sizeof *sums);
    vl_corner_coordinates(cell, kind, start, apex);
    vl_frame_vector(frame, kind, apex, from_origin);
    if (kind.rank == 2) {
        vl_polygon_sums(cell, kind, start, apex, sums);
    } else {
        vl_polyhedron_sums(cell, kind, start, apex, sums);
    }
    // The cell has measure, even where rounding has flattened it.
    double total = vl_max(sums->measure, VL_UNDERFLOW), inverse = 1 / total;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        mean[k] = sums->first[k] * inverse * (1.0 / (kind.rank + 1));
        moments->centroid[k] = from_origin[k] + mean[k];
        from_site[k] = from_origin[k] + frame->offset[k];
    }
    double mean_square = sums->second * inverse * (kind.rank == 2 ? 1.0 / 6 : 1.0 / 10);
    moments->measure = total * (kind.rank == 2 ? 0.5 : 1.0 / 6);
    moments->energy = moments->measure *
                      (mean_square + 2 * vl_dot(from_site, mean, kind.dim) + vl_dot(from_site, from_site, kind.dim));
    // A polytope that has shrunk to a point or a line tolerates no skipped cut, which may be all that is left of it.
    return vl_bearable_error(kind, sums->measure > 0 ? moments->measure : 0, sums->extent);
}

// An estimate of a corner's error that is closer than its bound, and is used only for integrals. The bound takes each
// cofactor to be 1, but in a simplex the normals are short, and a cofactor is at most the product of their lengths.
VL_INLINE double vl_corner_likely_error(const vl_cell *cell, int rank, int32_t corner) {
    double product = 1, shortest = 1;
    for (int k = 0; k < rank; k++) {
        const double *normal = cell->planes[cell->corners[corner].plane[k]].v;
        double length = fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2]);
        product *= length;
        shortest = vl_min(shortest, length);
    }
    return cell->error[corner] * vl_min(product / shortest, 1);
}

// Places by exact arithmetic the corners whose likely error is above `most_error`.
VL_NOINLINE void vl_cell_refine_corners(vl_cell *cell, double most_error) {
    VL_EACH_CORNER(corner, cell, cell->alive) {
        if (vl_corner_likely_error(cell, cell->frame.kind.rank, corner) > most_error)
            vl_corner_place_exactly(cell, corner);
    }
}

// The moments of a polytope that is not empty. Corners whose error bound is large against its thickness are first
// placed exactly. Returns false if a skipped cut is that large: then the cell must be redone without `integrals_only`.
VL_INLINE bool vl_cell_moments(vl_cell *cell, vl_cell_kind kind, vl_moments *moments) {
    vl_fan_sums sums;
    for (bool refined = false;; refined = true) {
        double tolerance = vl_cell_sum(cell, kind, moments, &sums);
        if (VL_UNLIKELY(cell->skipped > tolerance)) return false;
        if (refined || sums.error <= tolerance) break;
        vl_cell_refine_corners(cell, tolerance);
    }
    cell->counts.faces += sums.faces;
    return true;
}

#endif
