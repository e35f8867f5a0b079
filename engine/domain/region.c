#include "domain/region.h"

#include "domain/domain.h"
#include "exact/orientation.h"
#include "sites/sites.h"

#include <math.h>
#include <stdio.h>

// GEOS joins holes to the outline one by one, which is slow for many and can go wrong where rings touch.
enum { MOST_HOLES = 64, MOST_SPLITS = 40 };

static void note_complaint(const char *message, void *region) {
    (void)snprintf(((vl_region *)region)->complaint, sizeof((vl_region *)region)->complaint, "%s", message);
}

static vl_status complain(const vl_region *region) {
    if (strstr(region->complaint, "bad_alloc")) return vl_no_memory(region->context);
    return vl_refuse(region->context, "the polygon cannot be cut into triangles: %s", region->complaint);
}

vl_status vl_region_begin(vl_region *region, vl_context *context) {
    *region = (vl_region){.context = context, .geos = GEOS_init_r()};
    if (!region->geos) return vl_no_memory(context);
    GEOSContext_setErrorMessageHandler_r(region->geos, note_complaint, region);
    return VL_OK;
}

void vl_region_release(vl_region *region) {
    for (size_t k = 0; k < region->rings.count; k++) GEOSGeom_destroy_r(region->geos, region->rings.at[k]);
    for (size_t k = 0; k < region->polygons.count; k++) GEOSGeom_destroy_r(region->geos, region->polygons.at[k]);
    vl_free(region->rings.at);
    vl_free(region->polygons.at);
    vl_free(region->points.at);
    if (region->geos) GEOS_finish_r(region->geos);
}

vl_status vl_region_point(vl_region *region, double x, double y) {
    double point[2] = {x, y};
    const char *fault = vl_coordinate_fault(x) ? vl_coordinate_fault(x) : vl_coordinate_fault(y);
    if (fault)
        return vl_refuse(region->context, "a point of ring %zu is %s (%g, %g)", region->rings.count + 1, fault, x, y);
    size_t count = region->points.count;
    if (count && region->points.at[count - 2] == x && region->points.at[count - 1] == y) return VL_OK;
    return VL_APPEND(region->context, region->points, point, 2) ? VL_OK : vl_no_memory(region->context);
}

static vl_geometry make_ring(const vl_region *region, const double *points, size_t count) {
    GEOSCoordSequence *sequence = GEOSCoordSeq_copyFromBuffer_r(region->geos, points, (unsigned)count, 0, 0);
    return sequence ? GEOSGeom_createLinearRing_r(region->geos, sequence) : NULL;
}

vl_status vl_region_end_ring(vl_region *region) {
    if (region->points.count) VL_TRY(vl_region_point(region, region->points.at[0], region->points.at[1]));
    size_t count = region->points.count / 2;
    region->points.count = 0;
    if (count < 4)
        return vl_refuse(region->context, "ring %zu has fewer than 3 distinct points", region->rings.count + 1);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (!VL_RESERVE(region->context, region->rings, 1)) return vl_no_memory(region->context);
    vl_geometry ring = make_ring(region, region->points.at, count);
    if (!ring) return complain(region);
    region->rings.at[region->rings.count++] = ring;
    return VL_OK;
}

// Rings may touch at points, themselves too, but not cross.
static vl_status validate(vl_region *region, vl_geometry *polygon) {
    char *reason = NULL;
    vl_geometry place = NULL;
    double x = 0, y = 0;
    if (GEOSisValid_r(region->geos, *polygon) == 1) return VL_OK;
    char valid =
        GEOSisValidDetail_r(region->geos, *polygon, GEOSVALID_ALLOW_SELFTOUCHING_RING_FORMING_HOLE, &reason, &place);
    vl_status status = valid == 2 ? complain(region) : VL_OK;
    if (valid == 0 && !strstr(reason, "disconnected") && !strstr(reason, "Ring Self")) {
        GEOSGeomGetX_r(region->geos, place, &x);
        GEOSGeomGetY_r(region->geos, place, &y);
        reason[0] |= 32;
        status = vl_refuse(region->context, "polygon %zu is not valid: %s at (%.12g, %.12g)", region->polygons.count,
                           reason, x, y);
    }
    if (reason) GEOSFree_r(region->geos, reason);
    if (place) GEOSGeom_destroy_r(region->geos, place);
    VL_TRY(status);
    vl_geometry mended = GEOSMakeValid_r(region->geos, *polygon);
    if (!mended) return complain(region);
    GEOSGeom_destroy_r(region->geos, *polygon);
    *polygon = mended;
    return VL_OK;
}

vl_status vl_region_end_polygon(vl_region *region) {
    size_t count = region->rings.count;
    if (count == 0) return VL_OK;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (!VL_RESERVE(region->context, region->polygons, 1)) return vl_no_memory(region->context);
    region->rings.count = 0;
    vl_geometry polygon =
        GEOSGeom_createPolygon_r(region->geos, region->rings.at[0], region->rings.at + 1, (unsigned)count - 1);
    if (!polygon) return complain(region);
    region->polygons.at[region->polygons.count++] = polygon;
    return validate(region, &region->polygons.at[region->polygons.count - 1]);
}

