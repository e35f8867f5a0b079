// Cuts a cell that kernel/wrap.h has proved into tetrahedra, for a density.
#ifndef VL_CELLS_FAN_H
#define VL_CELLS_FAN_H

#include "kernel/wrap.h"

// The tetrahedra join `apex` to each triangle, in either orientation.
typedef struct vl_wrap_fan {
    double corners[VL_WRAP_CORNERS][3];      // from the site
    uint32_t triangles[2 * VL_WRAP_CORNERS]; // a corner in each of the three low bytes
    int apex, count;
} vl_wrap_fan;

void vl_wrap_fan_set(vl_wrap_fan *fan, const vl_wrap *wrap, int lane, int corner_count);

#endif
