// A cell of a box that was proved without the clipper, for those who need more of it than its moments.
#ifndef VL_CELLS_SHAPE_H
#define VL_CELLS_SHAPE_H

#include "cells/worker.h"

enum { VL_SHAPE_FACES = VL_WRAP_CORNERS / 2 + 2 };

// A polygon's face k runs from corner k to the next, counterclockwise. A polyhedron's faces are cut into triangles, in
// either orientation, and those on the faces of `apex` start there.
typedef struct vl_shape {
    int corner_count, face_count, triangle_count, apex;
    vl_label faces[VL_SHAPE_FACES];
    uint8_t planes[VL_WRAP_CORNERS][3];      // the faces of each corner of a polyhedron
    double corners[VL_WRAP_CORNERS][3];      // from the site
    uint32_t triangles[2 * VL_WRAP_CORNERS]; // a byte each: three corners, and the face
} vl_shape;

static inline int vl_triangle_corner(uint32_t triangle, int k) { return (int)(triangle >> 8 * k & 255); }
static inline int vl_triangle_face(uint32_t triangle) { return (int)(triangle >> 24); }

// From a lane of the worker's last walk, or from a kept shape. A polyhedron then has only its faces and planes.
void vl_shape_of_lane(vl_shape *shape, const vl_worker *worker, int lane);
void vl_shape_of_kept(vl_shape *shape, const vl_kept_shapes *kept, int32_t slot);

// Gives a polyhedron its corners and triangles. The worker must still have the pool that it was proved from.
void vl_shape_place(vl_shape *shape, const vl_worker *worker, int32_t slot);

// Keeps a polyhedron's faces and planes for the next diagram, if they fit.
void vl_shape_keep(const vl_shape *shape, const vl_kept_shapes *kept, int32_t slot, double radius);

// A triangle's first corner from the site, and its other two from that.
static inline void vl_shape_triangle(const vl_shape *shape, uint32_t triangle, double *start, double *u, double *v) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        start[k] = shape->corners[vl_triangle_corner(triangle, 0)][k];
        u[k] = shape->corners[vl_triangle_corner(triangle, 1)][k] - start[k];
        v[k] = shape->corners[vl_triangle_corner(triangle, 2)][k] - start[k];
    }
}

// The length or area of each face.
void vl_shape_measure(const vl_shape *shape, int dim, double *measures);

#endif
