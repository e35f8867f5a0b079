// Makes and reads meshes, and extracts the boundary of a mesh of tetrahedra.
#include "geometry/mesh.h"
#include "base/points.h"
#include "geometry/domain.h"

#include <stdlib.h>

vl_mesh *vl_mesh_create(vl_context *context, int dim, vl_mesh_kind kind) {
    vl_mesh *mesh = VL_NEW(context, vl_mesh, 1);
    if (mesh) *mesh = (vl_mesh){.context = context, .dim = dim, .kind = kind};
    return mesh;
}

vl_mesh *vl_mesh_create_in(const vl_domain *domain, vl_mesh_kind kind) {
    vl_mesh *mesh = vl_mesh_create(domain->context, domain->dim, kind);
    if (!mesh || !domain->crs || VL_APPEND(domain->context, mesh->crs, domain->crs, strlen(domain->crs) + 1))
        return mesh;
    vl_mesh_destroy(mesh);
    return NULL;
}

vl_status vl_mesh_finish(vl_mesh *mesh, vl_status status, vl_mesh **out) {
    if (status == VL_OK) {
        *out = mesh;
    } else {
        vl_mesh_destroy(mesh);
    }
    return status;
}

bool vl_mesh_add_face(vl_mesh *mesh, const int32_t *corners, int32_t size) {
    return VL_PUSH(mesh->context, mesh->faces, (vl_mesh_polygon){mesh->corners.count, size, -1}) &&
           VL_APPEND(mesh->context, mesh->corners, corners, size);
}

void vl_mesh_normal(const vl_mesh *mesh, size_t face, double *normal) {
    vl_polygon_normal(mesh->vertices.at, mesh->dim, vl_mesh_corners(mesh, face), mesh->faces.at[face].size, normal);
}

void vl_mesh_release(vl_mesh *mesh) {
    vl_free(mesh->vertices.at);
    vl_free(mesh->corners.at);
    vl_free(mesh->faces.at);
    vl_free(mesh->cells.at);
    vl_free(mesh->crs.at);
}

void vl_mesh_destroy(vl_mesh *mesh) {
    if (mesh) vl_mesh_release(mesh);
    vl_free(mesh);
}

bool vl_mesh_has_tetrahedra(const vl_mesh *mesh) { return mesh->kind == VL_TETRAHEDRA; }
int vl_mesh_dim(const vl_mesh *mesh) { return mesh->dim; }
size_t vl_mesh_vertex_count(const vl_mesh *mesh) { return mesh->vertices.count / (size_t)mesh->dim; }
size_t vl_mesh_site_count(const vl_mesh *mesh) { return mesh->site_count; }
size_t vl_mesh_face_count(const vl_mesh *mesh) { return mesh->faces.count; }
const double *vl_mesh_vertex(const vl_mesh *mesh, size_t vertex) {
    return mesh->vertices.at + vertex * (size_t)mesh->dim;
}

const int32_t *vl_mesh_face(const vl_mesh *mesh, size_t face, size_t *corners, int32_t *site) {
    *corners = (size_t)mesh->faces.at[face].size;
    *site = mesh->faces.at[face].site;
    return mesh->corners.at + mesh->faces.at[face].first;
}

// A face of a tetrahedron: its vertices in rising order, and in the order that turns outward.
typedef struct tet_face {
    int32_t sorted[3], corners[3];
} tet_face;

static int by_vertices(const void *left, const void *right) {
    const tet_face *a = left, *b = right;
    int k = a->sorted[0] != b->sorted[0] ? 0 : a->sorted[1] != b->sorted[1] ? 1 : 2;
    return a->sorted[k] - b->sorted[k];
}

// Sorts the faces of all tetrahedra, and keeps those that have no twin. Returns false when memory has run out.
static bool add_boundary_faces(vl_mesh *boundary, const vl_mesh *mesh, tet_face *tet_faces) {
    static const int outward[4][3] = {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}};
    size_t count = 4 * mesh->faces.count;
    for (size_t k = 0; k < count; k++) {
        int32_t *corners = tet_faces[k].corners;
        for (int c = 0; c < 3; c++) corners[c] = vl_mesh_corners(mesh, k / 4)[outward[k % 4][c]];
        for (int c = 0; c < 3; c++)
            tet_faces[k].sorted[(corners[c] > corners[(c + 1) % 3]) + (corners[c] > corners[(c + 2) % 3])] = corners[c];
    }
    qsort(tet_faces, count, sizeof *tet_faces, by_vertices);
    for (size_t k = 0; k < count; k++) {
        if (k + 1 < count && by_vertices(tet_faces + k, tet_faces + k + 1) == 0) {
            k++;
        } else if (!vl_mesh_add_face(boundary, tet_faces[k].corners, 3)) {
            return false;
        }
    }
    return VL_APPEND(mesh->context, boundary->vertices, mesh->vertices.at, mesh->vertices.count);
}

vl_status vl_mesh_boundary(const vl_mesh *mesh, vl_mesh **out) {
    vl_mesh *boundary = vl_mesh_create(mesh->context, 3, VL_PATCHES);
    tet_face *tet_faces = VL_NEW(mesh->context, tet_face, 4 * mesh->faces.count);
    bool done = boundary && tet_faces && add_boundary_faces(boundary, mesh, tet_faces);
    vl_free(tet_faces);
    return vl_mesh_finish(boundary, done ? VL_OK : vl_no_memory(mesh->context), out);
}
