// Reads VTK's XML formats for unstructured grids (.vtu) and polygonal data (.vtp). A file has one or more pieces, each
// with its own points. The lists of points of a piece's cells are joined in one array, and an array of offsets tells
// where each list ends. vtu.c has the writer.
#include "io/vtk_xml.h"

#include "io/formats.h"
#include "io/vtk_cells.h"

#include <math.h>

// The flags of ghost cells, which are no part of the mesh: a copy of another piece's cell, one that finer cells
// replace, and one that is blanked out.
enum {
    DUPLICATE_CELL = 1,
    REFINED_CELL = 8,
    HIDDEN_CELL = 32,
    GHOST_CELL = DUPLICATE_CELL | REFINED_CELL | HIDDEN_CELL
};

typedef struct piece_reader {
    vl_soup *soup;
    vl_input *in;
    const vl_vtk_piece *piece;
    vl_vtk_values arrays[VL_VTK_ROLES];
    size_t base;               // the soup's number for the piece's first point
    size_t face_stream_end;    // of the latest polyhedron
    size_t table_corners_used; // by the polyhedra so far
    vl_ints entries;           // of the cell being read, as vl_soup_vtk_cell takes them
} piece_reader;

// The entries of an array from `first` to before `end`.
typedef struct range {
    size_t first, end;
} range;

// Whether the piece has the array, and otherwise fails. Later messages point at the array.
static bool need(piece_reader *r, vl_vtk_role role) {
    const vl_vtk_array *array = r->arrays[role].array;
    r->in->mark = array ? array->mark : r->piece->mark;
    if (array) return vl_input_ok(r->in);
    vl_input_fail(r->in, "the piece has no array '%s' in <%s>", vl_vtk_places[role].name, vl_vtk_places[role].parent);
    return false;
}

static bool need_count(piece_reader *r, vl_vtk_role role, size_t count) {
    if (count == 0 && r->arrays[role].count == 0) return vl_input_ok(r->in);
    if (!need(r, role)) return false;
    if (r->arrays[role].count == count) return true;
    return vl_input_fail(r->in, "the array '%s' has %zu values, but the piece's counts call for %zu",
                         vl_vtk_places[role].name, r->arrays[role].count, count);
}

// Returns an entry that is a whole number from 0 to `most`, and otherwise fails and returns 0.
static size_t index_at(piece_reader *r, vl_vtk_role role, size_t at, size_t most) {
    const char *name = vl_vtk_places[role].name;
    if (!need(r, role)) return 0;
    if (at >= r->arrays[role].count) return vl_input_fail(r->in, "the array '%s' has too few values", name);
    double value = vl_vtk_value(&r->arrays[role], at);
    if (value >= 0 && value <= (double)most && value == floor(value)) return (size_t)value;
    return vl_input_fail(r->in, "the array '%s' has %.17g, where a whole number from 0 to %zu should be", name, value,
                         most);
}

// The part of the array `joined` that starts at `first`, and ends where an item's offset says.
static range range_from(piece_reader *r, vl_vtk_role offsets, vl_vtk_role joined, size_t item, size_t first) {
    size_t end = need(r, joined) ? index_at(r, offsets, item, r->arrays[joined].count) : 0;
    if (end < first) vl_input_fail(r->in, "the values of the array '%s' do not rise", vl_vtk_places[offsets].name);
    return vl_input_ok(r->in) ? (range){first, end} : (range){0, 0};
}

static range range_of(piece_reader *r, vl_vtk_role offsets, vl_vtk_role joined, size_t item) {
    size_t first = item > 0 ? index_at(r, offsets, item - 1, r->arrays[joined].count) : 0;
    return range_from(r, offsets, joined, item, first);
}

static void push_entry(piece_reader *r, size_t value) {
    if (value > INT32_MAX) vl_input_fail(r->in, "a cell has too many points");
    if (vl_input_ok(r->in)) vl_input_got(r->in, VL_PUSH(r->in->context, r->entries, (int32_t)value));
}

static void push_entries(piece_reader *r, vl_vtk_role role, range part) {
    for (size_t at = part.first; at < part.end && vl_input_ok(r->in); at++)
        push_entry(r, index_at(r, role, at, INT32_MAX));
}

// Lists the faces of a polyhedron from the layout of VTK 9.4, in which polyhedra name their faces in a common table.
static void push_faces_from_table(piece_reader *r, size_t cell) {
    range faces = range_of(r, VL_VTK_POLYHEDRON_OFFSETS, VL_VTK_POLYHEDRON_FACES, cell);
    push_entry(r, faces.end - faces.first);
    for (size_t at = faces.first; at < faces.end && vl_input_ok(r->in); at++) {
        size_t face = index_at(r, VL_VTK_POLYHEDRON_FACES, at, INT32_MAX);
        range corners = range_of(r, VL_VTK_FACE_OFFSETS, VL_VTK_FACE_CONNECTIVITY, face);
        // A face bounds at most two polyhedra. Without this check, a small file could list a large face endlessly.
        r->table_corners_used += corners.end - corners.first;
        if (r->table_corners_used > 2 * r->arrays[VL_VTK_FACE_CONNECTIVITY].count)
            vl_input_fail(r->in, "a face is shared by more than two polyhedra");
        push_entry(r, corners.end - corners.first);
        push_entries(r, VL_VTK_FACE_CONNECTIVITY, corners);
    }
}

