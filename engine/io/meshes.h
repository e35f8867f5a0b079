// What the writers of meshes share.
#ifndef VL_IO_MESHES_H
#define VL_IO_MESHES_H

#include "base/file_out.h"
#include "geometry/mesh.h"

enum { VL_FEW_CELLS = 50000 }; // more are not held in memory, nor written as PLY text

typedef vl_status vl_mesh_writer(vl_output *out, const vl_mesh *mesh);

// By the path's extension.
vl_status vl_mesh_writer_of(vl_context *context, const char *path, int dim, vl_mesh_writer **out);

vl_mesh_writer vl_write_vtu, vl_write_geojson;

// A GeoJSON file in parts. Each of the `count` rising `sites` gets a feature, an empty one if the mesh lacks its cell.
void vl_geojson_begin(vl_output *out);
vl_status vl_geojson_add(vl_output *out, const vl_mesh *mesh, const int32_t *sites, size_t count, bool first);
void vl_geojson_end(vl_output *out);

#endif
