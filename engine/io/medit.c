// Medit's .mesh, as text, which is only read. Each section is a keyword, a count and that many items. Vertices count
// from 1, and every item ends with a reference number that we do not need.
#include "base/number_text.h"
#include "io/formats.h"

// Whether the next word is a number, and so not the keyword of a section.
static bool at_number(vl_input *in) {
    double value = 0;
    vl_word word = vl_input_peek(in);
    return vl_parse_number(in->context, word.text, word.length, '.', &value);
}

// An element of higher order has more `nodes` than `corners`, and lists its corners first.
static void read_elements(vl_soup *soup, vl_element kind, int corners, int nodes) {
    vl_input *in = soup->in;
    for (size_t left = vl_input_count(in, vl_input_number(in, "a count"), "elements"); left && vl_input_ok(in);
         left--) {
        for (int c = 0; c < corners; c++) vl_soup_corner(soup, vl_input_number(in, "a vertex number"), 1);
        for (int c = corners; c <= nodes; c++) vl_input_number(in, "the element's reference");
        vl_soup_element(soup, kind);
    }
}

// Returns whether the section is one that we read.
static bool read_section(vl_soup *soup, vl_word name) {
    static const struct {
        const char *name;
        vl_element kind;
        int corners, nodes;
    } kinds[] = {{"Triangles", VL_POLYGON, 3, 3},      {"TrianglesP2", VL_POLYGON, 3, 6},
                 {"Quadrilaterals", VL_POLYGON, 4, 4}, {"QuadrilateralsQ2", VL_POLYGON, 4, 9},
                 {"Tetrahedra", VL_TETRAHEDRON, 4, 4}, {"TetrahedraP2", VL_TETRAHEDRON, 4, 10},
                 {"Pyramids", VL_PYRAMID, 5, 5},       {"Prisms", VL_PRISM, 6, 6},
                 {"Hexahedra", VL_HEXAHEDRON, 8, 8},   {"HexahedraQ2", VL_HEXAHEDRON, 8, 27}};
    vl_input *in = soup->in;
    if (vl_word_is(name, "Dimension")) {
        double dim = vl_input_number(in, "the dimension");
        soup->planar = dim == 2;
        return dim == 2 || dim == 3 || vl_input_fail(in, "the dimension is %g, not 2 or 3", dim);
    }
    if (vl_word_is(name, "Vertices")) {
        for (size_t left = vl_input_count(in, vl_input_number(in, "a count"), "vertices"); left && vl_input_ok(in);
             left--) {
            vl_soup_read_vertex(soup, soup->planar ? 2 : 3, VL_FLOAT64);
            vl_input_number(in, "the vertex's reference");
        }
        return true;
    }
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        if (!vl_word_is(name, kinds[k].name)) continue;
        read_elements(soup, kinds[k].kind, kinds[k].corners, kinds[k].nodes);
        return true;
    }
    return false;
}

// Skips a section that we do not need. It must not be cut short: such a file may have lost its tetrahedra, and would
// pass for a surface. An edge has three numbers, and any other item at least one.
static void skip_section(vl_input *in, vl_word name) {
    if (!at_number(in)) return;
    double missing = vl_input_number(in, "a count") * (vl_word_is(name, "Edges") ? 3 : 1);
    for (; at_number(in); vl_input_word(in)) missing--;
    if (missing > 0 && !vl_input_peek(in).length) vl_input_fail(in, "the file ends within %.*s", VL_SHOW(name));
}

void vl_read_medit(vl_soup *soup) {
    vl_input *in = soup->in;
    in->comment = '#';
    if (!vl_word_is(vl_input_word(in), "MeshVersionFormatted")) {
        vl_input_fail(in, "a Medit file starts with 'MeshVersionFormatted'");
    }
    for (vl_word word = vl_input_word(in); word.length && !vl_word_is(word, "End"); word = vl_input_word(in)) {
        if (!read_section(soup, word)) {
            skip_section(in, word);
        } else if (at_number(in)) {
            vl_input_word(in);
            vl_input_fail(in, "there are more %.*s than their count says", VL_SHOW(word));
        }
    }
}
