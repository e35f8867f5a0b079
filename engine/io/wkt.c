// Parses well-known text (WKT) and PostGIS's extended form of it, with any number of geometries, by recursive descent.
// GEOS has a reader too, but it gives no line for an error and drops what follows the first geometry.
#include "io/simple_features.h"

#include <stdio.h>

enum { MAX_DEPTH = 64 }; // of nested collections, so that no file can overflow the stack

typedef enum geometry_type {
    UNKNOWN,
    POINT,
    MULTIPOINT,
    LINE,
    ARCS,
    COMPOUND_CURVE, // lines and arcs, end to end
    LINES,
    POLYGON,
    POLYGONS,
    COLLECTION
} geometry_type;

// What the words before a geometry's coordinates say.
typedef struct tag {
    geometry_type type;
    bool measured; // a third coordinate is the measure M, and not z
} tag;

// A bracket, a comma, or a run of other characters. Quotes and semicolons count as blanks, and "#" starts a comment.
static vl_word next_token(vl_input *in) {
    for (;;) {
        in->at += strspn(in->at, " \t\r\n;\"\x1A");
        if (*in->at != '#') break;
        vl_input_line(in);
    }
    if (in->at == in->end) return (vl_word){in->end, 0};
    size_t length = strcspn(in->at, "(), \t\r\n;\"");
    vl_word word = {in->at, length ? length : 1};
    in->mark = in->at;
    in->at += word.length;
    return word;
}

static bool unexpected(vl_input *in, vl_word word, const char *wanted) {
    if (!word.length) return vl_input_fail(in, "the file ends where %s should be", wanted);
    return vl_input_fail(in, "expected %s, found '%.*s'", wanted, VL_SHOW(word));
}

static vl_word peek_token(const vl_input *in) {
    vl_input ahead = *in;
    return next_token(&ahead);
}

static bool starts_with(vl_word word, const char *name) {
    return word.length >= strlen(name) && vl_word_is((vl_word){word.text, strlen(name)}, name);
}

static bool names_dimensions(vl_word word) {
    return vl_word_is(word, "Z") || vl_word_is(word, "M") || vl_word_is(word, "ZM");
}

// Reads the tag that starts with `word`. Its dimensions may be joined to the type, follow it, or come from `outer`.
static tag read_tag(vl_input *in, vl_word word, tag outer) {
    static const struct {
        const char *name;
        geometry_type type;
    } types[] = {{"POINT", POINT},
                 {"MULTIPOINT", MULTIPOINT},
                 {"LINESTRING", LINE},
                 {"LINEARRING", LINE},
                 {"CIRCULARSTRING", ARCS},
                 {"COMPOUNDCURVE", COMPOUND_CURVE},
                 {"MULTILINESTRING", LINES},
                 {"MULTICURVE", LINES},
                 {"POLYGON", POLYGON},
                 {"TRIANGLE", POLYGON},
                 {"CURVEPOLYGON", POLYGON},
                 {"MULTIPOLYGON", POLYGONS},
                 {"MULTISURFACE", POLYGONS},
                 {"POLYHEDRALSURFACE", POLYGONS},
                 {"TIN", POLYGONS},
                 {"GEOMETRYCOLLECTION", COLLECTION},
                 {"GEOMCOLLECTION", COLLECTION}};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (!starts_with(word, types[k].name)) continue;
        size_t length = strlen(types[k].name);
        vl_word dimensions = {word.text + length, word.length - length};
        if (dimensions.length && !names_dimensions(dimensions)) continue;
        if (names_dimensions(peek_token(in))) dimensions = next_token(in);
        return (tag){types[k].type, dimensions.length ? vl_word_is(dimensions, "M") : outer.measured};
    }
    return (tag){UNKNOWN, false};
}

// Reads the tag of a member of a curved geometry. A member without one has the type `plain`.
static tag read_member_tag(vl_input *in, geometry_type plain, tag outer) {
    vl_word word = peek_token(in);
    if (vl_word_is(word, "(") || vl_word_is(word, "EMPTY")) return (tag){plain, outer.measured};
    tag member = read_tag(in, next_token(in), outer);
    if (member.type == ARCS) {
        vl_input_fail(in, "a ring has circular arcs, which are not supported; convert them to straight segments, as "
                          "ST_CurveToLine or ogr2ogr -nlt CONVERT_TO_LINEAR do");
    } else if (member.type != plain && !(plain == LINE && member.type == COMPOUND_CURVE)) {
        unexpected(in, word, "'('");
    }
    return member;
}

// Reads the start of a list, and returns whether it has items, rather than being EMPTY.
static bool open_list(vl_input *in) {
    vl_word word = next_token(in);
    return vl_word_is(word, "(") || (!vl_word_is(word, "EMPTY") && unexpected(in, word, "'('"));
}

// Reads the token after an item, and returns whether it announces another, rather than closing the list.
static bool continues(vl_input *in) {
    vl_word word = next_token(in);
    return vl_word_is(word, ",") || (!vl_word_is(word, ")") && unexpected(in, word, "',' or ')'"));
}

static void skip_list(vl_input *in) {
    for (size_t depth = open_list(in); depth && vl_input_ok(in);) {
        vl_word word = next_token(in);
        if (!word.length) unexpected(in, word, "')'");
        depth = depth + vl_word_is(word, "(") - vl_word_is(word, ")");
    }
}

