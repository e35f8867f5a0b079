// Tests whether a polygon is valid. GEOS looks for each hole in the outline by a pass over all of the outline's points,
// which is quadratic for a long coast around many lakes. So such a polygon is first tried by a sufficient condition
// that GEOS answers from indexes: the outline is valid, it has each hole strictly inside, and the holes would be valid
// within its bounding rectangle.
#include "geometry/domain_polygon.h"

// With fewer holes, or fewer points in the outline, the passes cost less than the indexes.
enum { MIN_HOLES = 256, MIN_OUTLINE_POINTS = 256 };

// Whether the holes of `polygon` are valid ones of the rectangle around `outline`.
static bool holes_fit_together(const vl_region *region, const GEOSGeometry *polygon, const GEOSGeometry *outline) {
    GEOSContextHandle_t geos = region->geos;
    int holes = GEOSGetNumInteriorRings_r(geos, polygon);
    vl_geometry bounds = GEOSEnvelope_r(geos, outline), framed = NULL;
    vl_geometries rings = {0};
    bool copied = bounds != NULL;
    for (int k = 0; copied && k <= holes; k++) {
        const GEOSGeometry *ring = vl_polygon_ring(region, k == 0 ? bounds : polygon, k);
        copied = vl_region_keep(region, &rings, GEOSGeom_clone_r(geos, ring)) == VL_OK;
    }
    if (copied && rings.count > 0) {
        rings.count = 0; // the polygon takes over the rings
        framed = GEOSGeom_createPolygon_r(geos, rings.at[0], rings.at + 1, (unsigned)holes);
    }
    bool valid = framed && GEOSisValid_r(geos, framed) == 1;
    GEOSGeom_destroy_r(geos, framed);
    GEOSGeom_destroy_r(geos, bounds);
    vl_region_discard(region, &rings);
    return valid;
}

static bool holes_are_inside(const vl_region *region, const GEOSGeometry *polygon, const GEOSGeometry *outline) {
    const GEOSPreparedGeometry *prepared = GEOSPrepare_r(region->geos, outline);
    bool inside = prepared != NULL;
    for (int k = 1; inside && k <= GEOSGetNumInteriorRings_r(region->geos, polygon); k++)
        inside = GEOSPreparedContainsProperly_r(region->geos, prepared, vl_polygon_ring(region, polygon, k)) == 1;
    GEOSPreparedGeom_destroy_r(region->geos, prepared);
    return inside;
}

static bool is_plainly_valid(const vl_region *region, const GEOSGeometry *polygon) {
    GEOSContextHandle_t geos = region->geos;
    vl_geometry ring = GEOSGeom_clone_r(geos, vl_polygon_ring(region, polygon, 0));
    vl_geometry outline = ring ? GEOSGeom_createPolygon_r(geos, ring, NULL, 0) : NULL;
    bool valid = outline && GEOSisValid_r(geos, outline) == 1 && holes_are_inside(region, polygon, outline) &&
                 holes_fit_together(region, polygon, outline);
    GEOSGeom_destroy_r(geos, outline);
    return valid;
}

bool vl_region_is_valid(const vl_region *region, const GEOSGeometry *shape) {
    GEOSContextHandle_t geos = region->geos;
    bool large = GEOSGeomTypeId_r(geos, shape) == GEOS_POLYGON && GEOSGetNumInteriorRings_r(geos, shape) >= MIN_HOLES &&
                 GEOSGetNumCoordinates_r(geos, vl_polygon_ring(region, shape, 0)) >= MIN_OUTLINE_POINTS;
    return (large && is_plainly_valid(region, shape)) || GEOSisValid_r(geos, shape) == 1;
}
