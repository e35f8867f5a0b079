// The boundary of a mesh of tetrahedra.
#include "mesh/mesh.h"

#include <stdlib.h>

typedef struct wall {
    int32_t sorted[3], corners[3];
} wall;

static int by_vertices(const void *left, const void *right) {
    const wall *a = left, *b = right;
    int k = a->sorted[0] != b->sorted[0] ? 0 : a->sorted[1] != b->sorted[1] ? 1 : 2;
    return a->sorted[k] - b->sorted[k];
}

static bool add_outer(vl_mesh *skin, const vl_mesh *mesh, wall *walls) {
    static const int outward[4][3] = {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}};
    size_t count = 4 * mesh->faces.count;
    for (size_t k = 0; k < count; k++) {
        int32_t *corners = walls[k].corners;
        for (int c = 0; c < 3; c++) corners[c] = vl_mesh_corners(mesh, k / 4)[outward[k % 4][c]];
        for (int c = 0; c < 3; c++)
            walls[k].sorted[(corners[c] > corners[(c + 1) % 3]) + (corners[c] > corners[(c + 2) % 3])] = corners[c];
    }
    qsort(walls, count, sizeof *walls, by_vertices);
    for (size_t k = 0; k < count; k++) {
        if (k + 1 < count && by_vertices(walls + k, walls + k + 1) == 0) {
            k++;
        } else if (!vl_mesh_add_face(skin, walls[k].corners, 3)) {
            return false;
        }
    }
    return VL_APPEND(mesh->context, skin->vertices, mesh->vertices.at, mesh->vertices.count);
}

vl_status vl_mesh_skin(const vl_mesh *mesh, vl_mesh **out) {
    vl_mesh *skin = vl_mesh_create(mesh->context, 3, VL_PATCHES);
    wall *walls = VL_NEW(mesh->context, wall, 4 * mesh->faces.count);
    bool done = skin && walls && add_outer(skin, mesh, walls);
    vl_free(walls);
    return vl_mesh_finish(skin, done ? VL_OK : vl_no_memory(mesh->context), out);
}
