// Cuts the faces of a shape that is a polyhedron into triangles, and its inside into tetrahedra.
#ifndef VL_CELL_FAN_H
#define VL_CELL_FAN_H

#include "cell/fast/topology.h"

// A byte each: a tetrahedron's four corners, or a triangle's three and its face. They come in either orientation.
typedef struct vl_shape_fan {
    uint32_t simplices[2 * VL_GIFT3_CORNERS];
    int count;
} vl_shape_fan;

static inline int vl_fan_item(const vl_shape_fan *fan, int simplex, int k) {
    return (int)(fan->simplices[simplex] >> 8 * k & 255);
}

void vl_fan_of_faces(vl_shape_fan *fan, const vl_shape *shape);
void vl_fan_of_solid(vl_shape_fan *fan, const vl_shape *shape);

// A triangle's first corner from the site, and its other two from that.
static inline void vl_fan_triangle(const vl_shape_fan *fan, const vl_shape *shape, int t, double *start, double *u,
                                   double *v) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        start[k] = shape->corners[vl_fan_item(fan, t, 0)][k];
        u[k] = shape->corners[vl_fan_item(fan, t, 1)][k] - start[k];
        v[k] = shape->corners[vl_fan_item(fan, t, 2)][k] - start[k];
    }
}

// The length or area of each face, of a polygon too.
void vl_shape_measure(const vl_shape *shape, int dim, double *measures);

#endif
