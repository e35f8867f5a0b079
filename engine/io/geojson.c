// GeoJSON, parsed by Jansson. GEOS has a reader too, but it refuses positions with a height.
#include "io/outlines.h"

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

// Jansson limits the nesting.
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
    // Only names hold other than ASCII, and they may be in any code page.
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
