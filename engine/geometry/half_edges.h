// The sides of a mesh's polygons, sorted so that those along one edge stand together.
#ifndef VL_GEOMETRY_HALF_EDGES_H
#define VL_GEOMETRY_HALF_EDGES_H

#include "base/union_find.h"
#include "geometry/mesh.h"

typedef struct vl_half_edge {
    int32_t from, to;
    int32_t face, corner; // it starts at that corner of the face
} vl_half_edge;

// As many as the mesh has corners, or NULL.
vl_half_edge *vl_mesh_half_edges(const vl_mesh *mesh);

// Of `count` half edges, the first along the edge between two vertices, or `count`; and the end of such a run.
size_t vl_edge_find(const vl_half_edge *edges, size_t count, int32_t a, int32_t b);
size_t vl_edge_end(const vl_half_edge *edges, size_t count, size_t first);

#endif
