// Welds points: numbers them in the order of their first appearance, so that exactly equal points get one number. It is
// a hash table with no tolerance. Mesh domains, the meshes of cells and the dual use it to share vertices.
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

// Returns the point's number, or -1 when memory has run out.
int32_t vl_weld(vl_welder *welder, const double *point);

// Forgets the points, and keeps the memory.
void vl_welder_clear(vl_welder *welder);
void vl_welder_release(vl_welder *welder);

// Sets first[k], for each of `count` points, to the lowest index of a point in the same place.
vl_status vl_weld_points(vl_context *context, const double *points, int32_t count, int dim, int32_t *first);

static inline size_t vl_welder_count(const vl_welder *welder) { return welder->points.count / (size_t)welder->dim; }

static inline const double *vl_welder_point(const vl_welder *welder, int32_t number) {
    return welder->points.at + (size_t)number * (size_t)welder->dim;
}

#endif
