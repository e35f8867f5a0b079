// Saves a mesh. A planar one gets z = 0.
#include "base/file_in.h"
#include "base/vec3.h"
#include "geometry/ear_clipping.h"
#include "io/meshes.h"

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
        if (face->site >= 0 && (k == 0 || face->site != face[-1].site)) {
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

// meshio reads a property of faces only from text, and only where faces of one size stand together.
static void write_ply_text(vl_output *out, const vl_mesh *mesh) {
    write_vertices(out, mesh, "");
    for (int32_t size = 0, next = 3; next > size;) {
        size = next;
        for (const vl_mesh_polygon *face = mesh->faces.at; face < mesh->faces.at + mesh->faces.count; face++) {
            if (face->size > size && (next == size || face->size < next)) next = face->size;
            if (face->size != size) continue;
            vl_put_integer(out, "", size);
            for (int32_t c = 0; c < size; c++) vl_put_integer(out, " ", mesh->corners.at[face->first + (size_t)c]);
            vl_put_integer(out, " ", face->site + 1);
            vl_put(out, "\n");
        }
    }
}

static vl_status write_ply(vl_output *out, const vl_mesh *mesh) {
    bool large = false, text = mesh->cells.count > 0 && mesh->cells.count <= VL_FEW_CELLS && !out->rest;
    for (size_t k = 0; k < mesh->faces.count; k++, vl_output_tick(out)) large |= mesh->faces.at[k].size > 255;
    vl_put(out, text ? "ply\nformat ascii 1.0" : "ply\nformat binary_little_endian 1.0");
    vl_put_integer(out, "\nelement vertex ", (int64_t)vl_mesh_vertex_count(mesh));
    vl_put_integer(out, "\nproperty double x\nproperty double y\nproperty double z\nelement face ",
                   (int64_t)mesh->faces.count);
    vl_put(out, large ? "\nproperty list int" : "\nproperty list uchar");
    vl_put(out, mesh->cells.count ? " int vertex_indices\nproperty int site\nend_header\n"
                                  : " int vertex_indices\nend_header\n");
    if (text) {
        write_ply_text(out, mesh);
        return VL_OK;
    }
    for (size_t k = 0; k < 3 * vl_mesh_vertex_count(mesh); k++)
        vl_put_float64(out, coordinate(mesh, k / 3, (int)(k % 3)));
    for (size_t k = 0; k < mesh->faces.count; k++) {
        const vl_mesh_polygon *face = &mesh->faces.at[k];
        vl_put_binary(out, (uint64_t)face->size, large ? 4 : 1);
        for (int32_t c = 0; c < face->size; c++)
            vl_put_binary(out, (uint64_t)mesh->corners.at[face->first + (size_t)c], 4);
        if (mesh->cells.count) vl_put_binary(out, (uint64_t)face->site + 1, 4);
    }
    return VL_OK;
}

static void write_triangle(vl_output *out, const vl_mesh *mesh, const int32_t *corners) {
    double rows[4][3], sides[2][3];
    for (int k = 0; k < 9; k++) rows[1 + k / 3][k % 3] = coordinate(mesh, (size_t)corners[k / 3], k % 3);
    for (int k = 0; k < 6; k++) sides[k / 3][k % 3] = rows[2 + k / 3][k % 3] - rows[1][k % 3];
    vl_cross(sides[0], sides[1], rows[0]);
    double length = vl_max(sqrt(vl_dot(rows[0], rows[0], 3)), 0x1p-1000);
    for (int k = 0; k < 12; k++) vl_put_float32(out, (float)(rows[k / 3][k % 3] / (k < 3 ? length : 1)));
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

static vl_mesh_writer *writer_of(const char *path) {
    static const struct {
        const char *extension;
        vl_mesh_writer *write;
    } formats[] = {{"obj", write_obj}, {"off", write_off},    {"ply", write_ply},
                   {"stl", write_stl}, {"vtu", vl_write_vtu}, {"geojson", vl_write_geojson}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (vl_word_is(vl_path_extension(path), formats[k].extension)) return formats[k].write;
    }
    return NULL;
}

bool vl_is_mesh_path(const char *path) { return writer_of(path) != NULL; }

vl_status vl_mesh_writer_of(vl_context *context, const char *path, int dim, vl_mesh_writer **out) {
    if (!(*out = writer_of(path)))
        return vl_refuse(context, "%s: a mesh saves as .obj, .ply, .off, .stl, .vtu or .geojson", path);
    return *out == vl_write_geojson && dim != 2 ? vl_refuse(context, "%s: GeoJSON holds only 2D cells", path) : VL_OK;
}

// Only VTU has tetrahedra; the others get their boundary.
vl_status vl_mesh_save(const vl_mesh *mesh, const char *path) {
    vl_output out;
    vl_mesh_writer *writer = NULL;
    vl_mesh *skin = NULL;
    VL_TRY(vl_mesh_writer_of(mesh->context, path, mesh->dim, &writer));
    if (mesh->kind == VL_TETRAHEDRA && writer != vl_write_vtu) VL_TRY(vl_mesh_boundary(mesh, &skin));
    vl_status status = vl_output_open(&out, mesh->context, path);
    if (status == VL_OK) status = vl_output_close(&out, writer(&out, skin ? skin : mesh));
    vl_mesh_destroy(skin);
    return status;
}
