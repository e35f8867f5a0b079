#include "diagram/warm_start.h"

enum { FEWEST_SITES = 500, MOST_SITES = 1 << 23 };

static void drop_shapes(vl_warm_start *warm_start) {
    vl_free(warm_start->number_of);
    vl_free(warm_start->kept.shapes);
    warm_start->number_of = NULL;
    warm_start->kept = (vl_topology_cache){0};
}

// Sites are numbered in the order of this diagram, so that shapes that are used together stay near in memory.
static bool start_keeping(vl_warm_start *warm_start, const vl_diagram *diagram) {
    size_t count = (size_t)diagram->index.count;
    drop_shapes(warm_start);
    warm_start->number_of = VL_NEW(diagram->context, int32_t, 3 * count);
    warm_start->kept.shapes = VL_NEW_ZEROED(diagram->context, vl_cached_topology, count);
    if (!warm_start->number_of || !warm_start->kept.shapes) return false;
    memcpy(warm_start->number_of, diagram->index.slot_of, count * sizeof(int32_t));
    warm_start->kept.number_in = warm_start->number_of + count;
    warm_start->kept.slot_of = warm_start->number_of + 2 * count;
    warm_start->kept.unit = cbrt(diagram->domain->measure);
    return true;
}

vl_status vl_warm_start_attach(vl_warm_start *warm_start, vl_pass *pass) {
    const vl_diagram *diagram = pass->diagram;
    const vl_index *index = &diagram->index;
    bool suits = vl_diagram_allows_fast_path(diagram) && diagram->domain->dim == 3 &&
                 index->tree.count == index->count && index->count >= FEWEST_SITES && index->count <= MOST_SITES;
    if (!suits || warm_start->wait > 0) {
        warm_start->wait -= warm_start->wait > 0;
        warm_start->fresh = false;
        return VL_OK;
    }
    if (!warm_start->fresh && !start_keeping(warm_start, diagram)) return vl_no_memory(diagram->context);
    for (int32_t slot = 0; slot < index->count; slot++)
        warm_start->kept.slot_of[warm_start->kept.number_in[slot] = warm_start->number_of[index->site_in[slot]]] = slot;
    pass->kept = &warm_start->kept;
    return VL_OK;
}

// A changed cell costs more than without shapes. So while many change, it waits ever longer to try again.
void vl_warm_start_update(vl_warm_start *warm_start, const vl_pass *pass) {
    int64_t cache_hits = 0;
    if (!pass->kept) return;
    for (int k = 0; k < pass->diagram->threads; k++) cache_hits += pass->workers[k].cache_hits;
    if (warm_start->fresh && (double)cache_hits < 0.55 * pass->diagram->index.count)
        warm_start->wait = warm_start->patience += warm_start->patience < 100 ? warm_start->patience + 1 : 0;
    warm_start->fresh = true;
}

void vl_warm_start_release(vl_warm_start *warm_start) {
    vl_ordering_release(&warm_start->ordering);
    drop_shapes(warm_start);
}
