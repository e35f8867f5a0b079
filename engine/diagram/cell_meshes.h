// The shapes of many cells: batch by batch, or gathered into a mesh.
#ifndef VL_DIAGRAM_CELL_MESHES_H
#define VL_DIAGRAM_CELL_MESHES_H

#include "geometry/mesh.h"

typedef struct vl_cell_selection {
    const int32_t *sites; // or NULL for all
    size_t count;
    double shrink;
    bool outlines; // each cell's rings, holes too, instead of its faces; no vertex is shared between cells
} vl_cell_selection;

vl_status vl_selection_check(const vl_diagram *diagram, vl_cell_selection selection);

// Some cells, which share no vertices.
typedef struct vl_cell_batch {
    _Alignas(64) vl_mesh mesh;
    vl_ints last_slots; // by vertex, as in vl_merged
    int32_t slot;       // of the last cell
} vl_cell_batch;

// Gets the batches one at a time, in the order of the slots. Returning false reports that memory has run out.
typedef struct vl_cell_sink vl_cell_sink;
struct vl_cell_sink {
    bool (*take)(vl_cell_sink *sink, vl_cell_batch *batch);
};

vl_status vl_stream_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *sink);

// With a `drain`, that gets each batch after it is welded and added, and may empty the lists of `*out` but for
// `cells`. The cells then stay in the order of their slots, and otherwise follow their sites.
vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *drain, vl_mesh **out);

#endif
