// Which corners of cells give the simplices of the dual triangulation. dual.c and the remesher both follow this.
#ifndef VL_DIAGRAM_DUAL_H
#define VL_DIAGRAM_DUAL_H

#include "diagram/cell_visitor.h"

// Sets `sites` to the cell's own site and to what lies beyond each face of a corner. Where all of these are sites, they
// are a positively oriented simplex of the dual. Each of their cells has that corner, so only the first of them is to
// report the simplex: returns whether this is that cell, and false for a corner on a wall.
static inline bool vl_corner_dual(const vl_cell_view *piece, int32_t corner, vl_plane_id sites[4]) {
    bool first = true;
    sites[0] = vl_plane_id_of(piece->slot, VL_HOME_IMAGE);
    for (int k = 0; k < (piece->rank == 2 ? 2 : 3); k++) {
        vl_plane_id other = piece->faces[piece->corners[corner].face[k]];
        sites[k + 1] = other;
        first &= other.slot > piece->slot || (other.slot == piece->slot && other.image > VL_HOME_IMAGE);
    }
    return first;
}

// A Voronoi vertex that lies exactly on an edge of a surface is a corner of no piece. Random weights of this size,
// about 1e-10 of the squared spacing of `count` sites, move it off the edge.
static inline double vl_tie_breaker(const vl_domain *surface, double count) {
    const double fraction_of_squared_spacing = 0x1p-33;
    return fraction_of_squared_spacing * surface->measure / count;
}

#endif
