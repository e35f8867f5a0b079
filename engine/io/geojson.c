// Parses GeoJSON through Jansson: one document, or a sequence of them, as in files with a feature on each line. GEOS
// has a reader too, but it refuses positions with a height. geojson_out.c has the writer.
#include "io/simple_features.h"

#include <jansson.h>
#include <math.h>

static bool is_type(const char *type, const char *name) { return type && vl_text_is(type, name); }

// Whether a value is a list, and otherwise fails.
static bool expect_list(vl_features *features, const json_t *value) {
    if (!json_is_array(value)) vl_features_reject(features, "has coordinates that are not nested as its type demands");
    return vl_input_ok(features->in);
}

static vl_position read_position(vl_features *features, const json_t *list) {
    const json_t *x = json_array_get(list, 0), *y = json_array_get(list, 1), *z = json_array_get(list, 2);
    bool bad_z = features->points && z && !json_is_number(z) && !json_is_null(z);
    if (!json_is_number(x) || !json_is_number(y) || bad_z)
        vl_features_reject(features, "has a position that is not a list of two or more numbers");
    return (vl_position){{json_number_value(x), json_number_value(y), json_number_value(z)}, json_is_number(z)};
}

// Programs write a geometry without coordinates with null, or with an empty list.
static bool is_empty(const json_t *coordinates) {
    return json_is_null(coordinates) || (json_is_array(coordinates) && json_array_size(coordinates) == 0);
}

static void read_point(vl_features *features, const json_t *position) {
    if (is_empty(position) ||
        (json_is_null(json_array_get(position, 0)) && json_is_null(json_array_get(position, 1)))) {
        vl_features_no_point(features, "has an empty point");
    } else {
        vl_features_point(features, read_position(features, position));
    }
}

typedef void part_reader(vl_features *features, const json_t *part);

static void read_each(vl_features *features, const json_t *parts, part_reader *read_part) {
    if (is_empty(parts)) {
        vl_features_no_point(features, "is empty");
    } else if (expect_list(features, parts)) {
        for (size_t k = 0; k < json_array_size(parts) && vl_input_ok(features->in); k++)
            read_part(features, json_array_get(parts, k));
    }
}

static void read_vertex(vl_features *features, const json_t *position) {
    vl_features_vertex(features, read_position(features, position));
}

static void read_ring(vl_features *features, const json_t *positions) {
    read_each(features, positions, read_vertex);
    vl_features_end_ring(features);
}

static void read_polygon(vl_features *features, const json_t *rings) {
    read_each(features, rings, read_ring);
    vl_features_end_polygon(features);
}

// Reads a geometry that is not a collection.
static void read_coordinates(vl_features *features, const char *type, const json_t *coordinates) {
    bool polygon = is_type(type, "Polygon"), polygons = is_type(type, "MultiPolygon");
    bool line = is_type(type, "LineString") || is_type(type, "MultiLineString");
    if (features->region) {
        if (polygon) read_polygon(features, coordinates);
        if (polygons) read_each(features, coordinates, read_polygon);
        if (line) vl_features_no_area(features, "has a line");
    } else if (is_type(type, "Point")) {
        read_point(features, coordinates);
    } else if (is_type(type, "MultiPoint")) {
        read_each(features, coordinates, read_point);
    } else if (line) {
        vl_features_no_point(features, "has a line");
    } else {
        vl_features_no_point(features, polygon || polygons ? "has a polygon" : "has no geometry of a known type");
    }
}

// Reports an object's member "crs", which the GeoJSON of 2008 defines, and which GDAL and PostGIS still write.
static void read_crs(vl_features *features, const json_t *object) {
    json_t *crs = json_object_get(object, "crs");
    if (!json_is_object(crs) && !json_is_string(crs)) return;

    // All numbers were parsed as reals, but a code must be written as an integer.
    json_t *properties = json_object_get(crs, "properties");
    double code = json_real_value(json_object_get(properties, "code"));
    if (code >= 1 && code <= INT32_MAX && code == floor(code))
        vl_input_got(features->in, json_object_set_new(properties, "code", json_integer((json_int_t)code)) == 0);

    size_t flags = JSON_COMPACT | JSON_ENCODE_ANY, length = json_dumpb(crs, NULL, 0, flags);
    char *text = VL_NEW_ZEROED(features->in->context, char, length + 1);
    if (vl_input_got(features->in, text && length && json_dumpb(crs, text, length, flags) == length))
        vl_features_crs(features, text);
    vl_free(text);
}

