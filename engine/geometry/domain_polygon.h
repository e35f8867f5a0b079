// Builds a planar domain from polygons with holes, which the GEOS library validates, unites and triangulates.
// vl_domain_polygon and the readers of outlines feed a vl_region point by point, ring by ring and polygon by polygon.
// It refuses a region without area, and unless it is asked to mend them, rings that cross or have collapsed.
#ifndef VL_GEOMETRY_DOMAIN_POLYGON_H
#define VL_GEOMETRY_DOMAIN_POLYGON_H

#include "base/memory.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

typedef GEOSGeometry *vl_geometry;

typedef VL_LIST(vl_geometry) vl_geometries; // owns its items

typedef struct vl_region {
    vl_context *context;
    GEOSContextHandle_t geos;
    char complaint[256];           // the last error message from GEOS
    vl_doubles points;             // of the ring being read, and in the end of the triangles
    vl_geometries rings, polygons; // the rings of the polygon being read, and the finished polygons

    // A reader of files may set these.
    bool mends; // faulty rings and polygons are mended, and not refused
    char *crs;  // goes to the domain. The region frees it otherwise

    // What the last call that mended something found, as in "has an empty ring". The caller may clear it.
    char fault[128];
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

// Adds what a call of GEOS has returned to a list. It fails if that is NULL, and destroys it if memory has run out.
vl_status vl_region_keep(const vl_region *region, vl_geometries *list, vl_geometry shape);

// Makes a collection of a list's geometries, and leaves the list empty. Returns NULL on failure.
vl_geometry vl_region_collect(const vl_region *region, vl_geometries *list);

// Makes the union of a list's geometries, and leaves the list empty.
vl_status vl_region_unite(const vl_region *region, vl_geometries *list, vl_geometry *out);

// Destroys a list's geometries, and frees it.
void vl_region_discard(const vl_region *region, vl_geometries *list);

// A polygon's outline for the number 0, and its holes from 1.
const GEOSGeometry *vl_polygon_ring(const vl_region *region, const GEOSGeometry *polygon, int number);

// Replaces the contents of `points` by the coordinates of a ring, whose last point repeats the first.
vl_status vl_region_ring_points(const vl_region *region, const GEOSGeometry *ring, vl_doubles *points);

// Whether GEOS takes a shape for valid, in nearly linear time (geometry/polygon_validity.c).
bool vl_region_is_valid(const vl_region *region, const GEOSGeometry *shape);

// Replaces a polygon by a valid shape, which may be empty (geometry/polygon_repair.c). After a failure, the caller
// still destroys what `polygon` then is, unless that is NULL.
vl_status vl_region_repair(vl_region *region, vl_geometry *polygon);

// Appends the corners of the shape's triangles to `points` (geometry/polygon_triangulation.c).
vl_status vl_region_triangulate(vl_region *region, const GEOSGeometry *shape);

#endif
