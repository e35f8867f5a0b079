// Keeps the points or the polygons that the parsers of GeoJSON and WKT report, and reads a file as an outline.
#include "io/simple_features.h"

#include "geometry/sites.h"
#include "io/formats.h"

#include <math.h>
#include <stdio.h>

enum { DESCRIPTION_CAPACITY = VL_FEATURE_NAME_CAPACITY + 40 };

void vl_features_begin(vl_features *features, const char *noun, const char *name) {
    size_t length = name ? strnlen(name, sizeof features->name - 1) : 0;
    while (length && (name[length] & 0xC0) == 0x80) length--; // a long name is cut between characters
    if (length) memcpy(features->name, name, length);
    features->name[length] = 0;
    features->noun = noun;
    features->number++;
}

// The current feature, as in "feature 15 (Sudan)". Returns `text`.
static const char *describe(const vl_features *features, char text[DESCRIPTION_CAPACITY]) {
    bool named = features->name[0] != 0;
    (void)snprintf(text, DESCRIPTION_CAPACITY, "%s %zu%s%s%s", features->noun, features->number, named ? " (" : "",
                   features->name, named ? ")" : "");
    return text;
}

void vl_features_reject(vl_features *features, const char *fault) {
    char feature[DESCRIPTION_CAPACITY];
    vl_input_reject(features->in, "%s %s", describe(features, feature), fault);
}

// Adds the current feature to some places, with what is the matter with it.
static void add_place(const vl_features *features, vl_places *places, const char *matter) {
    char feature[DESCRIPTION_CAPACITY];
    places->count++;
    if (places->count > VL_PLACES_SHOWN) return;
    size_t used = strlen(places->text);
    (void)snprintf(places->text + used, sizeof places->text - used, "%s%s %s", used ? "; " : "",
                   describe(features, feature), matter);
}

const char *vl_places_rest(const vl_places *places, char buffer[VL_FEATURE_NAME_CAPACITY]) {
    buffer[0] = 0;
    if (places->count > VL_PLACES_SHOWN)
        (void)snprintf(buffer, VL_FEATURE_NAME_CAPACITY, "; and %zu more", places->count - VL_PLACES_SHOWN);
    return buffer;
}

void vl_features_crs(vl_features *features, const char *json) {
    if (features->crs) {
        features->mixed_crs |= strcmp(features->crs, json) != 0;
        return;
    }
    size_t size = strlen(json) + 1;
    features->crs = VL_NEW(features->in->context, char, size);
    vl_input_got(features->in, features->crs != NULL);
    if (features->crs) memcpy(features->crs, json, size);
}

void vl_features_check_crs(const vl_features *features) {
    if (!features->mixed_crs) return;
    vl_notice(features->in->context,
              "%s names more than one coordinate reference system. Nothing is reprojected: all coordinates are taken "
              "to be in the first, %s",
              features->in->path, features->crs);
}

// Counts a position, and returns whether its first `dim` coordinates are usable and nothing has failed.
static bool accept(vl_features *features, vl_position position, int dim) {
    for (int k = 0; k < dim; k++) {
        const char *fault = vl_coordinate_fault(position.at[k]);
        char text[DESCRIPTION_CAPACITY];
        if (!fault) continue;
        (void)snprintf(text, sizeof text, "has a point whose %c is %s (%g)", "xyz"[k], fault, position.at[k]);
        vl_features_reject(features, text);
    }
    features->count++;
    if (position.has_z) {
        double z = position.at[2];
        features->low_z = features->count_with_z ? fmin(features->low_z, z) : z;
        features->high_z = features->count_with_z ? fmax(features->high_z, z) : z;
        features->count_with_z++;
    }
    return vl_input_ok(features->in);
}

void vl_features_point(vl_features *features, vl_position position) {
    if (!features->points || !accept(features, position, 3)) return;
    vl_input_got(features->in, VL_APPEND(features->in->context, *features->points, position.at, 3));
}

void vl_features_no_point(vl_features *features, const char *what) {
    if (features->points) add_place(features, &features->skipped, what);
}

void vl_features_no_area(vl_features *features, const char *what) {
    if (features->region) add_place(features, &features->skipped, what);
}

void vl_features_vertex(vl_features *features, vl_position position) {
    if (!accept(features, position, 2)) return;
    vl_input_try(features->in, vl_region_point(features->region, position.at[0], position.at[1]));
}

// Ends a ring or a polygon, and notes the place if it had to be mended.
static void end_part(vl_features *features, vl_status (*end)(vl_region *region)) {
    vl_region *region = features->region;
    region->fault[0] = 0;
    if (vl_input_ok(features->in)) vl_input_try(features->in, end(region));
    if (region->fault[0]) add_place(features, &features->mended, region->fault);
}

void vl_features_end_ring(vl_features *features) { end_part(features, vl_region_end_ring); }
void vl_features_end_polygon(vl_features *features) { end_part(features, vl_region_end_polygon); }

static bool has_area(const vl_region *region) {
    for (size_t k = 0; k < region->polygons.count; k++) {
        if (!GEOSisEmpty_r(region->geos, region->polygons.at[k])) return true;
    }
    return false;
}

// Says where the outline is not what the file gives.
static void report_changes(const vl_features *features) {
    char rest[VL_FEATURE_NAME_CAPACITY];
    vl_input *in = features->in;
    const vl_places *mended = &features->mended;
    vl_places_rest(mended, rest);
    if (!has_area(features->region)) {
        if (mended->count) vl_input_reject(in, "no polygon has an area: %s%s", mended->text, rest);
        return;
    }
    if (mended->count) vl_notice(in->context, "%s: mended the outline, where %s%s", in->path, mended->text, rest);
    if (features->skipped.count) {
        vl_notice(in->context, "%s: what is no polygon is left out: %s%s", in->path, features->skipped.text,
                  vl_places_rest(&features->skipped, rest));
    }
    if (features->low_z != features->high_z) {
        vl_notice(in->context,
                  "%s: the polygons are not flat, with z from %g to %g. The domain is their outline in x and y; for a "
                  "surface in space, load a mesh file",
                  in->path, features->low_z, features->high_z);
    }
    vl_features_check_crs(features);
}

static void read_outline(vl_input *in, vl_region *region, void (*parse)(vl_features *features)) {
    vl_features features = {.in = in, .region = region};
    region->mends = true;
    parse(&features);
    if (vl_input_ok(in)) report_changes(&features);
    region->crs = features.crs;
}

void vl_read_geojson(vl_input *in, vl_region *region) { read_outline(in, region, vl_parse_geojson); }
void vl_read_wkt(vl_input *in, vl_region *region) { read_outline(in, region, vl_parse_wkt); }
