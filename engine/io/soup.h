// What the readers of mesh files collect: vertices, polygons and tetrahedra.
#ifndef VL_IO_SOUP_H
#define VL_IO_SOUP_H

#include "base/file_in.h"

typedef enum vl_element {
    VL_NO_ELEMENT, // a point or a line
    VL_POLYGON,
    VL_STRIP,
    VL_TETRAHEDRON,
    VL_PYRAMID,
    VL_PRISM,
    VL_HEXAHEDRON
} vl_element;

// Starts zeroed, but for `in`.
typedef struct vl_soup {
    vl_input *in;
    bool planar;
    vl_doubles vertices; // three coordinates each
    vl_ints polygons;    // each is its size, then its corners
    vl_ints tetrahedra;
    vl_ints corners; // of the element being read
    int64_t highest; // the highest vertex used, plus one
    int64_t highest_shown;
    const char *highest_mark;
} vl_soup;

static inline size_t vl_soup_count(const vl_soup *soup) { return soup->vertices.count / 3; }

void vl_soup_vertex(vl_soup *soup, const double *point);
void vl_soup_read_vertex(vl_soup *soup, int dim, vl_scalar type); // in the input's encoding

// A corner of the next element, as the file numbers it, counting from `base`. The vertex may come later in the file.
void vl_soup_corner(vl_soup *soup, double index, int base);

// Ends an element. Corners beyond those that a solid needs are ignored.
void vl_soup_element(vl_soup *soup, vl_element kind);

// The tetrahedra if there are any, or else the polygons cut into triangles.
bool vl_soup_domain(vl_soup *soup, vl_domain **out);
void vl_soup_release(vl_soup *soup);

void vl_read_obj(vl_soup *soup);
void vl_read_off(vl_soup *soup);
void vl_read_stl(vl_soup *soup);
void vl_read_ply(vl_soup *soup);
void vl_read_medit(vl_soup *soup);
void vl_read_tetgen(vl_soup *soup); // either of the two files; it opens the other
void vl_read_gmsh(vl_soup *soup);
void vl_read_vtk(vl_soup *soup);

#endif
