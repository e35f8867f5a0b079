// Reads the points of GeoJSON and of well-known text (WKT) as sites, from a whole file or from one field of a table.
#ifndef VL_IO_GEOMETRY_POINTS_H
#define VL_IO_GEOMETRY_POINTS_H

#include "base/file_in.h"

// Each fills the empty list `coordinates` with the points of a decoded file, in the file's order, and sets `dim` to 2
// or 3. It returns false after recording a failure, which a file without points is. The caller frees the list always.
//
// Lines, polygons, and null or empty geometries are left out, with a notice. The points are 3D if all have a z, except
// in GeoJSON whose elevations are all 0. The measure M of WKT is ignored.
bool vl_read_geojson_points(vl_input *in, vl_doubles *coordinates, int *dim);
bool vl_read_wkt_points(vl_input *in, vl_doubles *coordinates, int *dim);

// Reads a field that holds one point as WKT or as GeoJSON, whose quotes may be doubled, and returns the number of its
// coordinates. If the field is anything else, it returns 0, and records a failure only if memory has run out.
int vl_parse_point_field(vl_input *in, vl_word field, double point[3]);

#endif
