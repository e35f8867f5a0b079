// The faces and corners of a box's cell that a fast path has proved, gathered from the vector lanes or the cache in
// which that path left them. It is the step between the fast paths and cell/cell_view.h, and what the cache of
// topologies is filled from.
#ifndef VL_CELL_FAST_TOPOLOGY_H
#define VL_CELL_FAST_TOPOLOGY_H

#include "cell/worker.h"

enum { VL_SHAPE_FACES = VL_GIFT3_CORNERS / 2 + 2 }; // by Euler's formula

// A polygon's face k runs from corner k to the next, counterclockwise.
struct vl_shape {
    int corner_count, face_count;
    double scale; // that of the pool from which it was proved, which `place` works in
    vl_plane_id faces[VL_SHAPE_FACES];
    int32_t planes[3][VL_GIFT3_CORNERS]; // the three faces of each corner of a polyhedron
    uint64_t clockwise;                  // the corners whose faces run clockwise seen from outside, a bit each
    vl_quad corners[VL_GIFT3_CORNERS];   // from the site
};

// The first reads a lane of the worker's last gift wrapping, and the second the cache. For a polyhedron, `corners` and
// `clockwise` are left for the kernel table's `place` to set.
void vl_shape_of_lane(vl_shape *topology, const vl_worker *worker, int lane);
void vl_shape_of_cache(vl_shape *topology, const vl_worker *worker, const vl_topology_cache *cache, int32_t slot);

// Puts a polyhedron in the cache for the next diagram, unless it has too many corners. `radius` is the distance from
// the site to its farthest corner.
void vl_shape_store(const vl_shape *topology, const vl_topology_cache *cache, int32_t slot, double radius);

#endif
