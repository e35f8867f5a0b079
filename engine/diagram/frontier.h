// The work queue of a propagation: the items, slots or simplices, that have been reached but not yet processed. Each
// item is queued at most once. Items leave in rising order, so that neighbouring sites come together and can share a
// pool of candidates.
#ifndef VL_DIAGRAM_FRONTIER_H
#define VL_DIAGRAM_FRONTIER_H

#include "cell/worker.h"

typedef struct vl_frontier_entry {
    int32_t item;
    int32_t clip_count; // for Algorithm 2: how many of the frontier's `clips` belong to the item
    size_t first_clip;
} vl_frontier_entry;

typedef struct vl_frontier {
    _Alignas(64) vl_context *context;
    uint64_t *marks;                  // a bit for each item that has been reached
    vl_ints marked;                   // those items, so that clearing the marks does not cost a pass over all
    VL_LIST(vl_frontier_entry) queue; // a binary heap
    VL_LIST(vl_plane_id) clips;
} vl_frontier;

// An array of `count` frontiers for items below `items`, or NULL without memory.
vl_frontier *vl_frontiers_create(vl_context *context, int32_t items, int count);
void vl_frontiers_destroy(vl_frontier *frontiers, int count);

// Forgets all items, for a new propagation.
void vl_frontier_clear(vl_frontier *frontier);

static inline bool vl_frontier_has(const vl_frontier *frontier, int32_t item) { return vl_bit(frontier->marks, item); }

// Marks a new item as reached, without queueing it.
vl_status vl_frontier_mark(vl_frontier *frontier, int32_t item);

// Marks and queues a new item.
vl_status vl_frontier_push(vl_frontier *frontier, vl_frontier_entry entry);

// The same, unless the item has been reached before.
static inline vl_status vl_frontier_add(vl_frontier *frontier, int32_t item) {
    return vl_frontier_has(frontier, item) ? VL_OK : vl_frontier_push(frontier, (vl_frontier_entry){item, 0, 0});
}

// Adds the sites beyond all bisectors of a finished piece, or only those whose bisectors meet one wall.
enum { VL_ANY_WALL = -1 };
vl_status vl_frontier_add_neighbors(vl_frontier *frontier, const vl_cell *piece, int wall);

// Takes the least item. Returns false if the queue is empty, or the context is cancelled.
bool vl_frontier_pop(vl_frontier *frontier, vl_frontier_entry *out);

#endif
