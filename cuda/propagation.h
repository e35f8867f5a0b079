// Where pieces start on a mesh, and which pieces one leads to. The device and the host that helps it both follow this.
//
// In the paper's Algorithm 4 a simplex starts from the owner of a corner, and spreads across every bisector. In
// Algorithm 5 only the boundary does that, and the cells that meet it spread from one tetrahedron to the next.
#ifndef VL_CUDA_PROPAGATION_H
#define VL_CUDA_PROPAGATION_H

#include "cell/pieces.h"
#include "geometry/domain.h"

// The corners whose owners start a simplex, a bit each. Corner 0 is on every wall but the last.
VL_INLINE unsigned vl_seed_corners(const vl_domain *domain, int32_t simplex, bool from_boundary) {
    if (!from_boundary) return 1;
    const int32_t *across = domain->across + (ptrdiff_t)simplex * 4;
    return (unsigned)((across[0] | across[1] | across[2]) < 0) | (unsigned)(across[3] < 0) << 1;
}

// Sets by_plane to say which planes of a piece lead to another.
VL_INLINE void vl_find_exits(vl_cell *cell, vl_cell_kind kind, const vl_domain *domain, int32_t simplex,
                             bool from_boundary) {
    const int32_t *across = from_boundary ? domain->across + (ptrdiff_t)simplex * 4 : NULL;
    for (int32_t plane = 0; plane < cell->plane_count; plane++) cell->by_plane[plane] = 0;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        const vl_link *planes = cell->corners[corner].plane;
        bool spreads = !from_boundary;
        VL_UNROLL for (int k = 0; k < kind.rank; k++) spreads |=
            from_boundary && planes[k] < 4 && across[planes[k]] < 0;
        VL_UNROLL for (int k = 0; k < kind.rank; k++) {
            if (planes[k] > kind.rank ? spreads : from_boundary && across[planes[k]] >= 0)
                cell->by_plane[planes[k]] = 1;
        }
    }
}

// The piece beyond such a plane.
VL_INLINE vl_pair vl_exit(const vl_cell *cell, const vl_domain *domain, vl_pair pair, int32_t plane) {
    if (cell->plane_ids[plane].slot >= 0) {
        pair.slot = cell->plane_ids[plane].slot;
    } else {
        pair.simplex = domain->across[(ptrdiff_t)pair.simplex * 4 + plane];
    }
    return pair;
}

#endif
