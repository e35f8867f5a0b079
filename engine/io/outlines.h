// Readers of planar outlines. Each adds the file's polygons to a region, and ignores its points and lines.
#ifndef VL_IO_OUTLINES_H
#define VL_IO_OUTLINES_H

#include "base/file_in.h"
#include "geometry/domain_polygon.h"

void vl_read_geojson(vl_input *in, vl_region *region);
void vl_read_wkt(vl_input *in, vl_region *region);

#endif
