#include "diagram/flood.h"

#include "kernel/faces.h"

vl_flood *vl_floods_create(vl_context *context, int32_t items, int count) {
    vl_flood *floods = VL_NEW_ZEROED(context, vl_flood, count);
    for (int k = 0; floods && k < count; k++) {
        floods[k].context = context;
        if ((floods[k].marks = VL_NEW_ZEROED(context, uint64_t, items / 64 + 1))) continue;
        vl_floods_destroy(floods, count);
        return NULL;
    }
    return floods;
}

void vl_floods_destroy(vl_flood *floods, int count) {
    for (int k = 0; floods && k < count; k++) {
        vl_free(floods[k].marks);
        vl_free(floods[k].marked.at);
        vl_free(floods[k].queue.at);
        vl_free(floods[k].clips.at);
    }
    vl_free(floods);
}

void vl_flood_begin(vl_flood *flood) {
    for (size_t k = 0; k < flood->marked.count; k++) flood->marks[flood->marked.at[k] >> 6] = 0;
    flood->marked.count = flood->queue.count = flood->clips.count = 0;
}

bool vl_flood_mark(vl_flood *flood, int32_t item) {
    if (!VL_PUSH(flood->context, flood->marked, item)) return false;
    vl_bit_set(flood->marks, item);
    return true;
}

static bool enqueue(vl_flood *flood, vl_waiting waiting) {
    if (!vl_flood_mark(flood, waiting.slot) || !VL_RESERVE(flood->context, flood->queue, 1)) return false;
    vl_waiting *heap = flood->queue.at;
    size_t at = flood->queue.count++;
    for (; at > 0 && heap[(at - 1) / 2].slot > waiting.slot; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
    heap[at] = waiting;
    return true;
}

bool vl_flood_add(vl_flood *flood, int32_t item) {
    return vl_bit(flood->marks, item) || enqueue(flood, (vl_waiting){item, 0, 0});
}

// Queues the site beyond the k-th face at a corner, with the cell's own site and those of the faces around that one.
static bool add_with_ring(vl_flood *flood, const vl_cell *cell, int32_t corner, int k) {
    vl_form form = cell->frame.form;
    int32_t plane = cell->corners[corner].plane[k], at = corner;
    vl_waiting waiting = {cell->labels[plane].slot, 0, flood->clips.count};
    if (!VL_PUSH(flood->context, flood->clips, vl_label_of(cell->frame.slot, VL_HOME_IMAGE))) return false;
    do {
        vl_label side = cell->labels[vl_face_step(cell, form, plane, &at)];
        if (side.slot >= 0 && !VL_PUSH(flood->context, flood->clips, side)) return false;
    } while (at != corner);
    waiting.clip_count = (int32_t)(flood->clips.count - waiting.first_clip);
    return enqueue(flood, waiting);
}

bool vl_flood_spread(vl_flood *flood, const vl_cell *cell, int wall, bool intermediate) {
    int rank = cell->frame.form.rank;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        const int32_t *planes = cell->corners[corner].plane;
        if (wall >= 0 && planes[0] != wall && planes[1] != wall && (rank == 2 || planes[2] != wall)) continue;
        for (int k = 0; k < (rank == 2 && wall < 0 ? 1 : rank); k++) {
            int32_t slot = cell->labels[planes[k]].slot;
            if (slot < 0 || vl_bit(flood->marks, slot)) continue;
            if (!(intermediate ? add_with_ring(flood, cell, corner, k) : vl_flood_add(flood, slot))) return false;
        }
    }
    return true;
}

bool vl_flood_next(vl_flood *flood, vl_order *order) {
    if (flood->queue.count == 0) return false;
    vl_waiting *heap = flood->queue.at, first = heap[0], last = heap[--flood->queue.count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < flood->queue.count; at = child) {
        child += child + 1 < flood->queue.count && heap[child + 1].slot < heap[child].slot;
        if (heap[child].slot > last.slot) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    order->slot = first.slot;
    order->first_clips = first.clip_count ? flood->clips.at + first.first_clip : NULL;
    order->first_clip_count = first.clip_count;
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
