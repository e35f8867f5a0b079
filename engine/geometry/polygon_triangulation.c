// Cuts a region's polygons into their constrained Delaunay triangles, for vl_region_domain. GEOS does that for a
// polygon with few holes, and its result is checked by its area. constrained_delaunay.c takes all other polygons.
#include "base/welder.h"
#include "exact/orientation.h"
#include "geometry/constrained_delaunay.h"
#include "geometry/domain_polygon.h"

#include <math.h>

// GEOS joins holes to the outline one by one, which takes quadratic time, and can go wrong where rings touch. It still
// takes the other polygons, because random sites depend on the order of the triangles, and a seed must keep its sites.
enum { MAX_HOLES_FOR_GEOS = 64 };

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
    if (*done) region->points.count += 6 * count;
    return VL_OK;
}

// The rings of a polygon, as distinct points and the segments between them.
typedef struct boundary {
    vl_welder vertices;
    vl_ints segments;
    vl_doubles ring; // the points of one ring
} boundary;

static vl_status add_ring(vl_region *region, boundary *b, const GEOSGeometry *ring) {
    VL_TRY(vl_region_ring_points(region, ring, &b->ring));
    int32_t ends[2] = {0, 0};
    for (size_t k = 0; k < b->ring.count; k += 2) {
        ends[0] = ends[1];
        ends[1] = vl_weld(&b->vertices, b->ring.at + k);
        VL_TRY_MEMORY(region->context, ends[1] >= 0);
        if (k > 0) VL_TRY_MEMORY(region->context, VL_APPEND(region->context, b->segments, ends, 2));
    }
    return VL_OK;
}

static vl_status triangulate_rings(vl_region *region, const GEOSGeometry *polygon, int ring_count) {
    boundary b = {.vertices = {.context = region->context, .dim = 2}};
    vl_status status = VL_OK;
    for (int k = 0; status == VL_OK && k < ring_count; k++)
        status = add_ring(region, &b, vl_polygon_ring(region, polygon, k));
    if (status == VL_OK) {
        status = vl_constrained_delaunay(region->context, b.vertices.points.at, (int32_t)vl_welder_count(&b.vertices),
                                         &b.segments, &region->points);
    }
    vl_welder_release(&b.vertices);
    vl_free(b.segments.at);
    vl_free(b.ring.at);
    return status;
}

vl_status vl_region_triangulate(vl_region *region, const GEOSGeometry *shape) { // NOLINT(misc-no-recursion)
    int type = GEOSGeomTypeId_r(region->geos, shape);
    VL_TRY(vl_check_cancel(region->context));
    for (int k = 0; type >= GEOS_MULTIPOLYGON && k < GEOSGetNumGeometries_r(region->geos, shape); k++)
        VL_TRY(vl_region_triangulate(region, GEOSGetGeometryN_r(region->geos, shape, k)));
    if (type != GEOS_POLYGON || GEOSisEmpty_r(region->geos, shape)) return VL_OK;
    int holes = GEOSGetNumInteriorRings_r(region->geos, shape);
    bool done = false;
    if (holes <= MAX_HOLES_FOR_GEOS) VL_TRY(try_triangles(region, shape, &done));
    return done ? VL_OK : triangulate_rings(region, shape, 1 + holes);
}
