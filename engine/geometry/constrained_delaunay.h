// The constrained Delaunay triangulation of a planar region with any number of holes, in nearly linear time. Its only
// new vertices are on very long sides. polygon_triangulation.c calls it where GEOS would be slow, or has failed.
#ifndef VL_GEOMETRY_CONSTRAINED_DELAUNAY_H
#define VL_GEOMETRY_CONSTRAINED_DELAUNAY_H

#include "base/memory.h"

// The region is what an odd number of closed rings enclose. `points` has `point_count` distinct pairs of coordinates,
// and `segments` has two indices for each side of a ring. Rings may touch at points, but the call refuses sides that
// cross or overlap. It appends six coordinates to `triangles` for each triangle.
vl_status vl_constrained_delaunay(vl_context *context, const double *points, int32_t point_count,
                                  const vl_ints *segments, vl_doubles *triangles);

#endif
