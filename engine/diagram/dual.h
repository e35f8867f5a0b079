// Where a cell's corner gives a simplex of the dual.
#ifndef VL_DIAGRAM_DUAL_H
#define VL_DIAGRAM_DUAL_H

#include "diagram/diagram.h"

// Sets the rank + 1 sites that meet at the corner, positively oriented. False if it lies on a wall, or if it is another
// of those sites' cells that gives the simplex.
static inline bool vl_corner_dual(const vl_cell *cell, int32_t corner, vl_plane_id *sites) {
    bool first = true;
    sites[0] = vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE);
    for (int k = 0; k < (cell->frame.kind.rank == 2 ? 2 : 3); k++) {
        vl_plane_id other = sites[k + 1] = cell->plane_ids[cell->corners[corner].plane[k]];
        first &= other.slot > sites[0].slot || (other.slot == sites[0].slot && other.image > VL_HOME_IMAGE);
    }
    return first;
}

// A Voronoi vertex that lies exactly on an edge of a surface is a corner of no piece. Random weights of about 1e-10 of
// the squared spacing move it off.
static inline double vl_tie_breaker(const vl_domain *surface, double count) {
    return 0x1p-33 * surface->measure / count;
}

#endif
