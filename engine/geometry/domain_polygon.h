// Builds a planar domain from polygons with holes. GEOS validates, unites and triangulates them.
#ifndef VL_GEOMETRY_DOMAIN_POLYGON_H
#define VL_GEOMETRY_DOMAIN_POLYGON_H

#include "base/memory.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

typedef GEOSGeometry *vl_geometry;

typedef struct vl_region {
    vl_context *context;
    GEOSContextHandle_t geos;
    char complaint[256];
    int64_t failures_left; // a part that GEOS fails on is halved, which must not go on doubling the work
    vl_doubles points;     // of the ring being read, and at the end of the triangles
    VL_LIST(vl_geometry) rings, polygons;
} vl_region;

// Needs vl_region_release whatever the result.
vl_status vl_region_begin(vl_region *region, vl_context *context);
void vl_region_release(vl_region *region);

// A ring may be closed or not. A polygon's first ring is its outline, and the others are its holes.
vl_status vl_region_point(vl_region *region, double x, double y);
vl_status vl_region_end_ring(vl_region *region);
vl_status vl_region_end_polygon(vl_region *region);

// The union of the polygons.
vl_status vl_region_domain(vl_region *region, vl_domain **out);

// For the files of this folder. The first fails with GEOS's last complaint, and the last appends to `points`.
vl_status vl_region_complain(const vl_region *region);
vl_geometry vl_region_ring(const vl_region *region, const double *points, size_t count); // or NULL
vl_status vl_region_triangulate(vl_region *region, const GEOSGeometry *shape);

#endif
