// Legacy VTK (.vtk), as text or binary, which is only read: unstructured grids and polygonal data. Header lines are
// always text, and the binary data between them is big-endian. Reading ends where the attributes begin. A "cell" here
// is VTK's word for an element.
#include "io/formats.h"
#include "io/vtk_cells.h"

#include <math.h>

enum { TYPE_FROM_FILE = 0 };

typedef struct vtk {
    vl_soup *soup;
    vl_input *in;
    vl_encoding encoding;
    vl_ints cells; // those that wait for their types; each is its size, then its points
    size_t cell_count;
} vtk;

static size_t read_count(vtk *v, const char *what) {
    return vl_input_count(v->in, vl_input_number(v->in, "a count"), what);
}

// Reads the type that ends a header line, which is int if there is none, and switches to the encoding of the data.
static vl_scalar begin_data(vtk *v) {
    static const struct {
        const char *name;
        vl_scalar type;
    } types[] = {{"", {'i', 4}},
                 {"float", {'f', 4}},
                 {"double", {'f', 8}},
                 {"int", {'i', 4}},
                 {"long", {'i', 8}},
                 {"short", {'i', 2}},
                 {"char", {'i', 1}},
                 {"signed_char", {'i', 1}},
                 {"unsigned_int", {'u', 4}},
                 {"unsigned_long", {'u', 8}},
                 {"unsigned_short", {'u', 2}},
                 {"unsigned_char", {'u', 1}},
                 {"vtkIdType", {'i', 4}},
                 {"vtktypeint8", {'i', 1}},
                 {"vtktypeint16", {'i', 2}},
                 {"vtktypeuint8", {'u', 1}},
                 {"vtktypeuint16", {'u', 2}},
                 {"vtktypeint32", {'i', 4}},
                 {"vtktypeint64", {'i', 8}},
                 {"vtktypeuint32", {'u', 4}},
                 {"vtktypeuint64", {'u', 8}}};
    vl_word word = vl_input_field(v->in);
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (!vl_word_is(word, types[k].name)) continue;
        vl_input_line(v->in);
        v->in->encoding = v->encoding;
        return types[k].type;
    }
    vl_input_fail(v->in, "unknown type '%.*s'", VL_SHOW(word));
    return VL_INT32;
}

static void push_index(vtk *v, vl_ints *list, double value) {
    if (!(value >= 0 && value <= INT32_MAX)) vl_input_fail(v->in, "%g is out of range", value);
    if (vl_input_ok(v->in)) vl_input_got(v->in, VL_PUSH(v->in->context, *list, (int32_t)value));
}

static void read_cell(vtk *v, vl_scalar type, size_t size) {
    push_index(v, &v->cells, (double)size);
    for (; size && vl_input_ok(v->in); size--) {
        double point = vl_input_value(v->in, type, "a point number");
        push_index(v, &v->cells, (double)vl_input_whole(v->in, point, "a point number"));
    }
    v->cell_count++;
}

// From version 5 on, cells are two arrays: `count` offsets, and the points that those divide.
static void read_offset_cells(vtk *v, size_t count) {
    vl_input *in = v->in;
    vl_ints offsets = {0};
    vl_input_word(in);
    vl_scalar type = begin_data(v);
    for (; count && vl_input_ok(in); count--) push_index(v, &offsets, vl_input_value(in, type, "an offset"));
    in->encoding = VL_TEXT;
    if (!vl_word_is(vl_input_word(in), "CONNECTIVITY")) vl_input_fail(in, "expected CONNECTIVITY");
    type = begin_data(v);
    for (size_t k = 1; k < offsets.count && vl_input_ok(in); k++) {
        read_cell(v, type, vl_input_count(in, offsets.at[k] - offsets.at[k - 1], "points"));
    }
    vl_free(offsets.at);
}

static void read_cells(vtk *v) {
    vl_input *in = v->in;
    size_t count = read_count(v, "cells");
    read_count(v, "numbers");
    v->cells.count = 0;
    v->cell_count = 0;
    if (vl_word_is(vl_input_peek(in), "OFFSETS")) {
        read_offset_cells(v, count);
        return;
    }
    for (vl_scalar type = begin_data(v); count && vl_input_ok(in); count--) {
        read_cell(v, type, vl_input_count(in, vl_input_value(in, type, "a cell"), "points"));
    }
}

// Moves the waiting cells to the soup.
static void add_cells(vtk *v, double type) {
    for (size_t at = 0; at < v->cells.count && vl_input_ok(v->in); at += (size_t)v->cells.at[at] + 1) {
        double own_type = type != TYPE_FROM_FILE ? type : vl_input_value(v->in, VL_INT32, "a cell's type");
        vl_soup_vtk_cell(v->soup, own_type, v->cells.at + at + 1, (size_t)v->cells.at[at], 0);
    }
    v->cells.count = 0;
}

// As text, each string has a line. In a binary file its length comes first, in 8, 4, 2 or 1 bytes, as the top two bits
// of those bytes say.
static void skip_strings(vl_input *in, size_t count) {
    for (; count && vl_input_ok(in); count--) {
        if (in->encoding == VL_TEXT) {
            vl_input_line(in);
            continue;
        }
        int first_byte = (int)vl_input_value(in, (vl_scalar){'u', 1}, "a string");
        double length = first_byte & 63;
        for (int left = (8 >> (first_byte >> 6)) - 1; left > 0; left--)
            length = 256 * length + vl_input_value(in, (vl_scalar){'u', 1}, "a string");
        size_t bytes = vl_input_count(in, length, "characters");
        in->at += bytes;
    }
}

