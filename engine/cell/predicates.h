// Decides on which side of a bisector a corner lies. It is a filtered predicate: floating point with a proven error
// bound comes first, then the refinement of cell/corner_position.h, then exact arithmetic (cell/predicates_exact.h).
// The clipper and the point-in-cell test call it.
// cell/bisector.h derives the error bound.
#ifndef VL_CELL_PREDICATES_H
#define VL_CELL_PREDICATES_H

#include "cell/bisector.h"
#include "cell/corner_position.h"
#include "cell/plain_ties.h"
#include "cell/predicates_exact.h"

// The bisector between the cell's site and another, in the cell's frame.
VL_INLINE void vl_bisector_set(vl_bisector *bisector, const vl_cell *cell, vl_cell_kind kind, vl_plane_id plane_id) {
    vl_bisector_in_frame(bisector, cell->tree, &cell->frame, kind, plane_id);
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

// True only if the corner lies exactly on a further plane, as cell/plain_ties.h can prove cheaply.
VL_NOINLINE bool vl_corner_ties_plainly(vl_cell *cell, int32_t corner, vl_plane_id plane_id) {
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_corner_plane_ids(cell, corner, plane_ids);
    bool ties = vl_is_plain_tie(cell->tree, &cell->frame, plane_ids, plane_id);
    cell->counts.exact += ties;
    return ties;
}

// Whether the site `plane_id` takes the corner from the cell's site, by exact arithmetic with ties broken.
VL_NOINLINE bool vl_corner_lost_exactly(vl_cell *cell, int32_t corner, vl_plane_id plane_id) {
    vl_plane_id plane_ids[3] = {{0, 0}};
    vl_corner_plane_ids(cell, corner, plane_ids);
    cell->counts.exact++;
    int side = vl_corner_refined_side(cell, corner, plane_id);
    return side ? side > 0 : vl_exact_corner_lost(cell->tree, &cell->frame, plane_ids, plane_id);
}

// Replaces a corner's coordinates by the exact ones, rounded.
VL_NOINLINE void vl_corner_place_exactly(vl_cell *cell, int32_t corner) {
    vl_plane_id plane_ids[3] = {{0, 0}};
    double u[3];
    int rank = cell->frame.kind.rank;
    vl_corner_plane_ids(cell, corner, plane_ids);
    vl_exact_corner(cell->tree, &cell->frame, plane_ids, u);
    for (int k = 0; k < rank; k++) cell->u[k][corner] = u[k];
    cell->error[corner] = VL_PLANE_ERROR * vl_max_norm(u, rank) + VL_UNDERFLOW;
    cell->counts.exact++;
}

#endif
