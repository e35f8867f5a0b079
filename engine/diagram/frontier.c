#include "diagram/frontier.h"

#include "cell/faces.h"

vl_frontier *vl_frontiers_create(vl_context *context, int32_t items, int count) {
    vl_frontier *frontiers = VL_NEW_ZEROED(context, vl_frontier, count);
    for (int k = 0; frontiers && k < count; k++) {
        frontiers[k].context = context;
        if ((frontiers[k].marks = VL_NEW_ZEROED(context, uint64_t, items / 64 + 1))) continue;
        vl_frontiers_destroy(frontiers, count);
        return NULL;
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

void vl_frontier_begin(vl_frontier *frontier) {
    for (size_t k = 0; k < frontier->marked.count; k++) frontier->marks[frontier->marked.at[k] >> 6] = 0;
    frontier->marked.count = frontier->queue.count = frontier->clips.count = 0;
}

bool vl_frontier_mark(vl_frontier *frontier, int32_t item) {
    if (!VL_PUSH(frontier->context, frontier->marked, item)) return false;
    vl_bit_set(frontier->marks, item);
    return true;
}

static bool enqueue(vl_frontier *frontier, vl_waiting waiting) {
    if (!vl_frontier_mark(frontier, waiting.slot) || !VL_RESERVE(frontier->context, frontier->queue, 1)) return false;
    vl_waiting *heap = frontier->queue.at;
    size_t at = frontier->queue.count++;
    for (; at > 0 && heap[(at - 1) / 2].slot > waiting.slot; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
    heap[at] = waiting;
    return true;
}

bool vl_frontier_add(vl_frontier *frontier, int32_t item) {
    return vl_bit(frontier->marks, item) || enqueue(frontier, (vl_waiting){item, 0, 0});
}

// Queues the site beyond the k-th face at a corner, with the cell's own site and those of the faces around that one.
static bool add_with_ring(vl_frontier *frontier, const vl_cell *cell, int32_t corner, int k) {
    vl_cell_kind kind = cell->frame.kind;
    int32_t plane = cell->corners[corner].plane[k], at = corner;
    vl_waiting waiting = {cell->plane_ids[plane].slot, 0, frontier->clips.count};
    if (!VL_PUSH(frontier->context, frontier->clips, vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE))) return false;
    do {
        vl_plane_id side = cell->plane_ids[vl_face_step(cell, kind, plane, &at)];
        if (side.slot >= 0 && !VL_PUSH(frontier->context, frontier->clips, side)) return false;
    } while (at != corner);
    waiting.clip_count = (int32_t)(frontier->clips.count - waiting.first_clip);
    return enqueue(frontier, waiting);
}

bool vl_frontier_spread(vl_frontier *frontier, const vl_cell *cell, int wall, bool intermediate) {
    int rank = cell->frame.kind.rank;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        const int32_t *planes = cell->corners[corner].plane;
        if (wall >= 0 && planes[0] != wall && planes[1] != wall && (rank == 2 || planes[2] != wall)) continue;
        for (int k = 0; k < (rank == 2 && wall < 0 ? 1 : rank); k++) {
            int32_t slot = cell->plane_ids[planes[k]].slot;
            if (slot < 0 || vl_bit(frontier->marks, slot)) continue;
            if (!(intermediate ? add_with_ring(frontier, cell, corner, k) : vl_frontier_add(frontier, slot)))
                return false;
        }
    }
    return true;
}

bool vl_frontier_next(vl_frontier *frontier, vl_cell_request *request) {
    if (frontier->queue.count == 0) return false;
    vl_waiting *heap = frontier->queue.at, first = heap[0], last = heap[--frontier->queue.count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < frontier->queue.count; at = child) {
        child += child + 1 < frontier->queue.count && heap[child + 1].slot < heap[child].slot;
        if (heap[child].slot > last.slot) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    request->slot = first.slot;
    request->first_clips = first.clip_count ? frontier->clips.at + first.first_clip : NULL;
    request->first_clip_count = first.clip_count;
    return true;
}

bool vl_diagram_take(vl_diagram *diagram, vl_pieces *pieces) {
    for (size_t k = 0; k < pieces->count; k++) {
        const vl_piece *piece = &pieces->at[k];
        vl_integrals_add(&diagram->cells[piece->pair.slot], &piece->integrals);
        if (piece->pair.simplex == VL_WHOLE) continue;
        if (!VL_RESERVE(diagram->context, diagram->pairs, piece->more + 1)) return false;
        vl_pair *pairs = diagram->pairs.at + diagram->pairs.count;
        for (int32_t next = 0; next <= piece->more; next++)
            pairs[next] = (vl_pair){piece->pair.slot, piece->pair.simplex + next};
        diagram->pairs.count += (size_t)piece->more + 1;
    }
    pieces->count = 0;
    return true;
}