// In the older layout, each polyhedron has its own list of faces, and other cells have the offset -1.
static void push_faces_from_stream(piece_reader *r, size_t cell) {
    range stream = range_from(r, VL_VTK_FACE_STREAM_OFFSETS, VL_VTK_FACE_STREAM, cell, r->face_stream_end);
    push_entries(r, VL_VTK_FACE_STREAM, stream);
    r->face_stream_end = stream.end;
}

// Adds the cell whose entries have been listed, unless it is a ghost. `number` counts among all cells of the piece.
static void add_cell(piece_reader *r, double type, size_t number) {
    bool has_flags = number < r->arrays[VL_VTK_GHOSTS].count;
    bool is_ghost = has_flags && (index_at(r, VL_VTK_GHOSTS, number, UINT8_MAX) & GHOST_CELL);
    if (vl_input_ok(r->in) && !is_ghost) vl_soup_vtk_cell(r->soup, type, r->entries.at, r->entries.count, r->base);
    r->entries.count = 0;
}

static void read_points(piece_reader *r) {
    const vl_vtk_values *points = &r->arrays[VL_VTK_POINTS];
    if (r->piece->points == 0 || !need(r, VL_VTK_POINTS)) return;
    size_t dim = points->array->components;
    if (dim != 2 && dim != 3) {
        vl_input_fail(r->in, "points have %zu coordinates, not 2 or 3", dim);
        return;
    }
    if (!need_count(r, VL_VTK_POINTS, dim * r->piece->points)) return;
    r->soup->planar = dim == 2 && (r->base == 0 || r->soup->planar);
    for (size_t at = 0; at < points->count && vl_input_ok(r->in); at += dim) {
        double point[3] = {0, 0, 0};
        for (size_t k = 0; k < dim; k++) point[k] = vl_vtk_value(points, at + k);
        vl_soup_vertex(r->soup, point);
    }
}

static void read_grid_cells(piece_reader *r) {
    if (!need_count(r, VL_VTK_TYPES, r->piece->cells) || !need_count(r, VL_VTK_OFFSETS, r->piece->cells)) return;
    for (size_t cell = 0; cell < r->piece->cells && vl_input_ok(r->in); cell++) {
        double type = vl_vtk_value(&r->arrays[VL_VTK_TYPES], cell);
        if (type != VL_VTK_POLYHEDRON) {
            push_entries(r, VL_VTK_CONNECTIVITY, range_of(r, VL_VTK_OFFSETS, VL_VTK_CONNECTIVITY, cell));
        } else if (r->arrays[VL_VTK_POLYHEDRON_FACES].array) {
            push_faces_from_table(r, cell);
        } else {
            push_faces_from_stream(r, cell);
        }
        add_cell(r, type, cell);
    }
}

// The cells of polygonal data are numbered in the order of vertices, lines, polygons and strips.
static void read_polygonal_cells(piece_reader *r) {
    const struct {
        int type;
        size_t count;
        vl_vtk_role offsets, connectivity;
    } lists[] = {{VL_VTK_POLYGON, r->piece->polygons, VL_VTK_POLYGON_OFFSETS, VL_VTK_POLYGON_CONNECTIVITY},
                 {VL_VTK_STRIP, r->piece->strips, VL_VTK_STRIP_OFFSETS, VL_VTK_STRIP_CONNECTIVITY}};
    size_t cells_before = r->piece->vertices + r->piece->lines;
    for (size_t k = 0; k < sizeof lists / sizeof *lists && need_count(r, lists[k].offsets, lists[k].count); k++) {
        for (size_t cell = 0; cell < lists[k].count && vl_input_ok(r->in); cell++) {
            push_entries(r, lists[k].connectivity, range_of(r, lists[k].offsets, lists[k].connectivity, cell));
            add_cell(r, lists[k].type, cells_before + cell);
        }
        cells_before += lists[k].count;
    }
}

static void read_piece(vl_soup *soup, vl_vtk_document *document, const vl_vtk_piece *piece) {
    piece_reader r = {.soup = soup, .in = soup->in, .piece = piece, .base = vl_soup_count(soup)};
    for (size_t k = 0; k < piece->array_count && vl_input_ok(r.in); k++) {
        const vl_vtk_array *array = &document->arrays.at[piece->first_array + k];
        bool wanted = array->role == VL_VTK_POINTS || !soup->vertices_only;
        // An array may be there once for each time step, and then the first is taken.
        if (wanted && !r.arrays[array->role].array) vl_vtk_decode(document, array, &r.arrays[array->role]);
    }
    read_points(&r);
    if (!soup->vertices_only) {
        read_grid_cells(&r);
        read_polygonal_cells(&r);
    }
    for (int role = 0; role < VL_VTK_ROLES; role++) vl_free(r.arrays[role].bytes.at);
    vl_free(r.entries.at);
}

void vl_read_vtk_xml(vl_soup *soup) {
    vl_vtk_document document = {.in = soup->in};
    vl_vtk_parse(&document);
    for (size_t k = 0; k < document.pieces.count && vl_input_ok(soup->in); k++)
        read_piece(soup, &document, &document.pieces.at[k]);
    vl_free(document.pieces.at);
    vl_free(document.arrays.at);
    vl_free(document.text.at);
}
