// The work queue of a propagation, as a binary heap and a bit set.
#include "diagram/frontier.h"

vl_frontier *vl_frontiers_create(vl_context *context, int32_t items, int count) {
    vl_frontier *frontiers = VL_NEW_ZEROED(context, vl_frontier, count);
    for (int k = 0; frontiers && k < count; k++) {
        frontiers[k].context = context;
        frontiers[k].marks = VL_NEW_ZEROED(context, uint64_t, items / 64 + 1);
        if (!frontiers[k].marks) {
            vl_frontiers_destroy(frontiers, count);
            return NULL;
        }
    }
    return frontiers;
}

void vl_frontiers_destroy(vl_frontier *frontiers, int count) {
    for (int k = 0; frontiers && k < count; k++) {
        vl_free(frontiers[k].marks);
        vl_free(frontiers[k].marked.at);
        vl_free(frontiers[k].queue.at);
        vl_free(frontiers[k].clips.at);
    }
    vl_free(frontiers);
}

void vl_frontier_clear(vl_frontier *frontier) {
    for (size_t k = 0; k < frontier->marked.count; k++) frontier->marks[frontier->marked.at[k] / 64] = 0;
    frontier->marked.count = frontier->queue.count = frontier->clips.count = 0;
}

vl_status vl_frontier_mark(vl_frontier *frontier, int32_t item) {
    VL_ASSERT(!vl_frontier_has(frontier, item));
    VL_TRY_MEMORY(frontier->context, VL_PUSH(frontier->context, frontier->marked, item));
    vl_bit_set(frontier->marks, item);
    return VL_OK;
}

vl_status vl_frontier_push(vl_frontier *frontier, vl_frontier_entry entry) {
    VL_TRY(vl_frontier_mark(frontier, entry.item));
    VL_TRY_MEMORY(frontier->context, VL_RESERVE(frontier->context, frontier->queue, 1));
    vl_frontier_entry *heap = frontier->queue.at;
    size_t place = frontier->queue.count++;
    while (place > 0 && heap[(place - 1) / 2].item > entry.item) {
        heap[place] = heap[(place - 1) / 2];
        place = (place - 1) / 2;
    }
    heap[place] = entry;
    return VL_OK;
}

vl_status vl_frontier_add_neighbors(vl_frontier *frontier, const vl_cell *piece, int wall) {
    int rank = piece->frame.kind.rank;
    // Every edge of a polygon is the first plane of one corner.
    int planes_a_corner = rank == 2 && wall == VL_ANY_WALL ? 1 : rank;
    VL_EACH_CORNER(corner, piece, piece->alive) {
        const vl_link *planes = piece->corners[corner].plane;
        bool on_wall = planes[0] == wall || planes[1] == wall || (rank == 3 && planes[2] == wall);
        if (wall != VL_ANY_WALL && !on_wall) continue;
        for (int k = 0; k < planes_a_corner; k++) {
            int32_t slot = piece->plane_ids[planes[k]].slot;
            if (slot >= 0) VL_TRY(vl_frontier_add(frontier, slot));
        }
    }
    return VL_OK;
}

bool vl_frontier_pop(vl_frontier *frontier, vl_frontier_entry *out) {
    if (frontier->queue.count == 0 || frontier->context->cancelled) return false;
    vl_frontier_entry *heap = frontier->queue.at;
    size_t count = --frontier->queue.count, place = 0;
    vl_frontier_entry last = heap[count];
    *out = heap[0];
    for (size_t child = 1; child < count; child = 2 * place + 1) {
        child += child + 1 < count && heap[child + 1].item < heap[child].item;
        if (heap[child].item > last.item) break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = last;
    return true;
}
