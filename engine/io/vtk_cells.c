// Turns VTK's cells into the soup's elements. A cell of higher order lists its corners first, and the rest is dropped.
#include "io/vtk_cells.h"

// The types that need more than the table below. Pixels and voxels list their corners row by row.
enum { PIXEL = 8, VOXEL = 11, PENTAGONAL_PRISM = 15, HEXAGONAL_PRISM = 16 };

enum { ALL_POINTS = 0, MOST_TYPES_OF_A_SHAPE = 9, END = -1 };

typedef struct shape {
    vl_element kind;
    size_t corners;
    int types[MOST_TYPES_OF_A_SHAPE + 1]; // as vtkCellType.h numbers them, up to END
} shape;

// Returns NULL for an unknown type. Each shape has its linear types, and then the quadratic, cubic, Lagrange and Bezier
// ones. The first row has the empty cell, points and lines.
static const shape *shape_of(double type) {
    static const shape shapes[] = {{VL_NO_ELEMENT, ALL_POINTS, {0, VL_VTK_VERTEX, 2, 3, 4, 21, 35, 68, 75, END}},
                                   {VL_POLYGON, 3, {VL_VTK_TRIANGLE, 22, 34, 69, 76, END}},
                                   {VL_TETRAHEDRON, 4, {VL_VTK_TETRAHEDRON, 24, 71, 78, END}},
                                   {VL_POLYGON, ALL_POINTS, {VL_VTK_POLYGON, END}},
                                   {VL_POLYGON, 4, {PIXEL, 9, 23, 28, 30, 70, 77, END}},
                                   {VL_HEXAHEDRON, 8, {VOXEL, 12, 25, 29, 33, 72, 79, END}},
                                   {VL_PRISM, 6, {13, 26, 31, 32, 73, 80, END}},
                                   {VL_POLYHEDRON, 10, {PENTAGONAL_PRISM, END}},
                                   {VL_POLYHEDRON, 12, {HEXAGONAL_PRISM, END}},
                                   {VL_PYRAMID, 5, {14, 27, 37, 74, 81, END}},
                                   {VL_STRIP, ALL_POINTS, {VL_VTK_STRIP, END}}};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        for (const int *known = shapes[k].types; *known != END; known++) {
            if (*known == type) return &shapes[k];
        }
    }
    return NULL;
}

static void add_corner(vl_soup *soup, int32_t point, size_t base) {
    size_t points = vl_soup_count(soup) - base;
    if ((size_t)point >= points) vl_input_fail(soup->in, "point %d is out of range: there are %zu", point, points);
    vl_soup_corner(soup, (double)base + point, 0);
}

static void add_polyhedron(vl_soup *soup, const int32_t *entries, size_t count, size_t base) {
    size_t at = 1;
    int32_t faces_left = count > 0 ? entries[0] : 0;
    for (; faces_left > 0 && at < count && (size_t)entries[at] < count - at; faces_left--) {
        size_t end = at + 1 + (size_t)entries[at];
        for (at++; at < end; at++) add_corner(soup, entries[at], base);
        vl_soup_element(soup, VL_POLYHEDRON_FACE);
    }
    if (faces_left != 0 || at < count) vl_input_fail(soup->in, "the faces of a polyhedron do not match their counts");
    vl_soup_element(soup, VL_POLYHEDRON);
}

// The entries are the corners of one end, and then those of the other in the same order.
static void add_prism(vl_soup *soup, const int32_t *entries, size_t sides, size_t base) {
    for (size_t end = 0; end < 2; end++) {
        for (size_t k = 0; k < sides; k++) add_corner(soup, entries[end * sides + k], base);
        vl_soup_element(soup, VL_POLYHEDRON_FACE);
    }
    for (size_t k = 0; k < sides; k++) {
        size_t next = (k + 1) % sides, places[4] = {k, next, sides + next, sides + k};
        for (int c = 0; c < 4; c++) add_corner(soup, entries[places[c]], base);
        vl_soup_element(soup, VL_POLYHEDRON_FACE);
    }
    vl_soup_element(soup, VL_POLYHEDRON);
}

void vl_soup_vtk_cell(vl_soup *soup, double type, const int32_t *entries, size_t count, size_t base) {
    if (type == VL_VTK_POLYHEDRON) {
        add_polyhedron(soup, entries, count, base);
        return;
    }
    const shape *found = shape_of(type);
    if (!found || found->corners > count) {
        vl_input_fail(soup->in, "a cell of type %g with %zu points cannot be read", type, count);
        return;
    }
    if (found->kind == VL_POLYHEDRON) {
        add_prism(soup, entries, found->corners / 2, base);
        return;
    }
    bool by_rows = type == PIXEL || type == VOXEL;
    size_t corners = found->corners == ALL_POINTS ? count : found->corners;
    for (size_t c = 0; c < corners; c++) add_corner(soup, entries[by_rows ? c ^ (c >> 1 & 1) : c], base);
    vl_soup_element(soup, found->kind);
}
