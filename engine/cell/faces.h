// Finds, walks around and measures the faces of a clipped polytope: the edges of a polygon, or the polygons of a
// polyhedron. cell/cell_view.c, Algorithms 2 and 5 and the CUDA kernels call it. On a device, a face that may have no
// measure sets the cell's `failure`, so that the host decides.
#ifndef VL_CELL_FACES_H
#define VL_CELL_FACES_H

#include "cell/predicates.h"

// Sets by_plane to a corner of each plane's face, or to -1 where the face was cut away. In a polygon that corner is
// the edge's start.
VL_INLINE void vl_cell_find_faces(vl_cell *cell, vl_cell_kind kind) {
    for (int32_t plane = 0; plane < cell->plane_count; plane++) cell->by_plane[plane] = -1;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        for (int k = kind.rank == 2; k < kind.rank; k++) cell->by_plane[cell->corners[corner].plane[k]] = corner;
    }
}

// Moves to the next corner of a face, counterclockwise seen from outside, or to the other end of a polygon's edge.
// Returns the plane that the two corners share besides the face's, or in a polygon the new corner's other plane.
VL_INLINE int32_t vl_face_step(const vl_cell *cell, vl_cell_kind kind, int32_t plane, int32_t *corner) {
    const vl_corner *here = &cell->corners[*corner];
    if (kind.rank == 2) {
        int k = here->plane[1] == plane;
        *corner = here->link[k];
        return cell->corners[*corner].plane[k];
    }
    int k = (here->plane[1] == plane) + 2 * (here->plane[2] == plane);
    *corner = here->link[(k + 1) % 3] >> 2;
    return here->plane[(k + 2) % 3];
}

// Whether the two ends of an edge are so close that they may be one point.
VL_INLINE bool vl_corners_close(const vl_cell *cell, vl_cell_kind kind, int32_t a, int32_t b) {
    double error_bound = cell->error[a] + cell->error[b];
    bool close = true;
    for (int k = 0; k < kind.rank; k++) close &= fabs(cell->u[k][a] - cell->u[k][b]) <= error_bound;
    return close;
}

// Whether the two ends of an edge are one point, which only the perturbation tells apart.
VL_NOINLINE bool vl_corners_coincide(vl_cell *cell, int32_t a, int32_t b) {
    vl_cell_kind kind = cell->frame.kind;
    if (!vl_corners_close(cell, kind, a, b)) return false;
    // The corners are one point if `a` also lies on the plane of `b` that it does not share.
    const vl_link *own = cell->corners[a].plane, *other = cell->corners[b].plane;
    int k = 0;
    while (other[k] == own[0] || other[k] == own[1] || (kind.rank == 3 && other[k] == own[2])) k++;
    if (vl_corner_ties_plainly(cell, a, cell->plane_ids[other[k]])) return true;
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_corner_plane_ids(cell, a, plane_ids);
    cell->counts.exact++;
    return vl_exact_corner_on(cell->tree, &cell->frame, plane_ids, cell->plane_ids[other[k]]);
}

// The length or area of a face, given one of its corners. It is zero exactly when the face has none.
VL_INLINE double vl_face_measure(vl_cell *cell, vl_cell_kind kind, int32_t plane, int32_t first) {
    double start[3], before[3] = {0, 0, 0}, sum[3] = {0, 0, 0};
    int edges = 0;
    int32_t corner = first;
    vl_corner_coordinates(cell, kind, first, start);
    do {
        int32_t last = corner;
        double u[3] = {0, 0, 0}, point[3] = {0, 0, 0}, turn[3];
        vl_face_step(cell, kind, plane, &corner);
        edges += edges < 3 && !(vl_corners_close(cell, kind, last, corner) && vl_corners_coincide(cell, last, corner));
        vl_corner_coordinates(cell, kind, corner, u);
        for (int k = 0; k < 3; k++) u[k] -= start[k];
        vl_frame_vector(&cell->frame, kind, u, point);
        if (kind.rank == 2) return edges ? vl_max(sqrt(vl_dot(point, point, 3)), VL_UNDERFLOW) : 0.0;
        vl_cross(before, point, turn);
        for (int k = 0; k < 3; k++) {
            sum[k] += turn[k];
            before[k] = point[k];
        }
    } while (corner != first);
    // `edges` counts those that have a length, up to three. The perturbed face's edges keep their directions, of which
    // no three are parallel, so a face with three such edges has an area.
    return edges == 3 ? vl_max(0.5 * sqrt(vl_dot(sum, sum, 3)), VL_UNDERFLOW) : 0.0;
}

#endif
