// Writes GeoJSON, with a feature for each cell, or for each face of a mesh without cells. GEOS unites a cell's faces
// and repairs what rounding broke, so that every geometry is valid. Outlines run counterclockwise, and holes clockwise.
#include "io/formats.h"

#include <math.h>

// The fraction of a cell's area by which rounding may change it when its faces are united.
#define AREA_TOLERANCE 1e-9

typedef struct writer {
    vl_output *out;
    const vl_mesh *mesh;
    vl_region region; // for its GEOS context, and its last error
} writer;

// A face as a valid geometry, which the caller destroys; or NULL after a failure.
static vl_geometry polygon_of(writer *w, size_t face) {
    GEOSContextHandle_t geos = w->region.geos;
    unsigned size = (unsigned)w->mesh->faces.at[face].size;
    GEOSCoordSequence *points = GEOSCoordSeq_create_r(geos, size + 1, 2);
    for (unsigned c = 0; points && c <= size; c++) {
        const double *point = vl_mesh_vertex(w->mesh, (size_t)vl_mesh_corners(w->mesh, face)[c % size]);
        GEOSCoordSeq_setXY_r(geos, points, c, point[0], point[1]);
    }
    vl_geometry ring = points ? GEOSGeom_createLinearRing_r(geos, points) : NULL;
    vl_geometry polygon = ring ? GEOSGeom_createPolygon_r(geos, ring, NULL, 0) : NULL;
    if (!polygon || GEOSisValid_r(geos, polygon) == 1) return polygon;
    GEOSMakeValidParams *how = GEOSMakeValidParams_create_r(geos);
    GEOSMakeValidParams_setMethod_r(geos, how, GEOS_MAKE_VALID_STRUCTURE);
    GEOSMakeValidParams_setKeepCollapsed_r(geos, how, 0);
    vl_geometry repaired = GEOSMakeValidWithParams_r(geos, polygon, how);
    GEOSMakeValidParams_destroy_r(geos, how);
    GEOSGeom_destroy_r(geos, polygon);
    return repaired;
}

// Unites faces that meet edge to edge by dropping their shared edges, which is far quicker than an overlay. Returns
// NULL unless that gives a valid geometry of the faces' area, which it may not where rounding has made them overlap.
static vl_geometry dissolve(const vl_region *region, const GEOSGeometry *faces) {
    GEOSContextHandle_t geos = region->geos;
    vl_geometry whole = GEOSCoverageUnion_r(geos, faces);
    int type = whole ? GEOSGeomTypeId_r(geos, whole) : -1;
    double area = 0, wanted = 0;
    bool measured = (type == GEOS_POLYGON || type == GEOS_MULTIPOLYGON) && GEOSArea_r(geos, whole, &area) &&
                    GEOSArea_r(geos, faces, &wanted);
    if (measured && fabs(area - wanted) <= AREA_TOLERANCE * wanted && vl_region_is_valid(region, whole)) return whole;
    GEOSGeom_destroy_r(geos, whole);
    return NULL;
}

// The union of a cell's faces, which the caller destroys; or NULL after a failure.
static vl_geometry shape_of(writer *w, const vl_mesh_cell *cell) {
    vl_region *r = &w->region;
    r->complaint[0] = 0;
    if (cell->size == 1) return polygon_of(w, cell->first);
    // The region owns the faces, and frees them after a failure.
    for (int32_t k = 0; k < cell->size; k++) {
        if (vl_region_keep(r, &r->polygons, polygon_of(w, cell->first + (size_t)k)) != VL_OK) return NULL;
    }
    vl_geometry faces = vl_region_collect(r, &r->polygons);
    vl_geometry whole = faces ? dissolve(r, faces) : NULL;
    if (faces && !whole) whole = GEOSUnaryUnion_r(r->geos, faces);
    GEOSGeom_destroy_r(r->geos, faces);
    return whole;
}

