// A polygon soup: what the readers of mesh files collect, without any adjacency, until it becomes a domain. soup.c
// collects the elements, and soup_domain.c cuts them into simplices. Failures are recorded in the input.
#ifndef VL_IO_SOUP_H
#define VL_IO_SOUP_H

#include "base/file_in.h"
#include "base/index_sets.h"
#include "geometry/mesh.h"

typedef enum vl_element {
    VL_NO_ELEMENT, // a point or a line, which is dropped
    VL_POLYGON,
    VL_STRIP, // of triangles
    VL_TETRAHEDRON,
    VL_PYRAMID,         // the base, then the apex
    VL_PRISM,           // one triangle, then the other in the same order
    VL_HEXAHEDRON,      // one quadrilateral, then the opposite one in the same order
    VL_POLYHEDRON_FACE, // which may turn either way
    VL_POLYHEDRON       // has no corners of its own, and consists of the faces since the last one
} vl_element;

// Starts zeroed, but for `in` and `vertices_only`.
typedef struct vl_soup {
    vl_input *in;
    bool vertices_only;  // elements are dropped
    bool planar;         // the file gives no z
    vl_doubles vertices; // three coordinates each
    vl_ints polygons;    // each is its size, then its corners
    vl_ints tetrahedra;  // four corners each
    vl_ints solids;      // all others, as vl_tetrahedralize takes them
    vl_ints corners;     // of the element being read
    vl_mesh *polyhedron; // the faces of the one being read, without vertices; NULL before the first

    bool drops_repeats;                       // an element with the same vertices as an earlier one is left out
    vl_index_sets polygons_seen, solids_seen; // only for that

    // An element may come before its vertices, so the highest vertex that any uses is checked only at the end.
    int64_t highest;          // its index plus one
    int64_t highest_shown;    // its number as the file gives it
    const char *highest_mark; // its place in the file
} vl_soup;

// The number of vertices so far.
static inline size_t vl_soup_count(const vl_soup *soup) { return soup->vertices.count / 3; }

// Adds a vertex of three coordinates.
void vl_soup_vertex(vl_soup *soup, const double *point);

// Adds a vertex whose `dim` coordinates come next in the input, in its encoding.
void vl_soup_read_vertex(vl_soup *soup, int dim, vl_scalar type);

// A corner of the next element, as the file numbers it, counting from `base`.
void vl_soup_corner(vl_soup *soup, double index, int base);

// Ends an element. Corners beyond those that a solid needs are ignored.
void vl_soup_element(vl_soup *soup, vl_element kind);

// Drops the z of each vertex, in place. Only making the domain or taking the vertices may follow.
void vl_soup_drop_z(vl_soup *soup);

// Makes a domain of the solids if there are any, or else of the polygons, with a notice if some of them are repeated or
// faulty. Only releasing the soup may follow.
bool vl_soup_domain(vl_soup *soup, vl_domain **out);
void vl_soup_release(vl_soup *soup);

#endif
