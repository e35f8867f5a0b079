// Gmsh's .msh, versions 2 and 4.1, as text or binary.
#include "io/soup.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct node {
    double tag;
    int32_t vertex;
} node;

typedef struct gmsh {
    vl_soup *soup;
    vl_input *in;
    bool blocks; // version 4
    vl_encoding encoding;
    vl_scalar size; // the type of counts and tags
    VL_LIST(node) nodes;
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
    g->size = g->blocks ? (vl_scalar){'u', bytes == 4 ? 4 : 8} : VL_INT32;
    if (!(version >= 2 && version < 3) && version != 4.1) {
        vl_input_fail(in, "version %g cannot be read; save the mesh as version 2.2 or 4.1", version);
    }
    vl_input_line(in);
    g->encoding = binary == 0 ? VL_TEXT : in->at[0] == 1 ? VL_LITTLE_ENDIAN : VL_BIG_ENDIAN;
}

// Version 2 gives the count as text even in a binary file. Version 4 gives the count of blocks, and a summary.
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

static void read_nodes(gmsh *g) {
    for (size_t left = begin_section(g, "nodes"); left && vl_input_ok(g->in); left--) {
        if (g->blocks) {
            read_node_block(g);
        } else {
            read_node_tag(g);
            vl_soup_read_vertex(g->soup, 3, VL_FLOAT64);
        }
    }
    if (g->nodes.count) qsort(g->nodes.at, g->nodes.count, sizeof(node), by_tag);
}

// Elements of higher order list their corners first.
static void read_corners(gmsh *g, double type) {
    static const char shapes[] = "?ltq4865ltq4865pq865ttttttlll444";
    static const unsigned char sizes[] = {0, 2,  3,  4,  4, 8,  6,  5,  3,  6,  9, 10, 27, 18, 14, 1,
                                          8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5,  6,  20, 35, 56};
    if (!(type >= 1 && type < sizeof sizes)) {
        vl_input_fail(g->in, "elements of type %g cannot be read", type);
        return;
    }
    char shape = shapes[(int)type];
    int corners = shape == 't' ? 3 : shape == 'q' ? 4 : shape <= '9' ? shape - '0' : 0;
    for (int c = 0; c < sizes[(int)type] && vl_input_ok(g->in); c++) {
        node key = {read_tag(g), 0};
        const node *found = g->nodes.count ? bsearch(&key, g->nodes.at, g->nodes.count, sizeof key, by_tag) : NULL;
        if (!found) vl_input_fail(g->in, "there is no node %.0f", key.tag);
        if (found && c < corners) vl_soup_corner(g->soup, found->vertex, 0);
    }
    vl_element solid = corners == 8 ? VL_HEXAHEDRON : (vl_element)(VL_TETRAHEDRON + corners - 4);
    vl_soup_element(g->soup, corners == 0 ? VL_NO_ELEMENT : shape <= '9' ? solid : VL_POLYGON);
}

static void read_run(gmsh *g, double type, size_t count, size_t tags) {
    for (; count && vl_input_ok(g->in); count--) {
        for (size_t k = 0; k < tags && vl_input_ok(g->in); k++) read_tag(g);
        read_corners(g, type);
    }
}

static void read_elements(gmsh *g) {
    for (size_t left = begin_section(g, "elements"), done = 1; left && vl_input_ok(g->in); left -= done) {
        if (g->blocks) read_int(g, "a dimension");
        if (g->blocks || g->encoding == VL_TEXT) read_int(g, "an element");
        double type = read_int(g, "an element's type");
        size_t count = g->blocks || g->encoding != VL_TEXT ? read_count(g, "elements") : 1;
        read_run(g, type, count, g->blocks ? 1 : read_count(g, "tags") + (g->encoding != VL_TEXT));
        if (!g->blocks) done = count < left ? count : left;
    }
}

void vl_read_gmsh(vl_soup *soup) {
    vl_input *in = soup->in;
    gmsh g = {.soup = soup, .in = in};
    for (vl_word word; (word = vl_input_word(in)).length;) {
        char end[64];
        bool nodes = vl_word_is(word, "$Nodes"), elements = vl_word_is(word, "$Elements");
        if (word.text[0] != '$' || (!g.size.bytes && (nodes || elements))) {
            vl_input_fail(in, "expected %s, found '%.*s'", g.size.bytes ? "a section" : "$MeshFormat", VL_SHOW(word));
            break;
        }
        vl_word name = {word.text + 1, word.length - 1};
        (void)snprintf(end, sizeof end, "$End%.*s", VL_SHOW(name));
        if (vl_word_is(name, "MeshFormat")) read_format(&g);
        if (nodes || elements) {
            (nodes ? read_nodes : read_elements)(&g);
        } else {
            const char *found = memmem(in->at, vl_input_left(in), end, strlen(end));
            in->at = found ? found : in->end;
        }
        if (!vl_word_is(vl_input_word(in), end))
            vl_input_fail(in, "expected %s; the file is cut short, or a count is wrong", end);
        in->encoding = VL_TEXT;
    }
    vl_free(g.nodes.at);
}
