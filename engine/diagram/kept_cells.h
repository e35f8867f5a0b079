// The cells that a diagram in a box keeps from its first pass (VL_KEEP_CELLS), so that cell_visitor.c need not search
// for them again. There is one block for each task of that pass, which a visitor's task reads in the same order.
//
// A cell that a fast path proved is kept as its topology. For one that the clipper cut, only the key of its pool of
// candidates is kept. Either way a visitor sees, to the last bit, what it would have found without the block.
#ifndef VL_DIAGRAM_KEPT_CELLS_H
#define VL_DIAGRAM_KEPT_CELLS_H

#include "cell/fast/topology.h"

typedef struct vl_kept_cell {
    int32_t corner_count; // 0 for a cell of the clipper
    union {
        double scale;     // as in vl_shape
        vl_pool_key pool; // for a cell of the clipper
    };
} vl_kept_cell;

typedef struct vl_kept_block {
    VL_LIST(vl_kept_cell) cells;
    VL_LIST(vl_plane_id) faces;
    VL_LIST(uint8_t) corner_faces; // three for each corner of a polyhedron
    vl_doubles corners;            // two coordinates for each corner of a polygon
} vl_kept_block;

// The blocks of a diagram. `blocks` is NULL if it keeps none.
typedef struct vl_kept_cells {
    vl_kept_block *blocks;
    int64_t count;
} vl_kept_cells;

void vl_kept_cells_release(vl_kept_cells *kept);

// Writing a block: room for `count` typical cells, and then each cell in the order of the slots.
vl_status vl_kept_block_reserve(vl_kept_block *block, const vl_domain *domain, size_t count);
vl_status vl_kept_block_add_shape(vl_kept_block *block, const vl_domain *domain, const vl_shape *shape);
vl_status vl_kept_block_add_clipped(vl_kept_block *block, const vl_worker *worker);

// A place in a block.
typedef struct vl_kept_reader {
    const vl_kept_cell *cell;
    const vl_plane_id *faces;
    const uint8_t *corner_faces;
    const double *corners;
} vl_kept_reader;

vl_kept_reader vl_kept_block_read(const vl_kept_block *block);

// Reads the next cell. For a fast path's, it sets `shape` as vl_shape_of_lane does and returns true. For the clipper's,
// it gives the worker the pool that the cell was cut from.
bool vl_kept_reader_next(vl_kept_reader *reader, vl_worker *worker, vl_shape *shape);

#endif
