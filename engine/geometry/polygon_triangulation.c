// Cuts a region's polygons into triangles, by the constrained Delaunay triangulation of GEOS. Each result is checked by
// its area, and a polygon on which GEOS fails is cut in half and tried again. vl_region_domain calls it. It refuses a
// polygon on which the halving does not end.
#include "exact/orientation.h"
#include "geometry/domain_polygon.h"

#include <math.h>
#include <stdio.h>

// Both limits are empirical.
enum {
    // GEOS joins holes to the outline one by one, which is slow for many and can go wrong where rings touch. A polygon
    // with more holes than this is halved without a try.
    MAX_HOLES = 64,
    MAX_SPLITS = 40 // the deepest halving
};

// The triangles' area must match the polygon's within this fraction of it, plus a fraction of the squared perimeter,
// which covers the rounding of a sliver's area.
#define AREA_TOLERANCE 1e-10
#define SLIVER_TOLERANCE 0x1p-54

// Appends the polygon's constrained Delaunay triangles, if GEOS finds them and their areas add up.
static vl_status try_triangles(vl_region *region, const GEOSGeometry *polygon, bool *done) {
    GEOSContextHandle_t geos = region->geos;
    vl_geometry triangles = GEOSConstrainedDelaunayTriangulation_r(geos, polygon);
    size_t count = triangles ? (size_t)GEOSGetNumGeometries_r(geos, triangles) : 0;
    bool reserved = VL_RESERVE(region->context, region->points, 6 * count + 2);
    double wanted = 0, area = 0, length = 0;
    for (size_t k = 0; reserved && k < count; k++) {
        double *p = region->points.at + region->points.count + 6 * k;
        const GEOSGeometry *ring = GEOSGetExteriorRing_r(geos, GEOSGetGeometryN_r(geos, triangles, (int)k));
        GEOSCoordSeq_copyToBuffer_r(geos, GEOSGeom_getCoordSeq_r(geos, ring), p, 0, 0);
        area += fabs(vl_orient2(p, p + 2, p + 4, 0, 1)) / 2;
    }
    if (triangles) GEOSGeom_destroy_r(geos, triangles);
    if (!reserved) return vl_no_memory(region->context);
    GEOSArea_r(geos, polygon, &wanted);
    GEOSLength_r(geos, polygon, &length);
    *done = triangles && fabs(area - wanted) <= AREA_TOLERANCE * wanted + SLIVER_TOLERANCE * length * length;
    region->failures_left -= !*done;
    if (*done) region->points.count += 6 * count;
    return VL_OK;
}

// The rectangle with the bounds b = {x min, y min, x max, y max}, or NULL.
static vl_geometry rectangle(const vl_region *region, const double *b) {
    double corners[] = {b[0], b[1], b[2], b[1], b[2], b[3], b[0], b[3], b[0], b[1]};
    vl_geometry ring = vl_region_ring(region, corners, 5);
    return ring ? GEOSGeom_createPolygon_r(region->geos, ring, NULL, 0) : NULL;
}

static vl_status triangulate(vl_region *region, const GEOSGeometry *shape, int splits);

// Cuts the polygon across the longer side of its bounds, and triangulates both halves.
static vl_status triangulate_halves(vl_region *region, const GEOSGeometry *polygon,
                                    int splits) { // NOLINT(misc-no-recursion)
    double box[4] = {0};
    if (splits == MAX_SPLITS || region->failures_left < 0) {
        if (!region->complaint[0])
            (void)snprintf(region->complaint, sizeof region->complaint,
                           "parts of it are too thin for its coordinates' precision");
        return vl_region_complain(region);
    }
    GEOSGeom_getXMin_r(region->geos, polygon, &box[0]);
    GEOSGeom_getYMin_r(region->geos, polygon, &box[1]);
    GEOSGeom_getXMax_r(region->geos, polygon, &box[2]);
    GEOSGeom_getYMax_r(region->geos, polygon, &box[3]);
    int axis = box[3] - box[1] > box[2] - box[0];
    for (int side = 0; side < 2; side++) {
        double half[4] = {box[0], box[1], box[2], box[3]};
        half[axis + 2 * side] = 0.5 * (box[axis] + box[axis + 2]);
        vl_geometry window = rectangle(region, half);
        vl_geometry part = window ? GEOSIntersection_r(region->geos, polygon, window) : NULL;
        vl_status status = part ? triangulate(region, part, splits + 1) : vl_region_complain(region);
        if (window) GEOSGeom_destroy_r(region->geos, window);
        if (part) GEOSGeom_destroy_r(region->geos, part);
        VL_TRY(status);
    }
    return VL_OK;
}

static vl_status triangulate(vl_region *region, const GEOSGeometry *shape, int splits) { // NOLINT(misc-no-recursion)
    int type = GEOSGeomTypeId_r(region->geos, shape);
    VL_TRY(vl_check_cancel(region->context));
    for (int k = 0; type >= GEOS_MULTIPOLYGON && k < GEOSGetNumGeometries_r(region->geos, shape); k++) {
        VL_TRY(triangulate(region, GEOSGetGeometryN_r(region->geos, shape, k), splits));
    }
    if (type != GEOS_POLYGON || GEOSisEmpty_r(region->geos, shape)) return VL_OK;
    bool done = false;
    if (splits == 0) region->failures_left = 4 * MAX_SPLITS + (int64_t)GEOSGetNumCoordinates_r(region->geos, shape);
    if (GEOSGetNumInteriorRings_r(region->geos, shape) <= MAX_HOLES) VL_TRY(try_triangles(region, shape, &done));
    return done ? VL_OK : triangulate_halves(region, shape, splits);
}

vl_status vl_region_triangulate(vl_region *region, const GEOSGeometry *shape) { return triangulate(region, shape, 0); }
