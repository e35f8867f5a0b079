#include "diagram/trail.h"

enum { FEWEST_SITES = 500, MOST_SITES = 1 << 23 };

static void drop_shapes(vl_trail *trail) {
    vl_free(trail->number_of);
    vl_free(trail->kept.shapes);
    trail->number_of = NULL;
    trail->kept = (vl_kept_shapes){0};
}

// Sites are numbered in the order of this diagram, so that shapes that are used together stay near in memory.
static bool start_keeping(vl_trail *trail, const vl_diagram *diagram) {
    size_t count = (size_t)diagram->index.count;
    drop_shapes(trail);
    trail->number_of = VL_NEW(diagram->context, int32_t, 3 * count);
    trail->kept.shapes = VL_NEW_ZEROED(diagram->context, vl_kept_shape, count);
    if (!trail->number_of || !trail->kept.shapes) return false;
    memcpy(trail->number_of, diagram->index.slot_of, count * sizeof(int32_t));
    trail->kept.number_in = trail->number_of + count;
    trail->kept.slot_of = trail->number_of + 2 * count;
    trail->kept.unit = cbrt(diagram->domain->measure);
    return true;
}

vl_status vl_trail_lend(vl_trail *trail, vl_pass *pass) {
    const vl_diagram *diagram = pass->diagram;
    const vl_index *index = &diagram->index;
    bool suits = vl_diagram_walks(diagram) && diagram->domain->dim == 3 && index->tree.count == index->count &&
                 index->count >= FEWEST_SITES && index->count <= MOST_SITES;
    if (!suits || trail->wait > 0) {
        trail->wait -= trail->wait > 0;
        trail->fresh = false;
        return VL_OK;
    }
    if (!trail->fresh && !start_keeping(trail, diagram)) return vl_no_memory(diagram->context);
    for (int32_t slot = 0; slot < index->count; slot++)
        trail->kept.slot_of[trail->kept.number_in[slot] = trail->number_of[index->site_in[slot]]] = slot;
    pass->kept = &trail->kept;
    return VL_OK;
}

// A changed cell costs more than without shapes. So while many change, it waits ever longer to try again.
void vl_trail_review(vl_trail *trail, const vl_pass *pass) {
    int64_t recalled = 0;
    if (!pass->kept) return;
    for (int k = 0; k < pass->diagram->threads; k++) recalled += pass->workers[k].recalled;
    if (trail->fresh && (double)recalled < 0.55 * pass->diagram->index.count)
        trail->wait = trail->patience += trail->patience < 100 ? trail->patience + 1 : 0;
    trail->fresh = true;
}

void vl_trail_release(vl_trail *trail) {
    vl_ordering_release(&trail->ordering);
    drop_shapes(trail);
}