// Writes a ring, backwards if it runs the wrong way. A hole follows another ring, and so starts with a comma.
static void put_ring(const writer *w, const GEOSGeometry *ring, bool hole) {
    const GEOSCoordSequence *points = GEOSGeom_getCoordSeq_r(w->region.geos, ring);
    unsigned size = 0;
    char counterclockwise = 0;
    GEOSCoordSeq_getSize_r(w->region.geos, points, &size);
    GEOSCoordSeq_isCCW_r(w->region.geos, points, &counterclockwise);
    vl_put(w->out, hole ? ",[" : "[");
    for (unsigned k = 0; k < size; k++) {
        double x = 0, y = 0;
        GEOSCoordSeq_getXY_r(w->region.geos, points, (counterclockwise != 0) == hole ? size - 1 - k : k, &x, &y);
        vl_put_number(w->out, k ? ",[" : "[", x);
        vl_put_number(w->out, ",", y);
        vl_put(w->out, "]");
    }
    vl_put(w->out, "]");
}

// A missing or empty shape is written as a MultiPolygon without parts.
static void put_geometry(const writer *w, const GEOSGeometry *shape) {
    GEOSContextHandle_t geos = w->region.geos;
    int parts = shape && !GEOSisEmpty_r(geos, shape) ? GEOSGetNumGeometries_r(geos, shape) : 0;
    vl_put(w->out,
           parts == 1 ? "{\"type\":\"Polygon\",\"coordinates\":" : "{\"type\":\"MultiPolygon\",\"coordinates\":[");
    for (int k = 0; k < parts; k++) {
        const GEOSGeometry *polygon = GEOSGetGeometryN_r(geos, shape, k);
        vl_put(w->out, k ? ",[" : "[");
        put_ring(w, GEOSGetExteriorRing_r(geos, polygon), false);
        for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos, polygon); hole++)
            put_ring(w, GEOSGetInteriorRingN_r(geos, polygon, hole), true);
        vl_put(w->out, "]");
    }
    vl_put(w->out, parts == 1 ? "}" : "]}");
}

static vl_status put_feature(writer *w, vl_mesh_cell cell, bool first) {
    vl_geometry shape = cell.size ? shape_of(w, &cell) : NULL;
    if (cell.size && !shape) {
        if (!w->region.complaint[0] || strstr(w->region.complaint, "bad_alloc")) return vl_no_memory(w->mesh->context);
        return vl_refuse(w->mesh->context, "cell %d is no polygon: %s", cell.site + w->mesh->context->index_base,
                         w->region.complaint);
    }
    vl_put(w->out, first ? "\n{\"type\":\"Feature\",\"properties\":{" : ",\n{\"type\":\"Feature\",\"properties\":{");
    if (cell.site >= 0) {
        vl_put_integer(w->out, "\"site\":", cell.site + 1);
        vl_put_number(w->out, ",\"measure\":", cell.measure);
        vl_put_number(w->out, ",\"mass\":", cell.mass);
    }
    vl_put(w->out, "},\"geometry\":");
    put_geometry(w, shape);
    vl_put(w->out, "}");
    if (shape) GEOSGeom_destroy_r(w->region.geos, shape);
    return VL_OK;
}

void vl_geojson_begin(vl_output *out, const char *crs) {
    vl_put(out, "{\"type\":\"FeatureCollection\",");
    if (crs) {
        vl_put(out, "\"crs\":");
        vl_put(out, crs);
        vl_put(out, ",");
    }
    vl_put(out, "\"features\":[");
}

void vl_geojson_end(vl_output *out) { vl_put(out, "\n]}\n"); }

vl_status vl_geojson_add(vl_output *out, const vl_mesh *mesh, const int32_t *sites, size_t count, bool first) {
    writer w = {.out = out, .mesh = mesh};
    vl_status status = vl_region_begin(&w.region, mesh->context);
    for (size_t k = 0, at = 0; status == VL_OK && !out->error && k < count; k++) {
        bool has_cell = at < mesh->cells.count && (!sites || mesh->cells.at[at].site == sites[k]);
        vl_mesh_cell cell = {.first = k, .size = 1, .site = -1}; // one face of a mesh without cells
        if (has_cell) {
            cell = mesh->cells.at[at];
            at++;
        } else if (sites) {
            cell = (vl_mesh_cell){.site = sites[k]}; // an empty cell
        }
        status = put_feature(&w, cell, first && k == 0);
    }
    vl_region_release(&w.region);
    return status;
}

vl_status vl_write_geojson(vl_output *out, const vl_mesh *mesh) {
    vl_geojson_begin(out, mesh->crs.at);
    VL_TRY(vl_geojson_add(out, mesh, NULL, mesh->cells.count ? mesh->cells.count : mesh->faces.count, true));
    vl_geojson_end(out);
    return VL_OK;
}
