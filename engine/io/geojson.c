// GeoJSON. The reader collects every Polygon and MultiPolygon of a file that Jansson has parsed. GEOS has a reader too,
// but it refuses positions with a height.
//
// The writer gives a feature to each cell, or to each face of a mesh without cells. GEOS unites a cell's faces and
// repairs what rounding broke, so that every geometry is valid. Outlines run counterclockwise, and holes clockwise.
#include "io/formats.h"

#include <jansson.h>

static bool read_ring(vl_input *in, vl_region *region, const json_t *ring) {
    if (!json_is_array(ring))
        return vl_input_reject(in, "a ring of polygon %zu is not a list",
                               region->polygons.count + in->context->index_base);
    for (size_t k = 0; k < json_array_size(ring); k++) {
        const json_t *position = json_array_get(ring, k), *x = json_array_get(position, 0),
                     *y = json_array_get(position, 1);
        if (!json_is_number(x) || !json_is_number(y)) {
            return vl_input_reject(in, "position %zu in a ring of polygon %zu is not a list of numbers",
                                   k + in->context->index_base, region->polygons.count + in->context->index_base);
        }
        if (!vl_input_try(in, vl_region_point(region, json_number_value(x), json_number_value(y)))) return false;
    }
    return vl_input_try(in, vl_region_end_ring(region));
}

static bool read_polygon(vl_input *in, vl_region *region, const json_t *rings) {
    if (!json_is_array(rings))
        return vl_input_reject(in, "polygon %zu has no list of rings",
                               region->polygons.count + in->context->index_base);
    for (size_t k = 0; k < json_array_size(rings); k++) {
        if (!read_ring(in, region, json_array_get(rings, k))) return false;
    }
    return vl_input_try(in, vl_region_end_polygon(region));
}

// Searches any value for polygons. Jansson limits the nesting, and so the depth of the recursion.
static void read_object(vl_input *in, vl_region *region, const json_t *object) { // NOLINT(misc-no-recursion)
    static const char *const holders[] = {"features", "geometry", "geometries"};
    const char *type = json_string_value(json_object_get(object, "type"));
    const json_t *coordinates = json_object_get(object, "coordinates");
    if (type && strcmp(type, "Polygon") == 0) {
        read_polygon(in, region, coordinates);
    } else if (type && strcmp(type, "MultiPolygon") == 0) {
        for (size_t k = 0; k < json_array_size(coordinates) && vl_input_ok(in); k++) {
            read_polygon(in, region, json_array_get(coordinates, k));
        }
    } else if (json_is_object(object)) {
        for (int k = 0; k < 3 && vl_input_ok(in); k++) read_object(in, region, json_object_get(object, holders[k]));
    } else {
        for (size_t k = 0; k < json_array_size(object) && vl_input_ok(in); k++)
            read_object(in, region, json_array_get(object, k));
    }
}

void vl_read_geojson(vl_input *in, vl_region *region) {
    // Jansson demands UTF-8, but names may be in any code page. Nothing that we read is other than ASCII.
    for (char *c = in->data; c < in->end; c++) {
        if (*c & 128) *c = '?';
    }
    json_error_t error;
    json_t *root = json_loadb(in->at, vl_input_left(in), JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, &error);
    if (root) {
        read_object(in, region, root);
        json_decref(root);
    } else if (vl_input_got(in, error.text[0] && json_error_code(&error) != json_error_out_of_memory)) {
        in->mark =
            error.position > 0 && (size_t)error.position <= vl_input_left(in) ? in->at + error.position - 1 : in->at;
        vl_input_fail(in, "%s", error.text);
    }
}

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

// The union of a cell's faces, which the caller destroys; or NULL after a failure.
static vl_geometry shape_of(writer *w, const vl_mesh_cell *cell) {
    vl_region *r = &w->region;
    if (cell->size == 1) return polygon_of(w, cell->first);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers
    if (!VL_RESERVE(r->context, r->polygons, cell->size)) return NULL;
    // The region owns the faces, and frees them after a failure, until the collection takes them over.
    VL_ASSERT(r->polygons.count == 0);
    for (int32_t k = 0; k < cell->size; k++) {
        r->polygons.at[k] = polygon_of(w, cell->first + (size_t)k);
        if (!r->polygons.at[k]) return NULL;
        r->polygons.count++;
    }
    r->polygons.count = 0;
    vl_geometry parts =
        GEOSGeom_createCollection_r(r->geos, GEOS_GEOMETRYCOLLECTION, r->polygons.at, (unsigned)cell->size);
    vl_geometry whole = parts ? GEOSUnaryUnion_r(r->geos, parts) : NULL;
    GEOSGeom_destroy_r(r->geos, parts);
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

void vl_geojson_begin(vl_output *out) { vl_put(out, "{\"type\":\"FeatureCollection\",\"features\":["); }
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
    vl_geojson_begin(out);
    VL_TRY(vl_geojson_add(out, mesh, NULL, mesh->cells.count ? mesh->cells.count : mesh->faces.count, true));
    vl_geojson_end(out);
    return VL_OK;
}
