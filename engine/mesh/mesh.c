#include "mesh/mesh.h"

#include "base/geometry.h"

vl_mesh *vl_mesh_create(vl_context *context, int dim, vl_mesh_kind kind) {
    vl_mesh *mesh = VL_NEW(context, vl_mesh, 1);
    if (mesh) *mesh = (vl_mesh){.context = context, .dim = dim, .kind = kind};
    return mesh;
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
