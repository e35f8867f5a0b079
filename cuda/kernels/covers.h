// How many tetrahedra of a solid hold a point, in floating point.
#ifndef VL_CUDA_KERNELS_COVERS_H
#define VL_CUDA_KERNELS_COVERS_H

#include "geometry/closest_point.h"

// Returns -1 if it cannot tell.
VL_NOINLINE int vl_count_covers(const vl_domain *domain, const double *point) {
    int covers = 0;
    vl_bvh_search search;
    vl_bvh_search_begin(&search, domain, point, point, 0);
    for (int32_t simplex; (simplex = vl_bvh_search_next(&search)) >= 0;) {
        int side = vl_simplex_side(domain, simplex, point);
        if (side == 0) return -1;
        covers += side > 0;
    }
    return covers;
}

#endif
