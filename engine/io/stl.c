// STL, as text or binary.
#include "io/soup.h"

enum { HEADER = 80, FACET = 50 };

static void add_last_vertex(vl_soup *soup) { vl_soup_corner(soup, (double)vl_soup_count(soup), 1); }

static void read_text(vl_soup *soup) {
    vl_input *in = soup->in;
    bool open = false;
    for (vl_word word; (word = vl_input_word(in)).length;) {
        if (vl_word_is(word, "vertex")) {
            vl_soup_read_vertex(soup, 3, VL_FLOAT64);
            add_last_vertex(soup);
        } else if (vl_word_is(word, "endloop")) {
            if (soup->corners.count < 3)
                vl_input_fail(in, "a facet needs 3 vertices, but this has %zu", soup->corners.count);
            vl_soup_element(soup, VL_POLYGON);
        } else if (vl_word_is(word, "solid") || vl_word_is(word, "endsolid")) {
            open = word.length == 5;
            vl_input_line(in);
        }
    }
    if (open || soup->corners.count) vl_input_fail(in, "the file ends before 'endsolid'");
}

static void read_binary(vl_soup *soup, double count) {
    vl_input *in = soup->in;
    if (count * FACET > (double)vl_input_left(in) || (count + 1) * FACET <= (double)vl_input_left(in)) {
        vl_input_reject(in, "the header counts %.0f triangles, but the file holds %zu", count,
                        vl_input_left(in) / FACET);
    }
    for (size_t k = 0; k < (size_t)count && vl_input_ok(in); k++) {
        const char *facet = in->at;
        in->at += 12;
        for (int c = 0; c < 3; c++) {
            vl_soup_read_vertex(soup, 3, VL_FLOAT32);
            add_last_vertex(soup);
        }
        vl_soup_element(soup, VL_POLYGON);
        in->at = facet + FACET;
    }
}

// A binary file may start with "solid" too, so its size decides.
void vl_read_stl(vl_soup *soup) {
    vl_input *in = soup->in, binary = *in;
    double count = -1;
    if (vl_input_left(in) >= HEADER + 4) {
        binary.at += HEADER;
        binary.encoding = VL_LITTLE_ENDIAN;
        count = vl_input_value(&binary, (vl_scalar){'u', 4}, "the count");
    }
    bool fits = count * FACET == (double)vl_input_left(&binary);
    if (!fits && (count < 0 || !memmem(in->at, vl_input_left(in), "\0\0", 2))) {
        vl_input_decode(in);
        read_text(soup);
    } else {
        *in = binary;
        read_binary(soup, count);
    }
}
