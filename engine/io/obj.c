// Wavefront OBJ. The reader takes vertices and polygons, and skips all else, such as normals, textures and groups. The
// writer puts the faces of each cell in a group of their own.
#include "io/formats.h"

// The next field of a statement, which a backslash continues on the next line.
static vl_word next_field(vl_input *in) {
    vl_word word = vl_input_field(in);
    while (vl_word_is(word, "\\")) {
        vl_input_line(in);
        word = vl_input_field(in);
    }
    // A backslash that is attached to the field is left for the next call.
    if (word.length > 1 && word.text[word.length - 1] == '\\') {
        word.length--;
        in->at--;
    }
    return word;
}

// A corner is "vertex/texture/normal". Vertices count from 1, and negative numbers count back from the latest one.
static void read_face(vl_soup *soup) {
    vl_input *in = soup->in;
    for (vl_word word = next_field(in); word.length; word = next_field(in)) {
        const char *slash = memchr(word.text, '/', word.length);
        if (slash && slash > word.text) word.length = (size_t)(slash - word.text);
        double index = vl_input_parse(in, word, "a vertex number");
        double from_end = index + (double)vl_soup_count(soup) + 1;
        vl_soup_corner(soup, index < 0 && from_end >= 1 ? from_end : index, 1);
    }
    if (soup->corners.count < 3) vl_input_fail(in, "a face needs 3 vertices, but this has %zu", soup->corners.count);
    vl_soup_element(soup, VL_POLYGON);
}

void vl_read_obj(vl_soup *soup) {
    vl_input *in = soup->in;
    in->comment = '#';
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        if (vl_word_is(word, "v")) {
            double point[3];
            for (int k = 0; k < 3; k++) point[k] = vl_input_parse(in, next_field(in), "a coordinate");
            vl_soup_vertex(soup, point);
        } else if (vl_word_is(word, "f")) {
            read_face(soup);
        } else if (vl_word_is(word, "surf")) {
            vl_input_fail(in, "free-form surfaces cannot be read; export the model as polygons");
        }
        vl_input_line(in);
    }
}

vl_status vl_write_obj(vl_output *out, const vl_mesh *mesh) {
    vl_put_vertex_lines(out, mesh, "v ");
    for (size_t face = 0; face < mesh->faces.count; face++) {
        int32_t site = mesh->faces.at[face].site;
        if (site >= 0 && (face == 0 || site != mesh->faces.at[face - 1].site)) {
            vl_put_integer(out, "g cell_", site + 1);
            vl_put(out, "\n");
        }
        vl_put(out, "f");
        vl_put_corners(out, mesh, face, 1);
        vl_put(out, "\n");
    }
    return VL_OK;
}