// Appends the polygon's constrained Delaunay triangles, if GEOS finds them and their areas add up.
static vl_status try_triangles(vl_region *region, const GEOSGeometry *polygon, bool *done) {
    GEOSContextHandle_t geos = region->geos;
    vl_geometry triangles = GEOSConstrainedDelaunayTriangulation_r(geos, polygon);
    size_t count = triangles ? (size_t)GEOSGetNumGeometries_r(geos, triangles) : 0;
    bool room = VL_RESERVE(region->context, region->points, 6 * count + 2);
    double wanted = 0, area = 0, length = 0;
    for (size_t k = 0; room && k < count; k++) {
        double *p = region->points.at + region->points.count + 6 * k;
        const GEOSGeometry *ring = GEOSGetExteriorRing_r(geos, GEOSGetGeometryN_r(geos, triangles, (int)k));
        GEOSCoordSeq_copyToBuffer_r(geos, GEOSGeom_getCoordSeq_r(geos, ring), p, 0, 0);
        area += fabs(vl_orient2(p, p + 2, p + 4, 0, 1)) / 2;
    }
    if (triangles) GEOSGeom_destroy_r(geos, triangles);
    if (!room) return vl_no_memory(region->context);
    GEOSArea_r(geos, polygon, &wanted);
    GEOSLength_r(geos, polygon, &length);
    *done =
        triangles && fabs(area - wanted) <= 1e-10 * wanted + 0x1p-54 * length * length; // a sliver's area is rounded
    region->failures_left -= !*done;
    if (*done) region->points.count += 6 * count;
    return VL_OK;
}

static vl_geometry rectangle(const vl_region *region, const double *b) {
    double corners[] = {b[0], b[1], b[2], b[1], b[2], b[3], b[0], b[3], b[0], b[1]};
    vl_geometry ring = make_ring(region, corners, 5);
    return ring ? GEOSGeom_createPolygon_r(region->geos, ring, NULL, 0) : NULL;
}

static vl_status triangulate(vl_region *region, const GEOSGeometry *shape, int splits);

static vl_status triangulate_halves(vl_region *region, const GEOSGeometry *polygon,
                                    int splits) { // NOLINT(misc-no-recursion)
    double box[4] = {0};
    if (splits == MOST_SPLITS || region->failures_left < 0) {
        if (!region->complaint[0]) note_complaint("parts of it are too thin for its coordinates' precision", region);
        return complain(region);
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
        vl_status status = part ? triangulate(region, part, splits + 1) : complain(region);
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
    if (splits == 0) region->failures_left = 4 * MOST_SPLITS + (int64_t)GEOSGetNumCoordinates_r(region->geos, shape);
    if (GEOSGetNumInteriorRings_r(region->geos, shape) <= MOST_HOLES) VL_TRY(try_triangles(region, shape, &done));
    return done ? VL_OK : triangulate_halves(region, shape, splits);
}

vl_status vl_region_domain(vl_region *region, vl_domain **out) {
    size_t count = region->polygons.count;
    if (count == 0) return vl_refuse(region->context, "there is no polygon");
    if (count > 1) {
        region->polygons.count = 0;
        vl_geometry all =
            GEOSGeom_createCollection_r(region->geos, GEOS_GEOMETRYCOLLECTION, region->polygons.at, (unsigned)count);
        vl_geometry united = all ? GEOSUnaryUnion_r(region->geos, all) : NULL;
        if (all) GEOSGeom_destroy_r(region->geos, all);
        if (!united) return complain(region);
        region->polygons.at[region->polygons.count++] = united;
    }
    VL_TRY(triangulate(region, region->polygons.at[0], 0));
    if (region->points.count == 0) return vl_refuse(region->context, "the polygon has no area");
    return vl_domain_from_corners(region->context, 2, 3, region->points.count / 6, region->points.at, out);
}

static vl_status add_rings(vl_region *region, size_t ring_count, const size_t *sizes, const double *points) {
    for (size_t ring = 0; ring < ring_count; ring++) {
        for (size_t k = 0; k < sizes[ring]; k++, points += 2) VL_TRY(vl_region_point(region, points[0], points[1]));
        VL_TRY(vl_region_end_ring(region));
    }
    return vl_region_end_polygon(region);
}

vl_status vl_domain_polygon(vl_context *context, size_t ring_count, const size_t *sizes, const double *points,
                            vl_domain **out) {
    vl_region region;
    vl_status status = vl_region_begin(&region, context);
    if (status == VL_OK) status = add_rings(&region, ring_count, sizes, points);
    if (status == VL_OK) status = vl_region_domain(&region, out);
    vl_region_release(&region);
    return status;
}
