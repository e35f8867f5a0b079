// vl_mesh_save: picks the writer of a mesh by the file's extension.
#include "io/formats.h"

static const struct {
    const char *extension;
    vl_mesh_writer *write;
} formats[] = {{"obj", vl_write_obj}, {"off", vl_write_off}, {"ply", vl_write_ply},
               {"stl", vl_write_stl}, {"vtu", vl_write_vtu}, {"geojson", vl_write_geojson}};

static vl_mesh_writer *writer_of(const char *path) {
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (vl_word_is(vl_path_extension(path), formats[k].extension)) return formats[k].write;
    }
    return NULL;
}

bool vl_is_mesh_path(const char *path) { return writer_of(path) != NULL; }

vl_status vl_mesh_writer_of(vl_context *context, const char *path, int dim, vl_mesh_writer **out) {
    *out = writer_of(path);
    if (!*out) return vl_refuse(context, "%s: a mesh saves as .obj, .ply, .off, .stl, .vtu or .geojson", path);
    if (*out == vl_write_geojson && dim != 2) return vl_refuse(context, "%s: GeoJSON holds only 2D cells", path);
    return VL_OK;
}

vl_status vl_mesh_save(const vl_mesh *mesh, const char *path) {
    vl_mesh_writer *writer = NULL;
    VL_TRY(vl_mesh_writer_of(mesh->context, path, mesh->dim, &writer));

    // Only VTU has tetrahedra, so the other formats get their boundary.
    vl_mesh *boundary = NULL;
    if (mesh->kind == VL_TETRAHEDRA && writer != vl_write_vtu) VL_TRY(vl_mesh_boundary(mesh, &boundary));

    vl_output out;
    vl_status status = vl_output_open(&out, mesh->context, path);
    if (status == VL_OK) status = vl_output_close(&out, writer(&out, boundary ? boundary : mesh));
    vl_mesh_destroy(boundary);
    return status;
}
