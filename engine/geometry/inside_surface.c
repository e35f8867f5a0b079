// The ray runs along x, and the hierarchy of boxes finds the triangles that it may cross.
#include "geometry/inside_surface.h"

#include "exact/orientation.h"
#include "geometry/bvh.h"

// Whether the point is left of the edge, both projected along x. A symbolic perturbation of the point breaks ties, so
// that a ray through an edge or a vertex counts once.
static bool left_of(const double *a, const double *b, const double *point) {
    double turn = vl_orient2(a, b, point, 1, 2);
    return turn != 0 ? turn > 0 : a[2] != b[2] ? a[2] > b[2] : b[1] > a[1];
}

bool vl_surface_encloses(const vl_domain *surface, const double *point) {
    double far[3] = {surface->high[0], point[1], point[2]};
    bool inside = false;
    vl_bvh_search search;
    vl_bvh_search_begin(&search, surface, point, far, 0);
    for (int32_t triangle = vl_bvh_search_next(&search); triangle >= 0; triangle = vl_bvh_search_next(&search)) {
        const double *p[4];
        vl_domain_corners(surface, triangle, p);
        bool left = left_of(p[0], p[1], point);
        if (left != left_of(p[1], p[2], point) || left != left_of(p[2], p[0], point)) continue;
        // The ray's line meets the triangle. Count it if it lies ahead of the point.
        inside ^= vl_orient2(p[0], p[1], p[2], 1, 2) != 0 && (vl_orient3(p[0], p[1], p[2], point) < 0) == left;
    }
    return inside;
}
