// vl_domain_load: picks the reader of a mesh or an outline by the file's extension, and then fills a surface or
// changes its dimension if asked to. The same readers give a mesh's vertices to load_sites.c.
#include "base/welder.h"
#include "geometry/domain.h"
#include "io/formats.h"

// A format has one of the two readers.
typedef struct domain_format {
    const char *extension;
    void (*read_mesh)(vl_soup *soup);
    void (*read_outline)(vl_input *in, vl_region *region);
} domain_format;

// Returns NULL for an unknown extension.
static const domain_format *format_of(const char *path) {
    static const domain_format formats[] = {
        {"obj", vl_read_obj, NULL},     {"off", vl_read_off, NULL},         {"ply", vl_read_ply, NULL},
        {"stl", vl_read_stl, NULL},     {"mesh", vl_read_medit, NULL},      {"node", vl_read_tetgen, NULL},
        {"ele", vl_read_tetgen, NULL},  {"msh", vl_read_gmsh, NULL},        {"vtk", vl_read_vtk, NULL},
        {"vtu", vl_read_vtk_xml, NULL}, {"vtp", vl_read_vtk_xml, NULL},     {"glb", vl_read_glb, NULL},
        {"wkt", NULL, vl_read_wkt},     {"geojson", NULL, vl_read_geojson}, {"json", NULL, vl_read_geojson}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (vl_word_is(vl_content_extension(path), formats[k].extension)) return &formats[k];
    }
    return NULL;
}

bool vl_is_readable_mesh_path(const char *path) {
    const domain_format *format = format_of(path);
    return format && format->read_mesh;
}

static bool read_mesh(const domain_format *format, vl_soup *soup) {
    // A binary STL file may start with any bytes, so its reader decides whether there is text to decode.
    if (format->read_mesh != vl_read_stl) vl_input_decode(soup->in);
    format->read_mesh(soup);
    return vl_input_ok(soup->in);
}

// Keeps only the first of equal vertices.
static void weld_vertices(vl_soup *soup) {
    vl_welder welder = {.context = soup->in->context, .dim = 3};
    for (size_t k = 0; k < vl_soup_count(soup) && vl_input_ok(soup->in); k++) {
        vl_input_got(soup->in, vl_weld(&welder, soup->vertices.at + 3 * k) >= 0);
    }
    vl_doubles repeated = soup->vertices;
    soup->vertices = welder.points;
    welder.points = repeated;
    vl_welder_release(&welder);
}

bool vl_read_mesh_vertices(vl_input *in, vl_doubles *coordinates, int *dim) {
    const domain_format *format = format_of(in->path);
    VL_ASSERT(format && format->read_mesh && !coordinates->at);
    vl_soup soup = {.in = in, .vertices_only = true};
    bool repeats_vertices = format->read_mesh == vl_read_stl || format->read_mesh == vl_read_glb;
    if (read_mesh(format, &soup) && repeats_vertices) weld_vertices(&soup);
    if (vl_soup_count(&soup) == 0) vl_input_reject(in, "the file has no vertices");
    if (soup.planar) vl_soup_drop_z(&soup);
    *dim = soup.planar ? 2 : 3;
    *coordinates = soup.vertices;
    soup.vertices = (vl_doubles){0};
    vl_soup_release(&soup);
    return vl_input_ok(in);
}

static vl_status load(vl_context *context, const char *path, vl_domain **out) {
    const domain_format *format = format_of(path);
    if (!format) {
        return vl_refuse(context,
                         "%s: a domain loads from .obj, .off, .ply, .stl, .mesh, .node, .ele, .msh, .vtk, .vtu, .vtp, "
                         ".glb, .geojson or .wkt, each also under .gz",
                         path);
    }
    vl_input in;
    if (!vl_input_open(&in, context, path)) return vl_input_close(&in);
    if (format->read_mesh) {
        vl_soup soup = {.in = &in};
        if (read_mesh(format, &soup)) vl_soup_domain(&soup, out);
        vl_soup_release(&soup);
    } else {
        vl_region region;
        vl_input_decode(&in);
        if (vl_input_try(&in, vl_region_begin(&region, context))) format->read_outline(&in, &region);
        if (vl_input_ok(&in)) vl_input_try(&in, vl_region_domain(&region, out));
        vl_region_release(&region);
    }
    return vl_input_close(&in);
}

// Refuses a domain in space that cannot be made planar.
static vl_status check_flat(const vl_domain *domain) {
    if (domain->kind == VL_VOLUME)
        return vl_refuse(domain->context, "`dim = 2` needs a flat mesh, but this one has solid elements");
    if (vl_domain_is_level(domain)) return VL_OK;
    return vl_refuse(domain->context, "`dim = 2` needs a mesh whose z are all equal, but they run from %.15g to %.15g",
                     domain->low[2], domain->high[2]);
}

// Makes the same triangles in another dimension, by dropping z or by adding z = 0.
static vl_status change_dimension(const vl_domain *domain, int dim, vl_domain **out) {
    if (dim == 2) VL_TRY(check_flat(domain));
    double *vertices = VL_NEW_ZEROED(domain->context, double, (size_t)domain->vertex_count *(size_t)dim);
    VL_TRY_MEMORY(domain->context, vertices);
    for (int32_t k = 0; k < domain->vertex_count; k++)
        memcpy(vertices + (size_t)k * (size_t)dim, vl_domain_vertex(domain, k), 2 * sizeof *vertices);
    vl_status status = vl_domain_mesh(domain->context, dim, (size_t)domain->vertex_count, vertices, 3,
                                      (size_t)domain->simplex_count, domain->simplices, out);
    vl_free(vertices);
    return status;
}

vl_status vl_domain_load_with(vl_context *context, const char *path, const vl_load_options *options, vl_domain **out) {
    if (options && options->size != sizeof *options)
        return vl_refuse(context, "the `size` of the options must be sizeof(vl_load_options)");
    bool solid = options && options->solid;
    int dim = options ? options->dim : 0;
    if (dim != 0 && dim != 2 && dim != 3) return vl_refuse(context, "`dim` must be 2 or 3, not %d", dim);
    if (dim == 2 && solid) return vl_refuse(context, "`solid` and `dim = 2` do not go together");

    vl_domain *loaded = NULL;
    VL_TRY(load(context, path, &loaded));
    if (!loaded) return vl_no_memory(context);
    bool needs_filling = solid && loaded->kind != VL_VOLUME;
    if (!needs_filling && (dim == 0 || dim == loaded->dim)) {
        *out = loaded;
        return VL_OK;
    }
    // This input only puts the path before the message of a failure.
    vl_input file = {.context = context, .path = path};
    vl_input_try(&file, needs_filling ? vl_domain_fill(loaded, out) : change_dimension(loaded, dim, out));
    vl_domain_destroy(loaded);
    return file.status;
}

vl_status vl_domain_load(vl_context *context, const char *path, bool solid, vl_domain **out) {
    return vl_domain_load_with(context, path, &(vl_load_options){.size = sizeof(vl_load_options), .solid = solid}, out);
}
