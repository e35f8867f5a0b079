// How many tetrahedra of a solid hold a point, in floating point.
#ifndef VL_CUDA_KERNELS_COVERS_H
#define VL_CUDA_KERNELS_COVERS_H

#include "kernel/domain.h"

// 1 inside, -1 outside, or 0 if rounding could decide.
VL_SHARED int vl_tetrahedron_side(const vl_domain *domain, int32_t simplex, const double *point) {
    double arms[4][3], reach = 0, least = INFINITY;
    const double *corners[4];
    vl_domain_corners_in(domain, simplex, 3, 3, corners);
    VL_UNROLL for (int c = 0; c < 4; c++) {
        VL_UNROLL for (int k = 0; k < 3; k++) arms[c][k] = corners[c][k] - point[k];
        reach = vl_max(reach, vl_max_norm(arms[c], 3));
    }
    VL_UNROLL for (int c = 0; c < 4; c++) {
        double normal[3];
        vl_cross(arms[(c + 1) % 4], arms[(c + 2) % 4], normal);
        least = vl_min(least, vl_dot(normal, arms[(c + 3) % 4], 3) * (c % 2 ? -1 : 1));
    }
    // Each of a determinant's six terms takes at most eight roundings.
    double doubt = 0x1p-46 * reach * reach * reach + 0x1p-960;
    return (least > doubt) - (least < -doubt);
}

// Returns -1 if it cannot tell.
VL_SHARED int vl_count_covers(const vl_domain *domain, const double *point) {
    const vl_boxes *boxes = domain->boxes;
    int covers = 0, level = boxes->levels - 1;
    for (int32_t box = 0;;) {
        const vl_box_family *family = &boxes->level[level][box / VL_BOX_FAN];
        bool inside = true;
        VL_UNROLL for (int k = 0; k < 3; k++) inside &=
            point[k] >= family->low[k][box % VL_BOX_FAN] && point[k] <= family->high[k][box % VL_BOX_FAN];
        if (inside && level > 0) {
            level--;
            box *= VL_BOX_FAN;
            continue;
        }
        int side = inside ? vl_tetrahedron_side(domain, box, point) : -1;
        if (side == 0) return -1;
        covers += side > 0;
        for (; box % VL_BOX_FAN == VL_BOX_FAN - 1; box /= VL_BOX_FAN) {
            if (++level == boxes->levels) return covers;
        }
        box++;
    }
}

#endif
