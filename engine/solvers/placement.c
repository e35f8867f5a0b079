// Projects a site onto a domain, and off the corners of its mesh.
#include "solvers/placement.h"

#include "base/random.h"
#include "geometry/closest_point.h"

#define AT_CORNER 1e-6       // as a fraction of the simplex's size
#define INWARD_FRACTION 0.05 // at most, of the way from a corner to the middle of its simplex

// The search may have moved the point a little, to be sure that it is in the domain.
static bool is_at_corner(const vl_domain *domain, const double *const *corners, const double *point) {
    double nearest = INFINITY, farthest = 0;
    for (int c = 0; c <= domain->rank; c++) {
        double offset[3] = {0, 0, 0};
        for (int k = 0; k < domain->dim; k++) offset[k] = corners[c][k] - point[k];
        nearest = vl_min(nearest, vl_max_norm(offset, 3));
        farthest = vl_max(farthest, vl_max_norm(offset, 3));
    }
    return nearest <= AT_CORNER * farthest;
}

int32_t vl_place_site(const vl_domain *domain, vl_sites *sites, int32_t site, const double *wanted, int32_t hint) {
    VL_ASSUME(domain->dim >= 2 && domain->rank >= 2 && domain->rank <= 3);
    double *point = sites->points + (ptrdiff_t)site * domain->dim;
    int32_t simplex = vl_domain_closest(domain, wanted, hint, point);
    if (domain->kind == VL_BOX || vl_points_equal(point, wanted, domain->dim)) return simplex;
    const double *corners[4] = {NULL};
    vl_random random = vl_random_stream(0, (uint64_t)site);
    double fraction = INWARD_FRACTION * vl_random_unit(&random), inward[3] = {0, 0, 0};
    vl_domain_corners(domain, simplex, corners);
    VL_ASSUME(domain->dim <= 3);
    if (!is_at_corner(domain, corners, point)) return simplex;
    for (int k = 0; k < domain->dim; k++) {
        inward[k] = point[k];
        for (int c = 0; c <= domain->rank; c++) inward[k] += fraction * (corners[c][k] - point[k]) / (domain->rank + 1);
    }
    return vl_domain_closest(domain, inward, simplex, point);
}
