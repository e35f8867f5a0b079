// Goes through the cells of one task. In a box it proves what it can without the clipper, several cells at once: from
// the shapes that an optimiser kept, and then by following edges.
#ifndef VL_DIAGRAM_CELL_ITERATOR_H
#define VL_DIAGRAM_CELL_ITERATOR_H

#include "cell/fast/topology.h"
#include "diagram/diagram.h"

struct vl_cell_iterator {
    vl_worker *worker;
    int32_t slot; // of the current cell
    int lane;     // of its integrals in worker->walked, or -1 if the clipper must cut it

    const vl_topology_cache *kept;
    bool walks;
    int32_t first, next, end;      // the run of slots at hand starts at `first`, and the next run at `next`
    unsigned waiting;              // the run's slots that are yet to be tried, a bit each
    int32_t slots[VL_GIFT2_LANES]; // by lane
    unsigned ready, proved;        // the lanes that are yet to be visited, and those that need no clipper
    bool cache_hits, shaped;       // where the lanes are from; whether `shape` is the current cell's
    int rest, patience;            // runs until it walks again; how many that was last time
    vl_shape shape;
};

// Without `kept`, the slots come in order. Without `walks`, all are left to the clipper. False when memory has run out.
bool vl_cell_iterator_begin(vl_cell_iterator *iterator, vl_worker *worker, vl_task task, bool walks,
                            const vl_topology_cache *kept);

// Fills the lanes. False at the end, or when the context is cancelled.
bool vl_cell_iterator_refill(vl_cell_iterator *iterator);

static inline bool vl_cell_iterator_next(vl_cell_iterator *iterator) {
    if (!iterator->ready && !vl_cell_iterator_refill(iterator)) return false;
    int lane = vl_lowest_bit(iterator->ready);
    iterator->ready &= iterator->ready - 1;
    iterator->slot = iterator->slots[lane];
    iterator->lane = iterator->proved >> lane & 1 ? lane : -1;
    iterator->shaped = false;
    return true;
}

// Of the current cell, if it has a lane.
const vl_shape *vl_cell_iterator_shape(vl_cell_iterator *iterator);

#endif