// The name of a feature, from the properties in which common data sets have it; or NULL.
static const char *name_of(const json_t *feature) {
    static const char *const keys[] = {"name", "NAME", "Name", "ADMIN", "admin", "title", "label", "id"};
    const json_t *properties = json_object_get(feature, "properties");
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        const char *name = json_string_value(json_object_get(properties, keys[k]));
        if (name) return name;
    }
    return json_string_value(json_object_get(feature, "id"));
}

// Reads a geometry, a feature, a collection of either, or a plain list of those. `in_feature` says that the value is
// part of a feature that has been begun.
// NOLINTNEXTLINE(misc-no-recursion): Jansson limits the nesting
static void read_value(vl_features *features, const json_t *value, bool in_feature) {
    const char *type = json_string_value(json_object_get(value, "type"));
    const json_t *geometry = json_object_get(value, "geometry"), *geometries = json_object_get(value, "geometries");
    const json_t *members = json_is_array(value) ? value : json_object_get(value, "features");
    read_crs(features, value);
    if (!members && !in_feature) {
        bool is_feature = geometry || is_type(type, "Feature");
        vl_features_begin(features, is_feature ? "feature" : "geometry", name_of(value));
        in_feature = true;
    }
    if (json_is_array(members)) {
        if (in_feature && is_empty(members)) vl_features_no_point(features, "is empty");
        for (size_t k = 0; k < json_array_size(members) && vl_input_ok(features->in); k++)
            read_value(features, json_array_get(members, k), in_feature);
    } else if (members || geometry || geometries) {
        read_value(features, members ? members : geometry ? geometry : geometries, in_feature);
    } else if (!type || is_type(type, "Feature")) {
        vl_features_no_point(features, "has no geometry");
        if (json_object_get(value, "coordinates")) vl_features_no_area(features, "has coordinates without a type");
    } else {
        read_coordinates(features, type, json_object_get(value, "coordinates"));
    }
}

// Overwrites what Jansson refuses in the properties of real files, from the input's position on: text in a code page
// other than UTF-8, and the NaN and Infinity that Python writes. Those two become empty strings, and so no coordinates.
static void mask_nonstandard_json(vl_input *in, bool bad_encoding) {
    static const char *const words[] = {"NaN", "Infinity", "-Infinity"};
    bool quoted = false, escaped = false;
    for (char *c = in->data + (in->at - in->data); c < in->end; c++) {
        if (bad_encoding && (*c & 128)) *c = '?';
        for (size_t k = 0; !quoted && k < sizeof words / sizeof *words; k++) {
            if (*c != words[k][0] || strncmp(c, words[k], strlen(words[k])) != 0) continue;
            memset(c, ' ', strlen(words[k]));
            memset(c, '"', 2);
        }
        if (*c == '"' && !escaped) quoted = !quoted;
        escaped = *c == '\\' && !escaped;
    }
}

// Parses the document at the input's position, and moves past it. Returns NULL after a failure.
static json_t *parse_document(vl_input *in) {
    enum { ATTEMPTS = 3 }; // as it is, and after each of the two kinds of masking
    json_error_t error;
    for (int attempt = 1;; attempt++) {
        json_t *root = json_loadb(in->at, vl_input_left(in),
                                  JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL | JSON_DISABLE_EOF_CHECK, &error);
        bool has_position = error.position > 0 && (size_t)error.position <= vl_input_left(in);
        if (root) {
            // Jansson counts bytes in an int, so nothing can follow a document of gigabytes.
            in->at = has_position && vl_input_left(in) <= UINT32_MAX ? in->at + error.position : in->end;
            return root;
        }
        if (!vl_input_got(in, error.text[0] && json_error_code(&error) != json_error_out_of_memory)) return NULL;
        if (attempt == ATTEMPTS) {
            in->mark = has_position ? in->at + error.position - 1 : in->at;
            vl_input_fail(in, "%s", error.text);
            return NULL;
        }
        mask_nonstandard_json(in, json_error_code(&error) == json_error_invalid_utf8);
    }
}

void vl_parse_geojson(vl_features *features) {
    vl_input *in = features->in;
    while (vl_input_ok(in)) {
        in->at += strspn(in->at, " \t\r\n,\x1A\x1E"); // the last starts each record of a GeoJSON text sequence
        json_t *root = in->at < in->end ? parse_document(in) : NULL;
        if (!root) return;
        read_value(features, root, false);
        json_decref(root);
    }
}
