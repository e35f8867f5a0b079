// Where the pieces on a mesh start, and which pieces one leads to. The kernels and the host that helps them both follow
// this.
//
// In the paper's Algorithm 4 a simplex starts from the owner of a corner, and pieces spread across every bisector. In
// Algorithm 5 they do that only along the solid's boundary, and the cells that meet it spread from one tetrahedron to
// the next.
#ifndef VL_CUDA_PROPAGATION_H
#define VL_CUDA_PROPAGATION_H

#include "cell/pieces.h"
#include "geometry/domain.h"

// The tetrahedron beyond a wall, or a negative number at the boundary.
VL_INLINE int32_t vl_beyond_wall(const vl_domain *domain, int32_t simplex, int wall) {
    return domain->across[(ptrdiff_t)simplex * 4 + wall];
}

// The corners whose owners start a simplex, a bit each. Corner 0 is on every wall but the last, and corner 1 on that.
VL_INLINE unsigned vl_seed_corners(const vl_domain *domain, int32_t simplex, bool from_boundary) {
    if (!from_boundary) return 1;
    unsigned corners = 0;
    VL_UNROLL for (int wall = 0; wall < 4; wall++) {
        if (vl_beyond_wall(domain, simplex, wall) < 0) corners |= wall < 3 ? 1U : 2U;
    }
    return corners;
}

// For Algorithm 5: whether a plane of a pair's piece is part of the solid's boundary.
VL_INLINE bool vl_is_boundary_wall(const vl_domain *domain, vl_pair pair, vl_plane_id plane) {
    return plane.slot < 0 && vl_beyond_wall(domain, pair.simplex, -1 - plane.slot) < 0;
}

// The pair beyond a face of a piece, or one with a negative slot if the face leads nowhere. In Algorithm 5,
// `meets_boundary` says whether the face has a corner on the solid's boundary.
VL_INLINE vl_pair vl_successor(const vl_domain *domain, vl_pair pair, vl_plane_id face, bool from_boundary,
                               bool meets_boundary) {
    if (face.slot >= 0) {
        pair.slot = !from_boundary || meets_boundary ? face.slot : -1;
    } else {
        pair.simplex = from_boundary ? vl_beyond_wall(domain, pair.simplex, -1 - face.slot) : -1;
        if (pair.simplex < 0) pair.slot = -1;
    }
    return pair;
}

#endif
