// Well-known text (WKT) with any number of geometries, which is only read, by recursive descent. GEOS has a reader too,
// but it gives no line for an error and drops what follows the first geometry.
#include "io/formats.h"

enum { MAX_DEPTH = 64 }; // of nested collections, so that no file can overflow the stack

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

// Reads the start of a list, and returns whether it has items, rather than being EMPTY.
static bool open_list(vl_input *in) {
    vl_word word = next_token(in);
    if (vl_word_is(word, "Z") || vl_word_is(word, "M") || vl_word_is(word, "ZM")) word = next_token(in);
    return vl_word_is(word, "(") || (!vl_word_is(word, "EMPTY") && unexpected(in, word, "'('"));
}

// Whether the token after an item announces another, rather than closing the list.
static bool continues(vl_input *in, vl_word word) {
    return vl_word_is(word, ",") || (!vl_word_is(word, ")") && unexpected(in, word, "',' or ')'"));
}

static void read_ring(vl_input *in, vl_region *region) {
    vl_word word = {"", 0};
    for (bool more = open_list(in); more; more = continues(in, word)) {
        double x = vl_input_parse(in, next_token(in), "a coordinate"),
               y = vl_input_parse(in, next_token(in), "a coordinate");
        word = next_token(in);
        // A height and a measure may follow, and are dropped.
        for (int extra = 0; extra < 2 && !vl_word_is(word, ",") && !vl_word_is(word, ")"); extra++) {
            vl_input_parse(in, word, "',' or ')'");
            word = next_token(in);
        }
        if (vl_input_ok(in)) vl_input_try(in, vl_region_point(region, x, y));
    }
    if (vl_input_ok(in)) vl_input_try(in, vl_region_end_ring(region));
}

static void read_polygon(vl_input *in, vl_region *region) {
    for (bool more = open_list(in); more; more = continues(in, next_token(in))) read_ring(in, region);
    if (vl_input_ok(in)) vl_input_try(in, vl_region_end_polygon(region));
}

static void skip_list(vl_input *in) {
    for (size_t depth = open_list(in); depth && vl_input_ok(in);) {
        vl_word word = next_token(in);
        if (!word.length) unexpected(in, word, "')'");
        depth = depth + vl_word_is(word, "(") - vl_word_is(word, ")");
    }
}

static bool starts_with(vl_word word, const char *name) {
    return word.length >= strlen(name) && vl_word_is((vl_word){word.text, strlen(name)}, name);
}

static void read_geometry(vl_input *in, vl_region *region, vl_word type, int depth) { // NOLINT(misc-no-recursion)
    if (starts_with(type, "POLYGON") || starts_with(type, "TRIANGLE")) {
        read_polygon(in, region);
    } else if (starts_with(type, "MULTIPOLYGON")) {
        for (bool more = open_list(in); more; more = continues(in, next_token(in))) read_polygon(in, region);
    } else if (starts_with(type, "GEOMETRYCOLLECTION")) {
        if (depth == MAX_DEPTH) vl_input_fail(in, "collections nest beyond the limit of %d", MAX_DEPTH);
        for (bool more = open_list(in); more; more = continues(in, next_token(in)))
            read_geometry(in, region, next_token(in), depth + 1);
    } else if (starts_with(type, "POINT") || starts_with(type, "LINE") || starts_with(type, "MULTIPOINT") ||
               starts_with(type, "MULTILINE")) {
        skip_list(in);
    } else if (!starts_with(type, "SRID=")) {
        unexpected(in, type, "POLYGON, MULTIPOLYGON or GEOMETRYCOLLECTION");
    }
}

void vl_read_wkt(vl_input *in, vl_region *region) {
    for (vl_word word = next_token(in); word.length; word = next_token(in)) read_geometry(in, region, word, 0);
}
