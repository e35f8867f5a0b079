// Collects rings and polygons as GEOS geometries, checks or mends each polygon, and unites them.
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
    vl_region_discard(region, &region->rings);
    vl_region_discard(region, &region->polygons);
    vl_free(region->points.at);
    vl_free(region->crs);
    if (region->geos) GEOS_finish_r(region->geos);
}

vl_status vl_region_keep(const vl_region *region, vl_geometries *list, vl_geometry shape) {
    if (!shape) return vl_region_complain(region);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (VL_PUSH(region->context, *list, shape)) return VL_OK;
    GEOSGeom_destroy_r(region->geos, shape);
    return vl_no_memory(region->context);
}

vl_geometry vl_region_collect(const vl_region *region, vl_geometries *list) {
    unsigned count = (unsigned)list->count;
    list->count = 0; // the collection takes over the geometries
    return GEOSGeom_createCollection_r(region->geos, GEOS_GEOMETRYCOLLECTION, list->at, count);
}

vl_status vl_region_unite(const vl_region *region, vl_geometries *list, vl_geometry *out) {
    if (list->count == 1) {
        *out = list->at[0];
        list->count = 0;
        return VL_OK;
    }
    vl_geometry all = vl_region_collect(region, list);
    *out = all ? GEOSUnaryUnion_r(region->geos, all) : NULL;
    GEOSGeom_destroy_r(region->geos, all);
    return *out ? VL_OK : vl_region_complain(region);
}

void vl_region_discard(const vl_region *region, vl_geometries *list) {
    for (size_t k = 0; k < list->count; k++) GEOSGeom_destroy_r(region->geos, list->at[k]);
    vl_free(list->at);
}

const GEOSGeometry *vl_polygon_ring(const vl_region *region, const GEOSGeometry *polygon, int number) {
    return number ? GEOSGetInteriorRingN_r(region->geos, polygon, number - 1)
                  : GEOSGetExteriorRing_r(region->geos, polygon);
}

vl_status vl_region_ring_points(const vl_region *region, const GEOSGeometry *ring, vl_doubles *points) {
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(region->geos, ring);
    unsigned size = 0;
    if (!sequence || !GEOSCoordSeq_getSize_r(region->geos, sequence, &size)) return vl_region_complain(region);
    points->count = 0;
    VL_TRY_MEMORY(region->context, VL_RESERVE(region->context, *points, 2 * (size_t)size));
    if (!GEOSCoordSeq_copyToBuffer_r(region->geos, sequence, points->at, 0, 0)) return vl_region_complain(region);
    points->count = 2 * (size_t)size;
    return VL_OK;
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

static void note_fault(vl_region *region, const char *fault, const double *place) {
    (void)snprintf(region->fault, sizeof region->fault, "%s at (%.12g, %.12g)", fault, place[0], place[1]);
}

vl_status vl_region_end_ring(vl_region *region) {
    if (region->points.count) VL_TRY(vl_region_point(region, region->points.at[0], region->points.at[1]));
    size_t count = region->points.count / 2;
    region->points.count = 0;
    if (count >= 4) {
        GEOSCoordSequence *sequence =
            GEOSCoordSeq_copyFromBuffer_r(region->geos, region->points.at, (unsigned)count, 0, 0);
        return vl_region_keep(region, &region->rings,
                              sequence ? GEOSGeom_createLinearRing_r(region->geos, sequence) : NULL);
    }
    if (!region->mends) {
        return vl_refuse(region->context, "ring %zu has fewer than 3 distinct points",
                         region->rings.count + region->context->index_base);
    }
    if (count) {
        note_fault(region, "has a ring without area", region->points.at);
    } else {
        (void)snprintf(region->fault, sizeof region->fault, "has an empty ring");
    }
    return VL_OK;
}

// Refuses or notes the fault that GEOS has found in the last polygon. Rings that merely touch are no fault.
static vl_status judge_fault(vl_region *region, char *reason, const GEOSGeometry *location) {
    if (strstr(reason, "disconnected") || strstr(reason, "Ring Self")) return VL_OK;
    double place[2] = {0};
    GEOSGeomGetX_r(region->geos, location, &place[0]);
    GEOSGeomGetY_r(region->geos, location, &place[1]);
    if (!region->mends) {
        reason[0] |= 32; // to lower case
        return vl_refuse(region->context, "polygon %zu is not valid: %s at (%.12g, %.12g)",
                         region->polygons.count - 1 + region->context->index_base, reason, place[0], place[1]);
    }
    note_fault(region,
               strstr(reason, "outside")  ? "has a hole outside its outline"
               : strstr(reason, "nested") ? "has a hole within a hole"
                                          : "has a self-intersection",
               place);
    return VL_OK;
}

// Replaces a polygon that GEOS does not accept by a shape that it does, unless the polygon must be refused.
static vl_status validate(vl_region *region, vl_geometry *polygon) {
    if (vl_region_is_valid(region, *polygon)) return VL_OK;
    char *reason = NULL;
    vl_geometry location = NULL;
    char valid =
        GEOSisValidDetail_r(region->geos, *polygon, GEOSVALID_ALLOW_SELFTOUCHING_RING_FORMING_HOLE, &reason, &location);
    vl_status status = valid == 2 ? vl_region_complain(region) : VL_OK;
    if (valid == 0) status = judge_fault(region, reason, location);
    if (reason) GEOSFree_r(region->geos, reason);
    if (location) GEOSGeom_destroy_r(region->geos, location);
    return status == VL_OK ? vl_region_repair(region, polygon) : status;
}

vl_status vl_region_end_polygon(vl_region *region) {
    size_t count = region->rings.count;
    if (count == 0) return VL_OK;
    region->rings.count = 0; // the polygon takes over the rings
    vl_geometry polygon =
        GEOSGeom_createPolygon_r(region->geos, region->rings.at[0], region->rings.at + 1, (unsigned)count - 1);
    VL_TRY(vl_region_keep(region, &region->polygons, polygon));
    return validate(region, &region->polygons.at[region->polygons.count - 1]);
}

vl_status vl_region_domain(vl_region *region, vl_domain **out) {
    if (region->polygons.count == 0) return vl_refuse(region->context, "there is no polygon");
    vl_geometry united = NULL;
    VL_TRY(vl_region_unite(region, &region->polygons, &united));
    vl_status status = vl_region_triangulate(region, united);
    GEOSGeom_destroy_r(region->geos, united);
    VL_TRY(status);
    if (region->points.count == 0) return vl_refuse(region->context, "the polygon has no area");
    VL_TRY(vl_domain_from_corners(region->context, 2, 3, region->points.count / 6, region->points.at, out));
    (*out)->crs = region->crs;
    region->crs = NULL;
    return VL_OK;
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
