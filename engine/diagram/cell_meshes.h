// The shapes of many cells as polygon meshes: streamed batch by batch (cell_meshes.c), or gathered and welded into one
// mesh (weld_cells.c). Meshes, mesh files and pictures all come from here.
#ifndef VL_DIAGRAM_CELL_MESHES_H
#define VL_DIAGRAM_CELL_MESHES_H

#include "geometry/mesh.h"

typedef struct vl_cell_selection {
    const int32_t *sites; // or NULL for all
    size_t count;
    double shrink; // each cell is scaled about its centroid by 1 - shrink
    bool outlines; // give each cell's rings, holes too, instead of its faces; no vertex is then shared between cells
} vl_cell_selection;

// Refuses a site that the diagram does not have, and a `shrink` outside [0, 1).
vl_status vl_selection_check(const vl_diagram *diagram, vl_cell_selection selection);

// Some cells, which share no vertices unless the sink `welds`.
typedef struct vl_cell_batch {
    vl_mesh mesh;
    vl_ints last_slots; // by vertex: no cell with a later slot has that vertex too
    int32_t slot;       // of the batch's last cell
    bool has_names;     // its thread's cache of vertices (whole_cells.h) has been reset for it
} vl_cell_batch;

// Gets the batches one at a time, in the order of the slots. Make it the first member of a struct with your data.
typedef struct vl_cell_sink vl_cell_sink;
struct vl_cell_sink {
    vl_status (*take)(vl_cell_sink *sink, vl_cell_batch *batch);
    bool welds; // it joins equal vertices, so the cells of a batch may share some already
};

// The selection must have been checked.
vl_status vl_stream_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *sink);

// Gathers the cells in the order of their sites. With a `drain`, they stay in the order of their slots instead: the
// drain is called after each batch has been added to `*out`, and may empty all of that mesh's lists but `cells`, so
// that a large mesh need not fit in memory.
vl_status vl_mesh_of_cells(vl_diagram *diagram, vl_cell_selection selection, vl_cell_sink *drain, vl_mesh **out);

#endif
