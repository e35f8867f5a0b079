// Goes through the cells of one task. In a box it proves what it can without the clipper, several cells at once: from
// the shapes that an optimiser kept, and then by following edges.
#ifndef VL_DIAGRAM_TOUR_H
#define VL_DIAGRAM_TOUR_H

#include "cells/shape.h"
#include "diagram/diagram.h"

struct vl_tour {
    vl_worker *worker;
    int32_t slot; // of the current cell
    int lane;     // of its integrals in worker->walked, or -1 if the clipper must cut it

    const vl_kept_shapes *kept;
    bool walks;
    int32_t first, next, end; // the run of slots at hand starts at `first`, and the next run at `next`
    unsigned waiting;         // the run's slots that are yet to be tried, a bit each
    int32_t slots[VL_LANES];  // by lane
    unsigned ready, proved;   // the lanes that are yet to be visited, and those that need no clipper
    bool recalled, shaped;    // where the lanes are from; whether `shape` is the current cell's
    int rest, patience;       // runs until it walks again; how many that was last time
    vl_shape shape;
};

// Without `kept`, the slots come in order. Without `walks`, all are left to the clipper. False when memory has run out.
bool vl_tour_begin(vl_tour *tour, vl_worker *worker, vl_task task, bool walks, const vl_kept_shapes *kept);

// Fills the lanes. False at the end, or when the context is cancelled.
bool vl_tour_refill(vl_tour *tour);

static inline bool vl_tour_next(vl_tour *tour) {
    if (!tour->ready && !vl_tour_refill(tour)) return false;
    int lane = vl_lowest_bit(tour->ready);
    tour->ready &= tour->ready - 1;
    tour->slot = tour->slots[lane];
    tour->lane = tour->proved >> lane & 1 ? lane : -1;
    tour->shaped = false;
    return true;
}

// Of the current cell, if it has a lane.
const vl_shape *vl_tour_shape(vl_tour *tour);

#endif
