// The .node and .ele pair of TetGen, and of Triangle in the plane, which is only read. Each file has a line of counts,
// and then a numbered line for each node or element. Attributes and boundary markers at the ends of lines are skipped.
#include "io/formats.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

static void expect_end(vl_input *in, size_t count) {
    if (vl_input_word(in).length)
        vl_input_fail(in, "there are more than the %zu rows that the first line counts", count);
}

// Returns the number of the first node, which is 0 or 1.
static int read_nodes(vl_soup *soup) {
    vl_input *in = soup->in;
    double base = 0;
    size_t count = vl_input_count(in, vl_input_number(in, "the count of nodes"), "nodes");
    double dim = vl_input_number(in, "the dimension");
    if (dim != 2 && dim != 3) vl_input_fail(in, "the dimension is %g, not 2 or 3", dim);
    soup->planar = dim == 2;
    for (size_t k = 0; k < count && vl_input_ok(in); k++) {
        vl_input_line(in);
        double number = vl_input_number(in, "a node"), point[3] = {0, 0, 0};
        if (k == 0) base = number != 0;
        if (number != base + (double)k)
            vl_input_fail(in, "node %g stands where node %g should be", number, base + (double)k);
        for (int axis = 0; axis < 3 - soup->planar; axis++)
            point[axis] = vl_input_parse(in, vl_input_field(in), "a coordinate");
        vl_soup_vertex(soup, point);
    }
    vl_input_line(in);
    expect_end(in, count);
    return (int)base;
}

// Triangles of 6 nodes and tetrahedra of 10 are of second order, and list their corners first.
static void read_elements(vl_soup *soup, int base) {
    vl_input *in = soup->in;
    size_t count = vl_input_count(in, vl_input_number(in, "the count of elements"), "elements");
    double nodes = vl_input_number(in, "the count of nodes in an element");
    int corners = nodes == 3 || nodes == 6 ? 3 : 4;
    if (corners == 4 && nodes != 4 && nodes != 10)
        vl_input_fail(in, "an element has 3, 4, 6 or 10 nodes, not %g", nodes);
    for (size_t k = 0; k < count && vl_input_ok(in); k++) {
        vl_input_line(in);
        vl_input_number(in, "an element");
        for (int c = 0; c < corners; c++) {
            double node = vl_input_parse(in, vl_input_field(in), "a node number");
            if (node >= (double)vl_soup_count(soup) + base) {
                vl_input_fail(in, "node %g is out of range: there are %zu", node, vl_soup_count(soup));
            }
            vl_soup_corner(soup, node, base);
        }
        vl_soup_element(soup, corners == 3 ? VL_POLYGON : VL_TETRAHEDRON);
    }
    vl_input_line(in);
    expect_end(in, count);
}

// Writes the path of the pair's other file, with its extension in the same case. That file is compressed if the given
// one is, unless only the other kind exists.
static void find_partner(const char *given, bool nodes_given, char *path, size_t capacity) {
    vl_word extension = vl_content_extension(given);
    bool upper = extension.text[0] < 'a';
    const char *partner = nodes_given ? (upper ? "ELE" : "ele") : (upper ? "NODE" : "node");
    const char *suffix = extension.text + extension.length;
    const char *suffixes[] = {suffix, *suffix ? "" : ".gz", suffix}; // the last names the file that is missing
    for (size_t k = 0; k < sizeof suffixes / sizeof *suffixes; k++) {
        (void)snprintf(path, capacity, "%.*s%s%s", (int)(extension.text - given), given, partner, suffixes[k]);
        if (access(path, F_OK) == 0) return;
    }
}

void vl_read_tetgen(vl_soup *soup) {
    vl_input *given = soup->in, other;
    bool nodes_given = vl_word_is(vl_content_extension(given->path), "node");
    given->comment = '#';
    if (nodes_given && soup->vertices_only) {
        read_nodes(soup);
        return;
    }
    char path[PATH_MAX + 8];
    find_partner(given->path, nodes_given, path, sizeof path);
    if (vl_input_open(&other, given->context, path)) {
        vl_input_decode(&other);
        other.comment = '#';
        soup->in = nodes_given ? given : &other;
        int base = read_nodes(soup);
        bool fine = vl_input_ok(soup->in);
        soup->in = nodes_given ? &other : given;
        if (fine) read_elements(soup, base);
    }
    soup->in = given;
    if (vl_input_close(&other) != VL_OK) given->status = other.status;
}
