// A cell of a box that was proved without the clipper, for those who need more of it than its moments.
#ifndef VL_CELL_FAST_TOPOLOGY_H
#define VL_CELL_FAST_TOPOLOGY_H

#include "cell/worker.h"

enum { VL_SHAPE_FACES = VL_GIFT3_CORNERS / 2 + 2 };

// A polygon's face k runs from corner k to the next, counterclockwise.
struct vl_shape {
    int corner_count, face_count;
    vl_plane_id faces[VL_SHAPE_FACES];
    int32_t planes[3][VL_GIFT3_CORNERS]; // the faces of each corner of a polyhedron
    double corners[VL_GIFT3_CORNERS][3]; // from the site
};

// From a lane of the worker's last walk, or from a kept shape. A polyhedron still needs the path's `place`.
void vl_shape_of_lane(vl_shape *shape, const vl_worker *worker, int lane);
void vl_shape_of_kept(vl_shape *shape, const vl_topology_cache *kept, int32_t slot);

// Keeps a polyhedron's faces and planes for the next diagram, if they fit.
void vl_shape_keep(const vl_shape *shape, const vl_topology_cache *kept, int32_t slot, double radius);

// The way along a polygon's face.
static inline void vl_shape_side(const vl_shape *shape, int face, double *way) {
    const double *end = shape->corners[face + 1 < shape->face_count ? face + 1 : 0];
    VL_UNROLL for (int k = 0; k < 3; k++) way[k] = end[k] - shape->corners[face][k];
}

#endif
