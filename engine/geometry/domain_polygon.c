// Collects rings and polygons as GEOS geometries, checks each polygon, and unites them.
#include "geometry/domain_polygon.h"

#include "geometry/domain.h"
#include "geometry/sites.h"

#include <stdio.h>

static void note_complaint(const char *message, void *region) {
    (void)snprintf(((vl_region *)region)->complaint, sizeof((vl_region *)region)->complaint, "%s", message);
}

vl_status vl_region_complain(const vl_region *region) {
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
        return vl_refuse(region->context, "a point of ring %zu is %s (%g, %g)",
                         region->rings.count + region->context->index_base, fault, x, y);
    size_t count = region->points.count;
    if (count && region->points.at[count - 2] == x && region->points.at[count - 1] == y) return VL_OK;
    return VL_APPEND(region->context, region->points, point, 2) ? VL_OK : vl_no_memory(region->context);
}

vl_geometry vl_region_ring(const vl_region *region, const double *points, size_t count) {
    GEOSCoordSequence *sequence = GEOSCoordSeq_copyFromBuffer_r(region->geos, points, (unsigned)count, 0, 0);
    return sequence ? GEOSGeom_createLinearRing_r(region->geos, sequence) : NULL;
}

vl_status vl_region_end_ring(vl_region *region) {
    if (region->points.count) VL_TRY(vl_region_point(region, region->points.at[0], region->points.at[1]));
    size_t count = region->points.count / 2;
    region->points.count = 0;
    if (count < 4)
        return vl_refuse(region->context, "ring %zu has fewer than 3 distinct points",
                         region->rings.count + region->context->index_base);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (!VL_RESERVE(region->context, region->rings, 1)) return vl_no_memory(region->context);
    vl_geometry ring = vl_region_ring(region, region->points.at, count);
    if (!ring) return vl_region_complain(region);
    region->rings.at[region->rings.count] = ring;
    region->rings.count++;
    return VL_OK;
}

// Refuses a polygon whose rings cross. Rings may touch each other or themselves at points, and such a polygon is
// replaced by an equivalent one that GEOS accepts.
static vl_status validate(vl_region *region, vl_geometry *polygon) {
    char *reason = NULL;
    vl_geometry place = NULL;
    double x = 0, y = 0;
    if (GEOSisValid_r(region->geos, *polygon) == 1) return VL_OK;
    char valid =
        GEOSisValidDetail_r(region->geos, *polygon, GEOSVALID_ALLOW_SELFTOUCHING_RING_FORMING_HOLE, &reason, &place);
    vl_status status = valid == 2 ? vl_region_complain(region) : VL_OK;
    if (valid == 0 && !strstr(reason, "disconnected") && !strstr(reason, "Ring Self")) {
        GEOSGeomGetX_r(region->geos, place, &x);
        GEOSGeomGetY_r(region->geos, place, &y);
        reason[0] |= 32; // to lower case
        status = vl_refuse(region->context, "polygon %zu is not valid: %s at (%.12g, %.12g)",
                           region->polygons.count - 1 + region->context->index_base, reason, x, y);
    }
    if (reason) GEOSFree_r(region->geos, reason);
    if (place) GEOSGeom_destroy_r(region->geos, place);
    VL_TRY(status);
    vl_geometry mended = GEOSMakeValid_r(region->geos, *polygon);
    if (!mended) return vl_region_complain(region);
    GEOSGeom_destroy_r(region->geos, *polygon);
    *polygon = mended;
    return VL_OK;
}

vl_status vl_region_end_polygon(vl_region *region) {
    size_t count = region->rings.count;
    if (count == 0) return VL_OK;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (!VL_RESERVE(region->context, region->polygons, 1)) return vl_no_memory(region->context);
    region->rings.count = 0; // the polygon takes over the rings
    vl_geometry polygon =
        GEOSGeom_createPolygon_r(region->geos, region->rings.at[0], region->rings.at + 1, (unsigned)count - 1);
    if (!polygon) return vl_region_complain(region);
    region->polygons.at[region->polygons.count] = polygon;
    region->polygons.count++;
    return validate(region, &region->polygons.at[region->polygons.count - 1]);
}

vl_status vl_region_domain(vl_region *region, vl_domain **out) {
    size_t count = region->polygons.count;
    if (count == 0) return vl_refuse(region->context, "there is no polygon");
    if (count > 1) {
        region->polygons.count = 0; // the collection takes over the polygons
        vl_geometry all =
            GEOSGeom_createCollection_r(region->geos, GEOS_GEOMETRYCOLLECTION, region->polygons.at, (unsigned)count);
        vl_geometry united = all ? GEOSUnaryUnion_r(region->geos, all) : NULL;
        if (all) GEOSGeom_destroy_r(region->geos, all);
        if (!united) return vl_region_complain(region);
        region->polygons.at[0] = united;
        region->polygons.count = 1;
    }
    VL_TRY(vl_region_triangulate(region, region->polygons.at[0]));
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
