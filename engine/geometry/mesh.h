// The definition of vl_mesh: an indexed mesh of polygons or tetrahedra, whose faces may be grouped into cells. The
// meshes of cells, the dual and the remesher produce one, and the writers and the renderer read it. Unlike a domain, it
// is a result, and is neither sorted nor searched.
#ifndef VL_GEOMETRY_MESH_H
#define VL_GEOMETRY_MESH_H

#include "base/memory.h"

typedef struct vl_mesh_polygon {
    size_t first; // in `corners`
    int32_t size, site;
} vl_mesh_polygon;

typedef struct vl_mesh_cell {
    size_t first; // in `faces`
    int32_t size, site;
    double measure, mass;
} vl_mesh_cell;

typedef enum vl_mesh_kind {
    VL_PATCHES,   // polygons
    VL_POLYHEDRA, // the faces of each cell enclose it
    VL_TETRAHEDRA // each "face" is one, positively oriented
} vl_mesh_kind;

// A cell's faces stand together. In a mesh without cells, each face has the site -1.
struct vl_mesh {
    vl_context *context;
    int dim;
    vl_mesh_kind kind;
    size_t site_count;
    vl_doubles vertices;
    vl_ints corners;
    VL_LIST(vl_mesh_polygon) faces;
    VL_LIST(vl_mesh_cell) cells;
    vl_chars crs; // a copy of the domain's, with its zero byte, if it has one
};

// Returns an empty mesh, or NULL when memory has run out.
vl_mesh *vl_mesh_create(vl_context *context, int dim, vl_mesh_kind kind);

// The same for a mesh that lies in a domain, and so has its dimension and its coordinate reference system.
vl_mesh *vl_mesh_create_in(const vl_domain *domain, vl_mesh_kind kind);

// Frees the mesh's lists, but not the struct itself.
void vl_mesh_release(vl_mesh *mesh);

// Hands the mesh over if `status` is VL_OK, and otherwise destroys it.
vl_status vl_mesh_finish(vl_mesh *mesh, vl_status status, vl_mesh **out);

// Appends a face that has no site. Returns false when memory has run out.
bool vl_mesh_add_face(vl_mesh *mesh, const int32_t *corners, int32_t size);

static inline int32_t *vl_mesh_corners(const vl_mesh *mesh, size_t face) {
    return mesh->corners.at + mesh->faces.at[face].first;
}

// Copies a vertex as three coordinates, with z = 0 for a mesh in the plane.
static inline void vl_mesh_point(const vl_mesh *mesh, int32_t vertex, double *point) {
    for (int k = 0; k < 3; k++) point[k] = k < mesh->dim ? mesh->vertices.at[(ptrdiff_t)vertex * mesh->dim + k] : 0;
}

// The normal of a polygon, whose length is twice its area.
void vl_mesh_normal(const vl_mesh *mesh, size_t face, double *normal);

// The outer triangles of a mesh of tetrahedra, with the same vertices.
vl_status vl_mesh_boundary(const vl_mesh *mesh, vl_mesh **out);

#endif
