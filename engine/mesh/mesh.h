// The inside of a vl_mesh.
#ifndef VL_MESH_MESH_H
#define VL_MESH_MESH_H

#include "base/memory.h"

typedef struct vl_mesh_polygon {
    size_t first; // in `corners`
    int32_t size, site;
} vl_mesh_polygon;

// A cell's faces stand together.
struct vl_mesh {
    vl_context *context;
    int dim;
    vl_doubles vertices;
    vl_ints corners;
    VL_LIST(vl_mesh_polygon) faces;
};

void vl_mesh_release(vl_mesh *mesh); // frees what it holds

typedef struct vl_cell_selection {
    const int32_t *sites; // or NULL for all
    size_t count;
    double shrink;
    bool outlines; // each cell's rings, holes too, instead of its faces; no vertex is shared between cells
} vl_cell_selection;

vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_mesh **out);

#endif
