// Finds the cells that meet a simplex by spreading from one piece to those beyond its bisectors.
#ifndef VL_DIAGRAM_FRONTIER_H
#define VL_DIAGRAM_FRONTIER_H

#include "diagram/diagram.h"

typedef struct vl_piece {
    vl_pair pair;
    int32_t more; // simplices that follow that one, lie wholly in the cell too, and are included
    vl_integrals integrals;
} vl_piece;

typedef VL_LIST(vl_piece) vl_pieces;

typedef struct vl_waiting {
    int32_t slot, clip_count;
    size_t first_clip; // in vl_frontier.clips
} vl_waiting;

// Sites leave the queue in the order of their slots, so that they can share pools. Starts zeroed.
typedef struct vl_frontier {
    _Alignas(64) vl_context *context;
    uint64_t *marks; // a bit for each item that was queued since the flood began
    vl_ints marked;
    VL_LIST(vl_waiting) queue; // a heap
    VL_LIST(vl_plane_id) clips;
} vl_frontier;

// An array of `count` floods over `items` slots or simplices, or NULL.
vl_frontier *vl_frontiers_create(vl_context *context, int32_t items, int count);
void vl_frontiers_destroy(vl_frontier *frontiers, int count);

void vl_frontier_begin(vl_frontier *frontier);

// These return false when memory has run out.
bool vl_frontier_mark(vl_frontier *frontier, int32_t item);
bool vl_frontier_add(vl_frontier *frontier, int32_t item); // marks and queues it, unless it is marked

// Queues the sites beyond the cell's bisectors, or with `wall` not negative only those that meet that wall.
// With `intermediate` each remembers the sites around its face, for the paper's intermediate polytope.
bool vl_frontier_spread(vl_frontier *frontier, const vl_cell *cell, int wall, bool intermediate);

// Takes the next item as order->slot. Its first clips last until the flood next spreads.
bool vl_frontier_next(vl_frontier *frontier, vl_cell_request *request);

// Adds pieces to their cells and to the diagram's pairs, and empties the list.
bool vl_diagram_take(vl_diagram *diagram, vl_pieces *pieces);

#endif
