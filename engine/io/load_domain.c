// vl_domain_load: picks the reader of a mesh or an outline by the file's extension, and fills a surface if asked to.
#include "geometry/domain.h"
#include "io/formats.h"

static vl_status load(vl_context *context, const char *path, vl_domain **out) {
    static const struct {
        const char *extension;
        void (*mesh)(vl_soup *soup);
        void (*outline)(vl_input *in, vl_region *region);
    } formats[] = {{"obj", vl_read_obj, NULL},    {"off", vl_read_off, NULL},         {"ply", vl_read_ply, NULL},
                   {"stl", vl_read_stl, NULL},    {"mesh", vl_read_medit, NULL},      {"node", vl_read_tetgen, NULL},
                   {"ele", vl_read_tetgen, NULL}, {"msh", vl_read_gmsh, NULL},        {"vtk", vl_read_vtk, NULL},
                   {"wkt", NULL, vl_read_wkt},    {"geojson", NULL, vl_read_geojson}, {"json", NULL, vl_read_geojson}};
    size_t k = 0, count = sizeof formats / sizeof *formats;
    while (k < count && !vl_word_is(vl_path_extension(path), formats[k].extension)) k++;
    if (k == count) {
        return vl_refuse(
            context, "%s: a domain loads from .obj, .off, .ply, .stl, .mesh, .node, .ele, .msh, .vtk, .geojson or .wkt",
            path);
    }
    vl_input in;
    if (!vl_input_open(&in, context, path)) return vl_input_close(&in);
    // A binary STL file may start with any bytes, so its reader decides whether there is text to decode.
    if (formats[k].mesh != vl_read_stl) vl_input_decode(&in);
    if (formats[k].mesh) {
        vl_soup soup = {.in = &in};
        formats[k].mesh(&soup);
        if (vl_input_ok(&in)) vl_soup_domain(&soup, out);
        vl_soup_release(&soup);
    } else {
        vl_region region;
        if (vl_input_try(&in, vl_region_begin(&region, context))) formats[k].outline(&in, &region);
        if (vl_input_ok(&in)) vl_input_try(&in, vl_region_domain(&region, out));
        vl_region_release(&region);
    }
    return vl_input_close(&in);
}

vl_status vl_domain_load(vl_context *context, const char *path, bool solid, vl_domain **out) {
    vl_domain *loaded = NULL;
    VL_TRY(load(context, path, &loaded));
    if (!loaded) return vl_no_memory(context);
    if (!solid || loaded->kind == VL_VOLUME) {
        *out = loaded;
        return VL_OK;
    }
    // This input only puts the path before the message of a failure.
    vl_input file = {.context = context, .path = path};
    vl_input_try(&file, vl_domain_fill(loaded, out));
    vl_domain_destroy(loaded);
    return file.status;
}
