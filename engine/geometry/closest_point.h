// Whether a point is in a domain, and the point of the domain that is closest to it. On a mesh these are
// branch-and-bound searches of the hierarchy in geometry/bvh.h, so vl_domain_need_bvh must come first; after that any
// thread, or a device, may call them. Samplers, optimisers, Algorithm 5 and the public vl_domain_contains and
// vl_domain_project do.
//
// On the host, the inside test of a planar or solid mesh is exact. A point is on a surface if it is within rounding of
// it.
#ifndef VL_GEOMETRY_CLOSEST_POINT_H
#define VL_GEOMETRY_CLOSEST_POINT_H

#include "geometry/bvh.h"

#ifndef VL_DEVICE
#include "exact/orientation.h"
#endif

// Sets `offset` to the point of the segment from `a` to `b` that is closest to the origin, and returns its squared
// length.
VL_INLINE double vl_closest_on_segment(const double *a, const double *b, double *offset) {
    double edge[3] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]}, square = vl_dot(edge, edge, 3);
    double t = square > 0 ? vl_clamp(-vl_dot(a, edge, 3) / square, 0, 1) : 0;
    for (int k = 0; k < 3; k++) offset[k] = a[k] + t * edge[k];
    return vl_dot(offset, offset, 3);
}

// Sets `offset` to the vector from `point` to the closest point of a segment or triangle with `count` corners, and
// returns its squared length.
VL_NOINLINE double vl_closest_on_simplex(const double *const *corners, int count, int dim, const double *point,
                                         double *offset) {
    double p[3][3] = {{0}}, best = INFINITY, edge[3][3], normal[3];
    for (int c = 0; c < count; c++) {
        for (int k = 0; k < dim; k++) p[c][k] = corners[c][k] - point[k];
    }
    if (count == 2) return vl_closest_on_segment(p[0], p[1], offset);
    for (int c = 0; c < 3; c++) {
        for (int k = 0; k < 3; k++) edge[c][k] = corners[(c + 1) % 3][k < dim ? k : 0] - corners[c][k < dim ? k : 0];
        if (dim == 2) edge[c][2] = 0;
    }
    vl_cross(edge[0], edge[1], normal);
    double size = vl_max_norm(normal, 3);
    for (int k = 0; size > 0 && k < 3; k++) normal[k] /= size;

    // If the point's projection is outside some edges, the closest point is on one of those.
    for (int c = 0; c < 3; c++) {
        double turn[3], candidate[3];
        vl_cross(p[c], edge[c], turn);
        if (vl_dot(turn, normal, 3) > 0) continue; // the point is inside this edge
        double square = vl_closest_on_segment(p[c], p[(c + 1) % 3], candidate);
        if (square < best) memcpy(offset, candidate, sizeof candidate);
        best = vl_min(square, best);
    }
    if (best < INFINITY) return best;

    // Otherwise it is the projection itself.
    double height = vl_dot(p[0], normal, 3) / vl_dot(normal, normal, 3);
    for (int k = 0; k < 3; k++) offset[k] = height * normal[k];
    return vl_dot(offset, offset, 3);
}

#ifdef VL_DEVICE
// As vl_orient2 or vl_orient3, but 0 where rounding could decide the sign. Each of at most six terms takes at most
// eight roundings, so 128 units of roundoff of the largest possible term bound the error.
VL_INLINE double vl_simplex_orientation(const double *const *p, int rank) {
    double edges[3][3] = {{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}, normal[3], reach = 0;
    for (int c = 0; c < rank; c++) {
        for (int k = 0; k < rank; k++) edges[c][k] = p[c + 1][k] - p[0][k];
        reach = vl_max(reach, vl_max_norm(edges[c], rank));
    }
    vl_cross(edges[0], edges[1], normal);
    double size = vl_dot(normal, edges[2], 3);
    return fabs(size) > 0x1p-46 * reach * reach * (rank == 3 ? reach : 1.0) + VL_UNDERFLOW ? size : 0.0;
}
#else
VL_INLINE double vl_simplex_orientation(const double *const *p, int rank) {
    return rank == 2 ? vl_orient2(p[0], p[1], p[2], 0, 1) : vl_orient3(p[0], p[1], p[2], p[3]);
}
#endif

// For a planar or solid mesh: 1 inside the simplex, -1 outside, and 0 on its boundary. That is exact on the host; a
// device also gives 0 where it cannot tell.
VL_NOINLINE int vl_simplex_side(const vl_domain *domain, int32_t simplex, const double *point) {
    int side = 1;
    for (int c = 0; c <= domain->rank; c++) {
        const double *p[4] = {point, point, point, point};
        vl_domain_corners(domain, simplex, p);
        p[c] = point;
        double size = vl_simplex_orientation(p, domain->rank);
        if (size < 0) return -1;
        if (size == 0) side = 0;
    }
    return side;
}

// How far from a simplex rounding alone may put one of its points: 64 units of roundoff of its largest coordinate.
VL_INLINE double vl_simplex_slack(const vl_domain *domain, int32_t simplex) {
    const int32_t *vertices = vl_domain_simplex(domain, simplex);
    double far = 0;
    for (int c = 0; c <= domain->rank; c++)
        far = vl_max(far, vl_max_norm(vl_domain_vertex(domain, vertices[c]), domain->dim));
    return 0x1p-47 * far;
}

// Returns a simplex of a planar or solid mesh that has the point inside or on its boundary, or -1.
VL_NOINLINE int32_t vl_simplex_holding(const vl_domain *domain, const double *point) {
    vl_bvh_search search;
    vl_bvh_search_begin(&search, domain, point, point, 0);
    int32_t simplex;
    do {
        simplex = vl_bvh_search_next(&search);
    } while (simplex >= 0 && vl_simplex_side(domain, simplex, point) < 0);
    return simplex;
}

// Returns the simplex that is closest to the point, and sets `offset` to the vector from the point to it. Only the
// faces of tetrahedra are measured, so the point must be outside a solid. `hint`, unless negative, is tried first.
VL_NOINLINE int32_t vl_closest_simplex(const vl_domain *domain, const double *point, int32_t hint, double *offset) {
    vl_bvh_search search;
    int32_t best = -1;
    vl_bvh_search_begin(&search, domain, point, point, INFINITY);
    for (int32_t simplex = hint >= 0 ? hint : vl_bvh_search_next(&search); simplex >= 0;
         simplex = vl_bvh_search_next(&search)) {
        if (simplex == hint && best >= 0) continue;
        const double *p[4] = {point, point, point, point};
        vl_domain_corners(domain, simplex, p);
        for (int face = 0; face < (domain->rank == 3 ? 4 : 1); face++) {
            const double *triangle[3] = {p[face], p[(face + 1) % 4], p[(face + 2) % 4]};
            double candidate[3], square = vl_closest_on_simplex(triangle, 3, domain->dim, point, candidate);
            if (best >= 0 && square >= search.reach) continue;
            search.reach = square;
            best = simplex;
            memcpy(offset, candidate, sizeof candidate);
        }
    }
    return best;
}

// Moves a point that rounding has left just outside the simplex towards its centre, by steps that double, until it is
// in.
VL_INLINE void vl_pull_inside(const vl_domain *domain, int32_t simplex, double *point) {
    double start[3], center[3] = {0, 0, 0};
    for (int k = 0; k < domain->dim; k++) {
        start[k] = point[k];
        for (int c = 0; c <= domain->rank; c++) {
            center[k] += vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[c])[k] / (domain->rank + 1);
        }
    }
    for (int halvings = 52; vl_simplex_side(domain, simplex, point) < 0; halvings--) {
        // A sliver may hold no doubles but its corners.
        const double *corner = vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[0]);
        for (int k = 0; k < domain->dim; k++) {
            point[k] = halvings < 0 ? corner[k] : start[k] + ldexp(center[k] - start[k], -halvings);
        }
    }
}

