// The readers and writers of whole formats, other than those of sites, which are in points.h. Each format has one file
// in this folder. load_domain.c, load_image.c and save_mesh.c choose among them.
//
// A reader gets the whole file in memory, and reports a failure in its vl_input. The first failure is kept and later
// reads give zeros, so a reader need only check vl_input_ok in its loops. A vl_output keeps its first failure likewise.
#ifndef VL_IO_FORMATS_H
#define VL_IO_FORMATS_H

#include "base/file_out.h"
#include "geometry/domain_polygon.h"
#include "geometry/image.h"
#include "geometry/mesh.h"
#include "io/soup.h"

// Readers of meshes. Each adds the vertices and elements of the soup's input to the soup.
void vl_read_obj(vl_soup *soup);
void vl_read_off(vl_soup *soup);
void vl_read_stl(vl_soup *soup);
void vl_read_ply(vl_soup *soup);
void vl_read_medit(vl_soup *soup);
void vl_read_tetgen(vl_soup *soup); // takes either the .node or the .ele file, and opens the other
void vl_read_gmsh(vl_soup *soup);
void vl_read_vtk(vl_soup *soup);
void vl_read_vtk_xml(vl_soup *soup); // .vtu and .vtp
void vl_read_glb(vl_soup *soup);

// Whether the extension, under any .gz, is that of a mesh format above. The public vl_is_mesh_path is about saving.
bool vl_is_readable_mesh_path(const char *path);

// Reads only the vertices of such a file, in the file's order, into the empty list `coordinates`, with `*dim` numbers
// for each. The input is open and not yet decoded. The file needs no faces, and a .node file needs no .ele. STL and
// glTF repeat a vertex for the faces around it, so there equal vertices are welded. The caller frees the list, also
// after a failure.
bool vl_read_mesh_vertices(vl_input *in, vl_doubles *coordinates, int *dim);

// Readers of planar outlines. Each adds the file's polygons to a region, and ignores its points and lines.
void vl_read_geojson(vl_input *in, vl_region *region);
void vl_read_wkt(vl_input *in, vl_region *region);

// Readers of images. Each may leave an image in `out` even when it fails, which the caller then destroys.
void vl_read_png(vl_input *in, vl_image **out);
void vl_read_jpeg(vl_input *in, vl_image **out);

// Writers of meshes. Only that of VTU takes tetrahedra. Site numbers in a file count from 1.
typedef vl_status vl_mesh_writer(vl_output *out, const vl_mesh *mesh);
vl_mesh_writer vl_write_obj, vl_write_off, vl_write_ply, vl_write_stl, vl_write_vtu, vl_write_geojson;

// The most cells that are held in memory at once while they are saved, and the most that are written as PLY text. It
// trades memory and file size against a detour through temporary files.
enum { VL_FEW_CELLS = 50000 };

// Finds the writer for a path's extension, and refuses a format that cannot hold a mesh of this dimension.
vl_status vl_mesh_writer_of(vl_context *context, const char *path, int dim, vl_mesh_writer **out);

// A planar mesh is written with z = 0.
static inline double vl_written_coordinate(const vl_mesh *mesh, size_t vertex, int axis) {
    return axis < mesh->dim ? vl_mesh_vertex(mesh, vertex)[axis] : 0;
}

// For the text formats: a line "x y z" for each vertex, after `prefix`.
static inline void vl_put_vertex_lines(vl_output *out, const vl_mesh *mesh, const char *prefix) {
    for (size_t vertex = 0; vertex < vl_mesh_vertex_count(mesh); vertex++) {
        for (int k = 0; k < 3; k++) vl_put_number(out, k ? " " : prefix, vl_written_coordinate(mesh, vertex, k));
        vl_put(out, "\n");
    }
}

// For the text formats: a face's vertex numbers, counted from `base`, each after a space.
static inline void vl_put_corners(vl_output *out, const vl_mesh *mesh, size_t face, int base) {
    const int32_t *corners = vl_mesh_corners(mesh, face);
    for (int32_t c = 0; c < mesh->faces.at[face].size; c++) vl_put_integer(out, " ", (int64_t)corners[c] + base);
}

// Writes GeoJSON in parts, for a diagram that is too large for one mesh. Each of the `count` rising `sites` gets a
// feature, which is empty if the mesh lacks its cell. If `sites` is NULL, the first `count` cells of the mesh get one,
// or its faces if it has no cells. `first` says that no feature has been written yet.
void vl_geojson_begin(vl_output *out, const char *crs); // `crs` is a domain's, and may be NULL
vl_status vl_geojson_add(vl_output *out, const vl_mesh *mesh, const int32_t *sites, size_t count, bool first);
void vl_geojson_end(vl_output *out);

#endif
