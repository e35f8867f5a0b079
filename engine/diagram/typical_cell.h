// The size of a typical cell, for the first allocation of a list that will hold many. Each figure is a little more than
// the mean for white noise, so that such a list seldom has to grow.
#ifndef VL_DIAGRAM_TYPICAL_CELL_H
#define VL_DIAGRAM_TYPICAL_CELL_H

#include <stddef.h>

#define VL_TYPICAL_POLYGON_CORNERS 6.25
#define VL_TYPICAL_POLYHEDRON_CORNERS 28.0
#define VL_TYPICAL_POLYHEDRON_FACES 16.0

// The corners, and the faces, that this many cells have together. A polygon's faces are its edges.
static inline size_t vl_typical_corners(int rank, size_t cells) {
    return (size_t)((double)cells * (rank == 2 ? VL_TYPICAL_POLYGON_CORNERS : VL_TYPICAL_POLYHEDRON_CORNERS));
}

static inline size_t vl_typical_faces(int rank, size_t cells) {
    return (size_t)((double)cells * (rank == 2 ? VL_TYPICAL_POLYGON_CORNERS : VL_TYPICAL_POLYHEDRON_FACES));
}

#endif
