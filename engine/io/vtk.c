// Legacy VTK (.vtk), as text or binary, which is only read: unstructured grids and polygonal data. Header lines are
// always text, and the binary data between them is big-endian. Reading ends where the attributes begin. A "cell" here
// is VTK's word for an element.
#include "io/formats.h"

// VTK's numbers for the kinds of cell that the code names. Those up to the polyline are points and lines.
enum {
    TYPE_FROM_FILE = 0,
    VERTEX = 1,
    POLYLINE = 4,
    STRIP = 6,
    POLYGON = 7,
    PIXEL = 8,
    VOXEL = 11,
    QUADRATIC_EDGE = 21
};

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
                 {"unsigned_int", {'u', 4}},
                 {"unsigned_long", {'u', 8}},
                 {"unsigned_short", {'u', 2}},
                 {"unsigned_char", {'u', 1}},
                 {"vtkIdType", {'i', 4}},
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
        if (point >= (double)vl_soup_count(v->soup)) {
            vl_input_fail(v->in, "point %g is out of range: there are %zu", point, vl_soup_count(v->soup));
        }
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

// `type` is VTK's number for the kind of cell.
static void add_cell(vtk *v, const int32_t *cell, double type) {
    static const struct {
        int type, corners; // 0 corners stands for all of its points; a quadratic cell lists its corners first
        vl_element kind;
    } kinds[] = {{5, 3, VL_POLYGON},      {6, 0, VL_STRIP},        {7, 0, VL_POLYGON},     {8, 4, VL_POLYGON},
                 {9, 4, VL_POLYGON},      {10, 4, VL_TETRAHEDRON}, {11, 8, VL_HEXAHEDRON}, {12, 8, VL_HEXAHEDRON},
                 {13, 6, VL_PRISM},       {14, 5, VL_PYRAMID},     {22, 3, VL_POLYGON},    {23, 4, VL_POLYGON},
                 {24, 4, VL_TETRAHEDRON}, {25, 8, VL_HEXAHEDRON},  {26, 6, VL_PRISM},      {27, 5, VL_PYRAMID},
                 {28, 4, VL_POLYGON},     {29, 8, VL_HEXAHEDRON}};
    if (type <= POLYLINE || type == QUADRATIC_EDGE) return;
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        if (kinds[k].type != type || kinds[k].corners > cell[0]) continue;
        bool raster = type == PIXEL || type == VOXEL; // pixels and voxels list their corners row by row
        for (int c = 0; c < (kinds[k].corners ? kinds[k].corners : cell[0]); c++) {
            vl_soup_corner(v->soup, cell[1 + (raster ? c ^ (c >> 1 & 1) : c)], 0);
        }
        vl_soup_element(v->soup, kinds[k].kind);
        return;
    }
    vl_input_fail(v->in, "a cell of type %g with %d points cannot be read", type, cell[0]);
}

// Moves the waiting cells to the soup.
static void add_cells(vtk *v, double type) {
    for (size_t at = 0; at < v->cells.count && vl_input_ok(v->in); at += (size_t)v->cells.at[at] + 1) {
        add_cell(v, v->cells.at + at, type != TYPE_FROM_FILE ? type : vl_input_value(v->in, VL_INT32, "a cell's type"));
    }
    v->cells.count = 0;
}

static void skip_field(vtk *v) {
    vl_input_word(v->in);
    for (size_t arrays = read_count(v, "arrays"); arrays && vl_input_ok(v->in); arrays--) {
        vl_input_word(v->in);
        double components = vl_input_number(v->in, "a count");
        size_t count = vl_input_count(v->in, components * vl_input_number(v->in, "a count"), "values");
        for (vl_scalar type = begin_data(v); count && vl_input_ok(v->in); count--)
            vl_input_value(v->in, type, "a value");
        v->in->encoding = VL_TEXT;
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
        add_cells(v, polygons ? POLYGON : strips ? STRIP : VERTEX);
    } else if (vl_word_is(word, "CELL_TYPES")) {
        if (read_count(v, "cells") != v->cell_count)
            vl_input_fail(in, "there should be a type for each of %zu cells", v->cell_count);
        begin_data(v);
        add_cells(v, TYPE_FROM_FILE);
    } else if (vl_word_is(word, "FIELD")) {
        skip_field(v);
    } else if (vl_word_is(word, "METADATA")) {
        vl_input_line(in);
        while (vl_word_trim(vl_input_line(in)).length) continue;
    } else {
        vl_input_fail(in, "expected a section, found '%.*s'; a count may be wrong", VL_SHOW(word));
    }
}

void vl_read_vtk(vl_soup *soup) {
    vl_input *in = soup->in;
    vl_word first = vl_input_line(in);
    if (!memmem(first.text, first.length, "vtk", 3))
        vl_input_fail(in, "a legacy VTK file starts with '# vtk DataFile'");
    vl_input_line(in); // the title
    vtk v = {.soup = soup, .in = in, .encoding = vl_word_is(vl_input_word(in), "BINARY") ? VL_BIG_ENDIAN : VL_TEXT};
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        if (vl_word_is(word, "POINT_DATA") || vl_word_is(word, "CELL_DATA")) break;
        read_section(&v, word);
        in->encoding = VL_TEXT;
    }
    if (v.cells.count) vl_input_fail(in, "the file ends before CELL_TYPES");
    vl_free(v.cells.at);
}
