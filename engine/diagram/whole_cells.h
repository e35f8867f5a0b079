// The short way from a box's cell to a mesh. Such a cell is one polytope, so it needs no merging. Without ties, a
// corner is named by the sites and walls that meet there, and so a batch of cells rounds and stores each vertex about
// once, where merge_pieces.c would do so for every cell that has it.
#ifndef VL_DIAGRAM_WHOLE_CELLS_H
#define VL_DIAGRAM_WHOLE_CELLS_H

#include "cell/cell_view.h"
#include "diagram/cell_meshes.h"

typedef struct vl_named_vertex {
    int32_t name[4]; // the slots and walls, in rising order
    int64_t number;  // its number in the batch, plus `first_number`
} vl_named_vertex;

// One thread's scratch. It starts zeroed.
typedef struct vl_vertex_names {
    vl_named_vertex *cache; // by a hash of the name, with a newer vertex replacing an older one
    size_t cache_size;
    int64_t first_number; // entries with lower numbers are from earlier batches
    vl_ints vertex_of;    // by corner of the cell at hand
} vl_vertex_names;

// Sizes the cache for batches of up to `cells` cells.
vl_status vl_vertex_names_open(vl_vertex_names *names, vl_context *context, size_t cells);
void vl_vertex_names_release(vl_vertex_names *names);

// Must be called before each batch.
void vl_vertex_names_forget(vl_vertex_names *names);

// Appends the vertices and the faces of a cell that is not `tied`, and sets `added`. It leaves the batch as it was if
// rounding collapses one of the cell's edges.
vl_status vl_batch_add_whole_cell(vl_cell_batch *batch, vl_vertex_names *names, const vl_cell_view *cell, int32_t site,
                                  bool *added);

#endif
