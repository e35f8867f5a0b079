// Runs the parsers of GeoJSON and WKT for their points, and decides what to make of heights and of other geometries.
#include "io/geometry_points.h"

#include "io/simple_features.h"

static bool has_height(const vl_features *features) { return features->low_z != 0 || features->high_z != 0; }

// `z_is_elevation` says that the format's third coordinate is an optional height above the map, which many programs
// fill with zeros.
static int choose_dim(const vl_features *features, bool z_is_elevation) {
    const vl_input *in = features->in;
    if (features->count_with_z < features->count) {
        if (has_height(features)) {
            vl_notice(in->context, "%s: only %zu of the %zu points have a z, so all are read as 2D", in->path,
                      features->count_with_z, features->count);
        }
        return 2;
    }
    if (!z_is_elevation) return 3;
    if (!has_height(features)) return 2;
    vl_notice(in->context,
              "%s: the points have elevations, from %g to %g, and are read as 3D; pass `columns` as \"x y\" for 2D",
              in->path, features->low_z, features->high_z);
    return 3;
}

static void report_skipped(const vl_features *features) {
    char rest[VL_FEATURE_NAME_CAPACITY];
    vl_input *in = features->in;
    const vl_places *skipped = &features->skipped;
    vl_places_rest(skipped, rest);
    if (features->count == 0) {
        vl_input_reject(in, "there are no points%s%s%s", skipped->count ? ": " : "", skipped->text, rest);
    } else if (skipped->count) {
        vl_notice(in->context, "%s: what is no point is left out, so later sites are not numbered as in the file: %s%s",
                  in->path, skipped->text, rest);
    }
}

static bool read_points(vl_input *in, void (*parse)(vl_features *features), vl_doubles *coordinates, int *dim) {
    vl_features features = {.in = in, .points = coordinates};
    parse(&features);
    if (vl_input_ok(in)) report_skipped(&features);
    if (vl_input_ok(in)) {
        vl_features_check_crs(&features);
        *dim = choose_dim(&features, parse == vl_parse_geojson);
        coordinates->count = features.count * (size_t)*dim;
        for (size_t k = 0; *dim == 2 && k < coordinates->count; k++)
            coordinates->at[k] = coordinates->at[k / 2 * 3 + k % 2];
    }
    vl_free(features.crs);
    return vl_input_ok(in);
}

bool vl_read_geojson_points(vl_input *in, vl_doubles *coordinates, int *dim) {
    return read_points(in, vl_parse_geojson, coordinates, dim);
}

bool vl_read_wkt_points(vl_input *in, vl_doubles *coordinates, int *dim) {
    return read_points(in, vl_parse_wkt, coordinates, dim);
}

// Copies a field, and ends it with a zero byte. Returns its length. If its first quote is doubled, then all are, and
// the copy has them single.
static size_t copy_unquoted(vl_word field, char *text) {
    const char *end = field.text + field.length, *quote = memchr(field.text, '"', field.length);
    bool doubled = quote && quote + 1 < end && quote[1] == '"';
    size_t length = 0;
    for (const char *at = field.text; at < end; at++) {
        text[length] = *at;
        length++;
        if (doubled && *at == '"' && at + 1 < end && at[1] == '"') at++;
    }
    text[length] = 0;
    return length;
}

int vl_parse_point_field(vl_input *in, vl_word field, double point[3]) {
    field = vl_word_trim(field);
    if (field.length == 0) return 0;
    char last = field.text[field.length - 1];
    if (last != ')' && last != '}') return 0;
    char *text = VL_NEW(in->context, char, field.length + 1);
    if (!text) return vl_input_got(in, false);

    // The field is parsed as a file of its own, which keeps its failure to itself.
    size_t length = copy_unquoted(field, text);
    vl_input part = {
        .context = in->context, .path = in->path, .data = text, .at = text, .end = text + length, .mark = text};
    vl_doubles points = {0};
    vl_features features = {.in = &part, .points = &points};
    if (last == '}') {
        vl_parse_geojson(&features);
    } else {
        vl_parse_wkt(&features);
    }
    bool is_point = vl_input_ok(&part) && points.count == 3 && features.skipped.count == 0;
    if (is_point) memcpy(point, points.at, 3 * sizeof *point);
    vl_free(points.at);
    vl_free(features.crs);
    vl_status status = vl_input_close(&part);
    if (status != VL_BAD_INPUT) vl_input_try(in, status);
    return is_point ? 2 + (int)features.count_with_z : 0;
}
