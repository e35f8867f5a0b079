// Wavefront OBJ.
#include "io/soup.h"

// A backslash continues the line.
static vl_word next_field(vl_input *in) {
    vl_word word = vl_input_field(in);
    for (; vl_word_is(word, "\\"); word = vl_input_field(in)) vl_input_line(in);
    if (word.length > 1 && word.text[word.length - 1] == '\\') {
        word.length--;
        in->at--;
    }
    return word;
}

static void read_face(vl_soup *soup) {
    vl_input *in = soup->in;
    for (vl_word word; (word = next_field(in)).length;) {
        const char *slash = memchr(word.text, '/', word.length);
        if (slash && slash > word.text) word.length = (size_t)(slash - word.text);
        double index = vl_input_parse(in, word, "a vertex number"), from_end = index + (double)vl_soup_count(soup) + 1;
        vl_soup_corner(soup, index < 0 && from_end >= 1 ? from_end : index, 1);
    }
    if (soup->corners.count < 3) vl_input_fail(in, "a face needs 3 vertices, but this has %zu", soup->corners.count);
    vl_soup_element(soup, VL_POLYGON);
}

void vl_read_obj(vl_soup *soup) {
    vl_input *in = soup->in;
    in->comment = '#';
    for (vl_word word; (word = vl_input_word(in)).length; vl_input_line(in)) {
        if (vl_word_is(word, "v")) {
            double point[3];
            for (int k = 0; k < 3; k++) point[k] = vl_input_parse(in, next_field(in), "a coordinate");
            vl_soup_vertex(soup, point);
        } else if (vl_word_is(word, "f")) {
            read_face(soup);
        } else if (vl_word_is(word, "surf")) {
            vl_input_fail(in, "free-form surfaces cannot be read; export the model as polygons");
        }
    }
}
