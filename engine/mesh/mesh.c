#include "mesh/mesh.h"

void vl_mesh_release(vl_mesh *mesh) {
    vl_free(mesh->vertices.at);
    vl_free(mesh->corners.at);
    vl_free(mesh->faces.at);
}

void vl_mesh_destroy(vl_mesh *mesh) {
    if (mesh) vl_mesh_release(mesh);
    vl_free(mesh);
}

int vl_mesh_dim(const vl_mesh *mesh) { return mesh->dim; }
size_t vl_mesh_vertex_count(const vl_mesh *mesh) { return mesh->vertices.count / (size_t)mesh->dim; }
size_t vl_mesh_face_count(const vl_mesh *mesh) { return mesh->faces.count; }
const double *vl_mesh_vertex(const vl_mesh *mesh, size_t vertex) {
    return mesh->vertices.at + vertex * (size_t)mesh->dim;
}

const int32_t *vl_mesh_face(const vl_mesh *mesh, size_t face, size_t *corners, int32_t *site) {
    *corners = (size_t)mesh->faces.at[face].size;
    *site = mesh->faces.at[face].site;
    return mesh->corners.at + mesh->faces.at[face].first;
}
