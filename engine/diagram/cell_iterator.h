// Goes through the cells of one task, and proves as many as it can by the fast paths: first from the topologies that an
// optimiser has cached, and then by gift wrapping. Those work on several cells at once, a vector lane to a cell. A cell
// that they decline is left to the clipper. Only box.c and cell_visitor.c use this, so nothing else knows which path
// found a cell.
#ifndef VL_DIAGRAM_CELL_ITERATOR_H
#define VL_DIAGRAM_CELL_ITERATOR_H

#include "diagram/pass.h"

enum { VL_NO_LANE = -1 };

typedef struct vl_cell_iterator {
    int32_t slot; // of the current cell
    int lane;     // of its integrals in worker->fast_cells, or VL_NO_LANE if the clipper must cut it
    vl_worker *worker;

    // The rest is private. The task's items are places in `selection`, or slots where that is NULL.
    vl_view_builder *views;
    const vl_topology_cache *cache;
    const int32_t *selection;
    bool gift_wraps;
    int32_t first, next, end;      // the run of items at hand starts at `first`, and the next run at `next`
    unsigned untried;              // the run's items that have had no lane yet, a bit each
    int32_t slots[VL_GIFT2_LANES]; // by lane
    unsigned unvisited, proved;    // lanes, a bit each
    bool from_cache;               // which path filled the lanes
    int skips_left, backoff;       // batches until gift wrapping is tried again; how many the next failure will cost
    vl_shape topology;
} vl_cell_iterator;

// `selection` lists rising slots, or is NULL. Without `fast`, every cell is left to the clipper. The cells come in
// order, unless the pass has a cache of topologies.
vl_status vl_cell_iterator_begin(vl_cell_iterator *iterator, const vl_pass *pass, vl_task task,
                                 const int32_t *selection, bool fast);

// Fills the lanes with the next batch of cells. Returns false at the end, or when the context is cancelled.
bool vl_cell_iterator_refill(vl_cell_iterator *iterator);

// Moves to the next cell. Returns false if there is none.
static inline bool vl_cell_iterator_next(vl_cell_iterator *iterator) {
    if (!iterator->unvisited && !vl_cell_iterator_refill(iterator)) return false;
    int lane = vl_lowest_bit(iterator->unvisited);
    iterator->unvisited &= iterator->unvisited - 1;
    iterator->slot = iterator->slots[lane];
    iterator->lane = iterator->proved >> lane & 1 ? lane : VL_NO_LANE;
    return true;
}

// The topology and the view of the current cell, which must have a lane.
vl_shape *vl_cell_iterator_shape(vl_cell_iterator *iterator);
vl_status vl_cell_iterator_view(vl_cell_iterator *iterator, const vl_cell_view **out);

#endif
