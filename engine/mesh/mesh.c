#include "mesh/mesh.h"

#include "kernel/shared.h"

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
    const int32_t *corners = vl_mesh_corners(mesh, face);
    double first[3], before[3] = {0, 0, 0}, here[3], part[3];
    vl_mesh_point(mesh, corners[0], first);
    normal[0] = normal[1] = normal[2] = 0;
    for (int32_t c = 1; c < mesh->faces.at[face].size; c++) {
        vl_mesh_point(mesh, corners[c], here);
        for (int k = 0; k < 3; k++) here[k] -= first[k];
        vl_cross(before, here, part);
        for (int k = 0; k < 3; k++) normal[k] += part[k];
        memcpy(before, here, sizeof here);
    }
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
