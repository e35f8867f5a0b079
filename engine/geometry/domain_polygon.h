// Builds a planar domain from polygons with holes, which the GEOS library validates, unites and triangulates.
// vl_domain_polygon and the readers of outlines feed a vl_region point by point, ring by ring and polygon by polygon.
// It refuses rings that cross, and a region without area.
#ifndef VL_GEOMETRY_DOMAIN_POLYGON_H
#define VL_GEOMETRY_DOMAIN_POLYGON_H

#include "base/memory.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

typedef GEOSGeometry *vl_geometry;

typedef struct vl_region {
    vl_context *context;
    GEOSContextHandle_t geos;
    char complaint[256];   // the last error message from GEOS
    int64_t failures_left; // limits the halving of parts that GEOS fails on, each of which doubles the work
    vl_doubles points;     // of the ring being read, and in the end of the triangles
    VL_LIST(vl_geometry) rings, polygons; // the rings of the polygon being read, and the finished polygons
} vl_region;

// Needs vl_region_release whatever the result.
vl_status vl_region_begin(vl_region *region, vl_context *context);
void vl_region_release(vl_region *region);

// A ring may be closed or not. A polygon's first ring is its outline, and the others are its holes.
vl_status vl_region_point(vl_region *region, double x, double y);
vl_status vl_region_end_ring(vl_region *region);
vl_status vl_region_end_polygon(vl_region *region);

// Makes the domain that is the union of the polygons.
vl_status vl_region_domain(vl_region *region, vl_domain **out);

// Fails with the last error message from GEOS.
vl_status vl_region_complain(const vl_region *region);

// Makes a GEOS ring of `count` points, of which the last repeats the first. Returns NULL on failure.
vl_geometry vl_region_ring(const vl_region *region, const double *points, size_t count);

// Appends the corners of the shape's triangles to `points` (geometry/polygon_triangulation.c).
vl_status vl_region_triangulate(vl_region *region, const GEOSGeometry *shape);

#endif
