// VTK's kinds of cell, which its legacy format (vtk.c) and its XML formats (vtk_xml.c) number alike. A "cell" here is
// VTK's word for an element.
#ifndef VL_IO_VTK_CELLS_H
#define VL_IO_VTK_CELLS_H

#include "io/soup.h"

// The numbers of the kinds that the code names.
enum {
    VL_VTK_VERTEX = 1,
    VL_VTK_TRIANGLE = 5,
    VL_VTK_STRIP = 6,
    VL_VTK_POLYGON = 7,
    VL_VTK_TETRAHEDRON = 10,
    VL_VTK_POLYHEDRON = 42
};

// Adds a cell to the soup. Its `count` entries are vertices, which count from the soup's vertex `base`. Those of a
// polyhedron are its number of faces, and then the size and the vertices of each face.
void vl_soup_vtk_cell(vl_soup *soup, double type, const int32_t *entries, size_t count, size_t base);

#endif
