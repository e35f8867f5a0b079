// Saves a mesh. A planar one gets z = 0.
#include "domain/ears.h"
#include "files/input.h"
#include "files/output.h"
#include "kernel/shared.h"
#include "mesh/mesh.h"

static double coordinate(const vl_mesh *mesh, size_t vertex, int axis) {
    return axis < mesh->dim ? vl_mesh_vertex(mesh, vertex)[axis] : 0;
}

static void write_vertices(vl_output *out, const vl_mesh *mesh, const char *before) {
    for (size_t vertex = 0; vertex < vl_mesh_vertex_count(mesh); vertex++) {
        for (int k = 0; k < 3; k++) vl_put_number(out, k ? " " : before, coordinate(mesh, vertex, k));
        vl_put(out, "\n");
    }
}

static void write_corners(vl_output *out, const vl_mesh *mesh, const vl_mesh_polygon *face, int base) {
    for (int32_t c = 0; c < face->size; c++)
        vl_put_integer(out, " ", (int64_t)mesh->corners.at[face->first + (size_t)c] + base);
    vl_put(out, "\n");
}

static vl_status write_obj(vl_output *out, const vl_mesh *mesh) {
    write_vertices(out, mesh, "v ");
    for (size_t k = 0; k < mesh->faces.count; k++) {
        const vl_mesh_polygon *face = &mesh->faces.at[k];
        if (k == 0 || face->site != face[-1].site) {
            vl_put_integer(out, "g cell_", face->site + 1);
            vl_put(out, "\n");
        }
        vl_put(out, "f");
        write_corners(out, mesh, face, 1);
    }
    return VL_OK;
}

static vl_status write_off(vl_output *out, const vl_mesh *mesh) {
    vl_put_integer(out, "OFF\n", (int64_t)vl_mesh_vertex_count(mesh));
    vl_put_integer(out, " ", (int64_t)mesh->faces.count);
    vl_put(out, " 0\n");
    write_vertices(out, mesh, "");
    for (size_t k = 0; k < mesh->faces.count; k++) {
        vl_put_integer(out, "", mesh->faces.at[k].size);
        write_corners(out, mesh, &mesh->faces.at[k], 0);
    }
    return VL_OK;
}

static vl_status write_ply(vl_output *out, const vl_mesh *mesh) {
    bool large = false;
    for (size_t k = 0; k < mesh->faces.count; k++) large |= mesh->faces.at[k].size > 255;
    vl_put_integer(out, "ply\nformat binary_little_endian 1.0\nelement vertex ", (int64_t)vl_mesh_vertex_count(mesh));
    vl_put_integer(out, "\nproperty double x\nproperty double y\nproperty double z\nelement face ",
                   (int64_t)mesh->faces.count);
    vl_put(out, large ? "\nproperty list int" : "\nproperty list uchar");
    vl_put(out, " int vertex_indices\nproperty int site\nend_header\n");
    for (size_t k = 0; k < 3 * vl_mesh_vertex_count(mesh); k++)
        vl_put_float64(out, coordinate(mesh, k / 3, (int)(k % 3)));
    for (size_t k = 0; k < mesh->faces.count; k++) {
        const vl_mesh_polygon *face = &mesh->faces.at[k];
        vl_put_binary(out, (uint64_t)face->size, large ? 4 : 1);
        for (int32_t c = 0; c < face->size; c++)
            vl_put_binary(out, (uint64_t)mesh->corners.at[face->first + (size_t)c], 4);
        vl_put_binary(out, (uint64_t)face->site + 1, 4);
    }
    return VL_OK;
}

static void write_triangle(vl_output *out, const vl_mesh *mesh, const int32_t *corners) {
    double rows[4][3], sides[2][3];
    for (int k = 0; k < 9; k++) rows[1 + k / 3][k % 3] = coordinate(mesh, (size_t)corners[k / 3], k % 3);
    for (int k = 0; k < 6; k++) sides[k / 3][k % 3] = rows[2 + k / 3][k % 3] - rows[1][k % 3];
    vl_cross(sides[0], sides[1], rows[0]);
    double length = vl_max(sqrt(vl_dot(rows[0], rows[0], 3)), 0x1p-1000);
    for (int k = 0; k < 12; k++) {
        float value = (float)(rows[k / 3][k % 3] / (k < 3 ? length : 1));
        uint32_t bits = 0;
        memcpy(&bits, &value, sizeof bits);
        vl_put_binary(out, bits, 4);
    }
    vl_put_binary(out, 0, 2);
}

static vl_status write_stl(vl_output *out, const vl_mesh *mesh) {
    static const char header[80] = "vorolab";
    size_t count = mesh->corners.count - 2 * mesh->faces.count;
    if (count > UINT32_MAX) return vl_refuse(mesh->context, "%zu triangles are beyond the limit of STL", count);
    vl_put_bytes(out, header, sizeof header);
    vl_put_binary(out, count, 4);
    vl_ints triangles = {0};
    vl_status status = VL_OK;
    for (size_t k = 0; k < mesh->faces.count && status == VL_OK; k++, triangles.count = 0) {
        const vl_mesh_polygon *face = &mesh->faces.at[k];
        status = vl_clip_ears(mesh->context, mesh->vertices.at, mesh->dim, mesh->corners.at + face->first, face->size,
                              &triangles);
        for (size_t at = 0; at < triangles.count; at += 3) write_triangle(out, mesh, triangles.at + at);
    }
    vl_free(triangles.at);
    return status;
}

typedef vl_status mesh_writer(vl_output *out, const vl_mesh *mesh);

static mesh_writer *writer_of(const char *path) {
    vl_word extension = vl_path_extension(path);
    if (vl_word_is(extension, "obj")) return write_obj;
    if (vl_word_is(extension, "off")) return write_off;
    if (vl_word_is(extension, "ply")) return write_ply;
    return vl_word_is(extension, "stl") ? write_stl : NULL;
}

bool vl_is_mesh_path(const char *path) { return writer_of(path) != NULL; }

vl_status vl_mesh_save(const vl_mesh *mesh, const char *path) {
    vl_output out;
    mesh_writer *writer = writer_of(path);
    if (!writer) return vl_refuse(mesh->context, "%s: a mesh saves as .obj, .ply, .off or .stl", path);
    VL_TRY(vl_output_open(&out, mesh->context, path));
    return vl_output_close(&out, writer(&out, mesh));
}