// Skips the type that ends an array's header line, and its values.
static void skip_values(vtk *v, double count) {
    vl_input *in = v->in;
    vl_input ahead = *in;
    vl_word type_name = vl_input_field(&ahead);
    bool strings = vl_word_is(type_name, "string") || vl_word_is(type_name, "utf8_string");
    bool variants = vl_word_is(type_name, "variant"), bits = vl_word_is(type_name, "bit");
    vl_scalar type = {'u', 1};
    if (strings || variants || bits) {
        vl_input_line(in);
        in->encoding = variants ? VL_TEXT : v->encoding; // a variant is a line of text in any file
    } else {
        type = begin_data(v);
    }
    if (bits && in->encoding != VL_TEXT) count = ceil(count / 8);
    size_t left = vl_input_count(in, count, "values");
    if (strings || variants) {
        skip_strings(in, left);
    } else {
        for (; left && vl_input_ok(in); left--) vl_input_value(in, type, "a value");
    }
    in->encoding = VL_TEXT;
}

// Metadata ends with an empty line. But before that, each of the array's components may have a line for its name, which
// is empty if it has none.
static void skip_metadata(vl_input *in, double components) {
    vl_input_line(in);
    for (vl_word line = vl_word_trim(vl_input_line(in)); line.length; line = vl_word_trim(vl_input_line(in))) {
        if (!vl_word_is(line, "COMPONENT_NAMES")) continue;
        for (size_t left = vl_input_count(in, components, "names"); left > 0; left--) vl_input_line(in);
    }
}

// Field data is a list of arrays that describe the whole dataset, such as its time.
static void skip_field(vtk *v) {
    vl_input *in = v->in;
    vl_input_word(in); // its name
    for (size_t arrays = read_count(v, "arrays"); arrays && vl_input_ok(in); arrays--) {
        if (vl_word_is(vl_input_word(in), "NULL_ARRAY")) continue;
        double components = vl_input_number(in, "a count");
        skip_values(v, components * vl_input_number(in, "a count"));
        if (!vl_word_is(vl_input_peek(in), "METADATA")) continue;
        vl_input_word(in);
        skip_metadata(in, components);
    }
}

static void read_section(vtk *v, vl_word word) {
    vl_input *in = v->in;
    bool polygons = vl_word_is(word, "POLYGONS"), strips = vl_word_is(word, "TRIANGLE_STRIPS");
    if (vl_word_is(word, "DATASET")) {
        word = vl_input_word(in);
        if (vl_word_is(word, "UNSTRUCTURED_GRID") || vl_word_is(word, "POLYDATA")) return;
        vl_input_fail(in, "a %.*s cannot be read; save an UNSTRUCTURED_GRID or POLYDATA", VL_SHOW(word));
    } else if (vl_word_is(word, "POINTS")) {
        size_t count = read_count(v, "points");
        for (vl_scalar type = begin_data(v); count && vl_input_ok(in); count--) vl_soup_read_vertex(v->soup, 3, type);
    } else if (vl_word_is(word, "CELLS")) {
        read_cells(v);
    } else if (polygons || strips || vl_word_is(word, "LINES") || vl_word_is(word, "VERTICES")) {
        read_cells(v);
        add_cells(v, polygons ? VL_VTK_POLYGON : strips ? VL_VTK_STRIP : VL_VTK_VERTEX);
    } else if (vl_word_is(word, "CELL_TYPES")) {
        if (read_count(v, "cells") != v->cell_count)
            vl_input_fail(in, "there should be a type for each of %zu cells", v->cell_count);
        begin_data(v);
        add_cells(v, TYPE_FROM_FILE);
    } else if (vl_word_is(word, "FIELD")) {
        skip_field(v);
    } else if (vl_word_is(word, "METADATA")) {
        skip_metadata(in, 3); // that of the points
    } else {
        vl_input_fail(in, "expected a section, found '%.*s'; a count may be wrong", VL_SHOW(word));
    }
}

// The attributes are not read, so this only looks for the name of the array that flags ghost cells.
static void tell_of_ghosts(const vl_input *in, const char *attributes) {
    static const char section[] = "CELL_DATA", array[] = "vtkGhostType";
    const char *cell_data = memmem(attributes, (size_t)(in->end - attributes), section, strlen(section));
    if (!cell_data || !memmem(cell_data, (size_t)(in->end - cell_data), array, strlen(array))) return;
    vl_notice(in->context, "%s: any ghost cells count as part of the domain; a .vtu or .vtp file loads without them",
              in->path);
}

void vl_read_vtk(vl_soup *soup) {
    vl_input *in = soup->in;
    vl_word first = vl_input_line(in);
    if (!memmem(first.text, first.length, "vtk", 3))
        vl_input_fail(in, "a legacy VTK file starts with '# vtk DataFile'");
    vl_input_line(in); // the title
    vtk v = {.soup = soup, .in = in, .encoding = vl_word_is(vl_input_word(in), "BINARY") ? VL_BIG_ENDIAN : VL_TEXT};
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        if (vl_word_is(word, "POINT_DATA") || vl_word_is(word, "CELL_DATA")) {
            if (!soup->vertices_only) tell_of_ghosts(in, word.text);
            break;
        }
        read_section(&v, word);
        in->encoding = VL_TEXT;
    }
    if (v.cells.count) vl_input_fail(in, "the file ends before CELL_TYPES");
    vl_free(v.cells.at);
}