// Reads two to four numbers. The measure is dropped.
static vl_position read_position(vl_input *in, tag geometry) {
    vl_position position = {0};
    for (int k = 0; k < 2; k++) position.at[k] = vl_input_parse(in, next_token(in), "a coordinate");
    double extra[2] = {0};
    int count = 0;
    for (; count < 2; count++) {
        vl_word word = peek_token(in);
        if (vl_word_is(word, ",") || vl_word_is(word, ")")) break;
        extra[count] = vl_input_parse(in, next_token(in), "',' or ')'");
    }
    position.has_z = count == 2 || (count == 1 && !geometry.measured);
    if (position.has_z) position.at[2] = extra[0];
    return position;
}

static void read_point(vl_features *features, tag point) {
    vl_input *in = features->in;
    if (!open_list(in)) {
        vl_features_no_point(features, "has an empty point");
        return;
    }
    vl_features_point(features, read_position(in, point));
    vl_word word = next_token(in);
    if (!vl_word_is(word, ")")) unexpected(in, word, "')'");
}

// The brackets around each point may be missing.
static void read_multipoint(vl_features *features, tag points) {
    vl_input *in = features->in;
    bool more = open_list(in);
    if (!more) vl_features_no_point(features, "is empty");
    for (; more; more = continues(in)) {
        vl_word word = peek_token(in);
        if (vl_word_is(word, "(") || vl_word_is(word, "EMPTY")) {
            read_point(features, points);
        } else {
            vl_features_point(features, read_position(in, points));
        }
    }
}

static void read_vertices(vl_features *features, tag line) {
    vl_input *in = features->in;
    for (bool more = open_list(in); more; more = continues(in)) vl_features_vertex(features, read_position(in, line));
}

static void read_ring(vl_features *features, tag ring) {
    vl_input *in = features->in;
    if (ring.type == COMPOUND_CURVE) {
        for (bool more = open_list(in); more; more = continues(in))
            read_vertices(features, read_member_tag(in, LINE, ring));
    } else {
        read_vertices(features, ring);
    }
    vl_features_end_ring(features);
}

static void read_polygon(vl_features *features, tag polygon) {
    vl_input *in = features->in;
    for (bool more = open_list(in); more; more = continues(in)) read_ring(features, read_member_tag(in, LINE, polygon));
    vl_features_end_polygon(features);
}

static void read_polygons(vl_features *features, tag polygons) {
    vl_input *in = features->in;
    for (bool more = open_list(in); more; more = continues(in))
        read_polygon(features, read_member_tag(in, POLYGON, polygons));
}

// Reads past any "SRID=n;" that `word` is, and returns the word after it. The number is taken for an EPSG code, as
// PostGIS does when it writes GeoJSON. 0 and -1 stand for an unknown system.
static vl_word read_srid(vl_features *features, vl_word word) {
    static const char prefix[] = "SRID=";
    vl_input *in = features->in;
    if (!starts_with(word, prefix)) return word;
    vl_word digits = {word.text + strlen(prefix), word.length - strlen(prefix)};
    long long code = vl_input_whole(in, vl_input_parse(in, digits, "the number of an SRID"), "the number of an SRID");
    if (code > 0) {
        char crs[128];
        (void)snprintf(crs, sizeof crs, "{\"type\":\"name\",\"properties\":{\"name\":\"urn:ogc:def:crs:EPSG::%lld\"}}",
                       code);
        vl_features_crs(features, crs);
    }
    return next_token(in);
}

// NOLINTNEXTLINE(misc-no-recursion): MAX_DEPTH limits it
static void read_geometry(vl_features *features, vl_word word, tag outer, int depth) {
    vl_input *in = features->in;
    word = read_srid(features, word);
    tag geometry = read_tag(in, word, outer);
    geometry_type type = geometry.type;
    if (type == UNKNOWN) {
        unexpected(in, word, features->region ? "a geometry such as POLYGON" : "a geometry such as POINT");
    } else if (type == COLLECTION) {
        if (depth == MAX_DEPTH) vl_input_fail(in, "collections nest beyond the limit of %d", MAX_DEPTH);
        bool more = open_list(in);
        if (!more) vl_features_no_point(features, "is empty");
        for (; more; more = continues(in)) read_geometry(features, next_token(in), geometry, depth + 1);
    } else if (type == POINT && features->points) {
        read_point(features, geometry);
    } else if (type == MULTIPOINT && features->points) {
        read_multipoint(features, geometry);
    } else if (type == POLYGON && features->region) {
        read_polygon(features, geometry);
    } else if (type == POLYGONS && features->region) {
        read_polygons(features, geometry);
    } else {
        vl_features_no_point(features, type == POLYGON || type == POLYGONS ? "has a polygon" : "has a line");
        if (type != POINT && type != MULTIPOINT) vl_features_no_area(features, "has a line");
        skip_list(in);
    }
}

void vl_parse_wkt(vl_features *features) {
    vl_input *in = features->in;
    for (vl_word word = next_token(in); word.length; word = next_token(in)) {
        vl_features_begin(features, "geometry", NULL);
        read_geometry(features, word, (tag){UNKNOWN, false}, 0);
        if (vl_word_is(peek_token(in), ",")) next_token(in); // as in a list that a program has printed
    }
}
