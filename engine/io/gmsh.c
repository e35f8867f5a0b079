// Gmsh's .msh, versions 2 and 4.1, as text or binary, which is only read. A file has sections from "$Name" to
// "$EndName", of which we need the format, the nodes and the elements. Elements name their nodes by tags, which may
// have gaps. Version 2 repeats an element for each physical group that holds it, and only the first is kept.
#include "io/formats.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct node {
    double tag;
    int32_t vertex;
} node;

typedef struct gmsh {
    vl_soup *soup;
    vl_input *in;
    bool blocks; // version 4, which groups nodes and elements in blocks
    vl_encoding encoding;
    vl_scalar size;      // the type of counts and tags; it has no bytes until the format has been read
    VL_LIST(node) nodes; // sorted by tag once their section ends
} gmsh;

static double read_int(gmsh *g, const char *what) { return vl_input_value(g->in, VL_INT32, what); }
static double read_tag(gmsh *g) { return vl_input_value(g->in, g->size, "a tag"); }
static size_t read_count(gmsh *g, const char *what) {
    return vl_input_count(g->in, vl_input_value(g->in, g->size, "a count"), what);
}

static void read_format(gmsh *g) {
    vl_input *in = g->in;
    double version = vl_input_number(in, "the version"), binary = vl_input_number(in, "the file type");
    double bytes = vl_input_number(in, "the data size");
    g->blocks = version >= 4;
    g->soup->drops_repeats = !g->blocks;
    g->size = g->blocks ? (vl_scalar){'u', bytes == 4 ? 4 : 8} : VL_INT32;
    if (!(version >= 2 && version < 3) && version != 4.1) {
        vl_input_fail(in, "version %g cannot be read; save the mesh as version 2.2 or 4.1", version);
    }
    vl_input_line(in);
    // A binary file has the integer 1 here, which shows its byte order.
    g->encoding = binary == 0 ? VL_TEXT : in->at[0] == 1 ? VL_LITTLE_ENDIAN : VL_BIG_ENDIAN;
}

// Returns the number of items, which version 2 gives as text even in a binary file. In version 4 it returns the number
// of blocks, and skips the summary that follows.
static size_t begin_section(gmsh *g, const char *what) {
    size_t count = g->blocks ? 0 : vl_input_count(g->in, vl_input_number(g->in, "a count"), what);
    vl_input_line(g->in);
    g->in->encoding = g->encoding;
    if (!g->blocks) return count;
    count = read_count(g, "blocks");
    for (int k = 0; k < 3; k++) read_tag(g);
    return count;
}

static void read_node_tag(gmsh *g) {
    node added = {(double)vl_input_whole(g->in, read_tag(g), "a node's tag"), (int32_t)g->nodes.count};
    vl_input_got(g->in, VL_PUSH(g->in->context, g->nodes, added));
}

// A block lists all its tags, and then all its points, each perhaps with coordinates on its curve or surface.
static void read_node_block(gmsh *g) {
    double dim = read_int(g, "a dimension");
    read_int(g, "an entity");
    int parameters = read_int(g, "a flag") != 0 && dim >= 0 && dim <= 3 ? (int)dim : 0;
    size_t count = read_count(g, "nodes");
    for (size_t k = 0; k < count && vl_input_ok(g->in); k++) read_node_tag(g);
    for (size_t k = 0; k < count && vl_input_ok(g->in); k++) {
        vl_soup_read_vertex(g->soup, 3, VL_FLOAT64);
        for (int p = 0; p < parameters; p++) vl_input_value(g->in, VL_FLOAT64, "a parameter");
    }
}

static int by_tag(const void *left, const void *right) {
    const node *a = left, *b = right;
    return (a->tag > b->tag) - (a->tag < b->tag);
}

// In version 2, a parametric node ends with its entity, and with its coordinates there if that is a curve or a surface.
static void skip_parameters(gmsh *g) {
    double dim = read_int(g, "a dimension");
    read_int(g, "an entity");
    int parameters = dim == 1 || dim == 2 ? (int)dim : 0;
    for (int p = 0; p < parameters; p++) vl_input_value(g->in, VL_FLOAT64, "a parameter");
}

static void read_nodes(gmsh *g, bool parametric) {
    for (size_t left = begin_section(g, "nodes"); left && vl_input_ok(g->in); left--) {
        if (g->blocks) {
            read_node_block(g);
        } else {
            read_node_tag(g);
            vl_soup_read_vertex(g->soup, 3, VL_FLOAT64);
            if (parametric) skip_parameters(g);
        }
    }
    if (g->nodes.count) qsort(g->nodes.at, g->nodes.count, sizeof(node), by_tag);
}