// Brings a point that is nearly on a simplex onto it. A projection from far away is rounded relative to that distance,
// so it needs this second step from nearby.
VL_INLINE void vl_settle_point(const vl_domain *domain, int32_t simplex, double *point) {
    if (domain->kind != VL_SURFACE) {
        vl_pull_inside(domain, simplex, point);
        return;
    }
    const double *corners[4] = {point, point, point, point};
    double offset[3] = {0, 0, 0};
    vl_domain_corners(domain, simplex, corners);
    vl_closest_on_simplex(corners, 3, 3, point, offset);
    for (int k = 0; k < 3; k++) point[k] += offset[k];
}

// The closest point of the domain. Returns a simplex that has it, or 0 in a box. `hint` is a simplex that is likely to
// be near, or negative.
VL_NOINLINE int32_t vl_domain_closest(const vl_domain *domain, const double *point, int32_t hint, double *closest) {
    double offset[3] = {0, 0, 0};
    if (domain->kind == VL_BOX) {
        for (int k = 0; k < domain->dim; k++) {
            closest[k] = domain->periodic[k] ? vl_domain_wrap(domain, k, point[k])
                                             : vl_clamp(point[k], domain->low[k], domain->high[k]);
        }
        return 0;
    }
    int32_t simplex = -1;
    if (domain->kind != VL_SURFACE)
        simplex = hint >= 0 && vl_simplex_side(domain, hint, point) >= 0 ? hint : vl_simplex_holding(domain, point);
    bool inside = simplex >= 0;
    if (!inside) simplex = vl_closest_simplex(domain, point, hint, offset);
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) closest[k] = point[k] + offset[k];
    if (!inside) vl_settle_point(domain, simplex, closest);
    return simplex;
}

// Whether the point is in the domain or on its boundary. Every coordinate is inside along a periodic axis.
VL_NOINLINE bool vl_domain_holds(const vl_domain *domain, const double *point) {
    if (domain->kind == VL_SURFACE) {
        double offset[3] = {0, 0, 0};
        int32_t simplex = vl_closest_simplex(domain, point, -1, offset);
        return vl_max_norm(offset, 3) <= vl_simplex_slack(domain, simplex);
    }
    if (domain->kind != VL_BOX) return vl_simplex_holding(domain, point) >= 0;
    for (int k = 0; k < domain->dim; k++) {
        if (!domain->periodic[k] && (point[k] < domain->low[k] || point[k] > domain->high[k])) return false;
    }
    return true;
}

// How many simplices of a planar domain or a solid hold a point, which is more than one where they overlap. Returns -1
// if the point lies on a wall of one, or on a device too near a wall to tell.
VL_NOINLINE int vl_domain_count_covers(const vl_domain *domain, const double *point) {
    int covers = 0;
    vl_bvh_search search;
    vl_bvh_search_begin(&search, domain, point, point, 0);
    for (int32_t simplex = vl_bvh_search_next(&search); simplex >= 0; simplex = vl_bvh_search_next(&search)) {
        int side = vl_simplex_side(domain, simplex, point);
        if (side == 0) return -1;
        covers += side > 0;
    }
    return covers;
}

#endif
