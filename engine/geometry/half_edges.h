// The half-edges of a mesh, which are the directed sides of its polygons. They are sorted so that those along one edge
// stand together, which also suits edges with one face or with more than two. The report of a mesh's quality, the
// remesher and the readers of polyhedra use them.
#ifndef VL_GEOMETRY_HALF_EDGES_H
#define VL_GEOMETRY_HALF_EDGES_H

#include "base/union_find.h"
#include "geometry/mesh.h"

typedef struct vl_half_edge {
    int32_t from, to;
    int32_t face, corner; // it starts at that corner of the face
} vl_half_edge;

// Returns one half-edge for each corner of the mesh, for the caller to free, or NULL when memory has run out.
vl_half_edge *vl_mesh_half_edges(const vl_mesh *mesh);

// Returns the first of `count` half-edges that lies along the edge between two vertices, or `count` if there is none.
size_t vl_edge_find(const vl_half_edge *edges, size_t count, int32_t a, int32_t b);

// Returns the end of the run of half-edges that lie along the same edge as `first`.
size_t vl_edge_end(const vl_half_edge *edges, size_t count, size_t first);

// Reverses faces until any two that alone share an edge turn the same way. The first face of each connected part stays
// as it is. Returns false when memory has run out.
bool vl_mesh_orient_faces(vl_mesh *mesh);

#endif