// By Gmsh's number for a type of element. One of higher order lists its corners first, and the rest is dropped.
static const struct {
    vl_element kind;
    int corners, nodes;
} element_types[] = {[1] = {VL_NO_ELEMENT, 0, 2},   [2] = {VL_POLYGON, 3, 3},       [3] = {VL_POLYGON, 4, 4},
                     [4] = {VL_TETRAHEDRON, 4, 4},  [5] = {VL_HEXAHEDRON, 8, 8},    [6] = {VL_PRISM, 6, 6},
                     [7] = {VL_PYRAMID, 5, 5},      [8] = {VL_NO_ELEMENT, 0, 3},    [9] = {VL_POLYGON, 3, 6},
                     [10] = {VL_POLYGON, 4, 9},     [11] = {VL_TETRAHEDRON, 4, 10}, [12] = {VL_HEXAHEDRON, 8, 27},
                     [13] = {VL_PRISM, 6, 18},      [14] = {VL_PYRAMID, 5, 14},     [15] = {VL_NO_ELEMENT, 0, 1},
                     [16] = {VL_POLYGON, 4, 8},     [17] = {VL_HEXAHEDRON, 8, 20},  [18] = {VL_PRISM, 6, 15},
                     [19] = {VL_PYRAMID, 5, 13},    [20] = {VL_POLYGON, 3, 9},      [21] = {VL_POLYGON, 3, 10},
                     [22] = {VL_POLYGON, 3, 12},    [23] = {VL_POLYGON, 3, 15},     [24] = {VL_POLYGON, 3, 15},
                     [25] = {VL_POLYGON, 3, 21},    [26] = {VL_NO_ELEMENT, 0, 4},   [27] = {VL_NO_ELEMENT, 0, 5},
                     [28] = {VL_NO_ELEMENT, 0, 6},  [29] = {VL_TETRAHEDRON, 4, 20}, [30] = {VL_TETRAHEDRON, 4, 35},
                     [31] = {VL_TETRAHEDRON, 4, 56}};

enum { TYPE_COUNT = sizeof element_types / sizeof *element_types };

static void read_corners(gmsh *g, double type) {
    if (!(type >= 1 && type < TYPE_COUNT)) {
        vl_input_fail(g->in, "elements of type %g cannot be read", type);
        return;
    }
    for (int c = 0; c < element_types[(int)type].nodes && vl_input_ok(g->in); c++) {
        node key = {read_tag(g), 0};
        const node *found = g->nodes.count ? bsearch(&key, g->nodes.at, g->nodes.count, sizeof key, by_tag) : NULL;
        if (!found) vl_input_fail(g->in, "there is no node %.0f", key.tag);
        if (found && c < element_types[(int)type].corners) vl_soup_corner(g->soup, found->vertex, 0);
    }
    vl_soup_element(g->soup, element_types[(int)type].kind);
}

// Reads `count` elements of one type. Each starts with `tags` numbers that we do not need.
static void read_run(gmsh *g, double type, size_t count, size_t tags) {
    for (; count && vl_input_ok(g->in); count--) {
        for (size_t k = 0; k < tags && vl_input_ok(g->in); k++) read_tag(g);
        read_corners(g, type);
    }
}

static void read_elements(gmsh *g) {
    size_t left = begin_section(g, "elements");
    while (left && vl_input_ok(g->in)) {
        if (g->blocks) { // a block has the elements of one type in one entity, each after its own tag
            read_int(g, "a dimension");
            read_int(g, "an element");
            double type = read_int(g, "an element's type");
            read_run(g, type, read_count(g, "elements"), 1);
            left--;
        } else if (g->encoding == VL_TEXT) { // a line has one element
            read_int(g, "an element");
            double type = read_int(g, "an element's type");
            read_run(g, type, 1, read_count(g, "tags"));
            left--;
        } else { // a header precedes a run of elements, each of which has its number before its tags
            double type = read_int(g, "an element's type");
            size_t count = read_count(g, "elements");
            read_run(g, type, count, read_count(g, "tags") + 1);
            left -= count < left ? count : left;
        }
    }
}

void vl_read_gmsh(vl_soup *soup) {
    vl_input *in = soup->in;
    gmsh g = {.soup = soup, .in = in};
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        char end[64];
        bool parametric = vl_word_is(word, "$ParametricNodes");
        bool nodes = parametric || vl_word_is(word, "$Nodes"), elements = vl_word_is(word, "$Elements");
        if (word.text[0] != '$' || (!g.size.bytes && (nodes || elements))) {
            vl_input_fail(in, "expected %s, found '%.*s'", g.size.bytes ? "a section" : "$MeshFormat", VL_SHOW(word));
            break;
        }
        vl_word name = {word.text + 1, word.length - 1};
        (void)snprintf(end, sizeof end, "$End%.*s", VL_SHOW(name));
        if (vl_word_is(name, "MeshFormat")) read_format(&g);
        if (nodes) {
            read_nodes(&g, parametric);
        } else if (elements) {
            read_elements(&g);
        } else { // skip to the end of the section
            const char *found = memmem(in->at, vl_input_left(in), end, strlen(end));
            in->at = found ? found : in->end;
        }
        vl_word last = vl_input_word(in);
        if (!vl_word_is(last, end) && !(parametric && vl_word_is(last, "$EndNodes")))
            vl_input_fail(in, "expected %s; the file is cut short, or a count is wrong", end);
        in->encoding = VL_TEXT;
    }
    vl_free(g.nodes.at);
}
