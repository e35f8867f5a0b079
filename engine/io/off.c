// Geomview's OFF, as text. A line of counts is followed by a line for each vertex, and then one for each face. A face
// may run over several lines. The reader skips the colours, normals and texture coordinates that may end a line.
#include "io/formats.h"

// Reads a keyword such as "COFF" or "nOFF", and returns how many coordinates a vertex has, or 0 after a failure. The
// keyword is optional, and a count may be attached to it.
static int read_keyword(vl_input *in) {
    vl_word word = vl_input_peek(in);
    const char *off = memmem(word.text, word.length, "OFF", 3);
    if (!off) return 3;
    in->at = in->mark = off + 3;
    if (memchr(word.text, '4', (size_t)(off - word.text)))
        return vl_input_fail(in, "homogeneous coordinates cannot be read");
    if (vl_word_is(vl_input_peek(in), "BINARY")) return vl_input_fail(in, "binary OFF cannot be read; save it as text");
    double dim = off > word.text && off[-1] == 'n' ? vl_input_number(in, "the dimension") : 3;
    return dim == 2 || dim == 3 ? (int)dim : vl_input_fail(in, "vertices have %g coordinates, not 2 or 3", dim);
}

void vl_read_off(vl_soup *soup) {
    vl_input *in = soup->in;
    in->comment = '#';
    int dim = read_keyword(in);
    soup->planar = dim == 2;
    size_t vertices = vl_input_count(in, vl_input_number(in, "OFF or the count of vertices"), "vertices");
    size_t faces = vl_input_count(in, vl_input_number(in, "the count of faces"), "faces");
    vl_input_line(in);
    for (size_t k = 0; k < vertices && vl_input_ok(in); k++) {
        double point[3] = {vl_input_number(in, "a vertex"), 0, 0};
        for (int axis = 1; axis < dim; axis++) point[axis] = vl_input_parse(in, vl_input_field(in), "a coordinate");
        vl_soup_vertex(soup, point);
        vl_input_line(in);
    }
    for (size_t k = 0; k < faces && vl_input_ok(in); k++) {
        size_t size = vl_input_count(in, vl_input_number(in, "a face"), "corners");
        for (size_t c = 0; c < size && vl_input_ok(in); c++)
            vl_soup_corner(soup, vl_input_number(in, "a vertex number"), 0);
        vl_soup_element(soup, VL_POLYGON);
        vl_input_line(in);
    }
    // Edges may follow, but a line of four fields is a further face, which means that a count was wrong.
    vl_word extra = vl_input_word(in);
    if (extra.length && vl_input_field(in).length && vl_input_field(in).length && vl_input_field(in).length) {
        vl_input_fail(in, "there are more faces than the %zu that the header counts", faces);
    }
}

vl_status vl_write_off(vl_output *out, const vl_mesh *mesh) {
    vl_put_integer(out, "OFF\n", (int64_t)vl_mesh_vertex_count(mesh));
    vl_put_integer(out, " ", (int64_t)mesh->faces.count);
    vl_put(out, " 0\n"); // no edges are listed
    vl_put_vertex_lines(out, mesh, "");
    for (size_t face = 0; face < mesh->faces.count; face++) {
        vl_put_integer(out, "", mesh->faces.at[face].size);
        vl_put_corners(out, mesh, face, 0);
        vl_put(out, "\n");
    }
    return VL_OK;
}
