// Numbers points as they come, so that equal points get one number.
#ifndef VL_BASE_WELDER_H
#define VL_BASE_WELDER_H

#include "base/memory.h"

// Starts zeroed, but for `context` and `dim`.
typedef struct vl_welder {
    vl_context *context;
    int dim;
    vl_doubles points;
    vl_ints table; // a power of two of entries, each a number or -1
} vl_welder;

int32_t vl_weld(vl_welder *welder, const double *point); // -1 without memory
void vl_welder_clear(vl_welder *welder);
void vl_welder_release(vl_welder *welder);

// For each of `count` points, the lowest index of a point in the same place.
vl_status vl_weld_points(vl_context *context, const double *points, int32_t count, int dim, int32_t *first);

static inline size_t vl_welder_count(const vl_welder *welder) { return welder->points.count / (size_t)welder->dim; }

static inline const double *vl_welder_point(const vl_welder *welder, int32_t number) {
    return welder->points.at + (size_t)number * (size_t)welder->dim;
}

#endif
