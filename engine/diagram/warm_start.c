// Decides when an optimiser's diagrams use the cache of topologies, and keeps its numbering of the sites up to date.
#include "diagram/warm_start.h"

#include "diagram/backend.h"

// A cached cell that fails its check is computed from scratch as well, so a cache with few hits loses time. After such
// a diagram, the cache is turned off for exponentially more diagrams.
#define MIN_HIT_RATE 0.55 // the empirical break-even point

enum {
    MAX_BACKOFF = 100,   // the backoff stops growing once it has passed this
    FEWEST_SITES = 500,  // a smaller diagram gains too little
    MOST_SITES = 1 << 23 // the cache takes about 200 bytes a site
};

static void drop_cache(vl_warm_start *warm_start) {
    vl_free(warm_start->number_of);
    vl_free(warm_start->cache.shapes);
    warm_start->number_of = NULL;
    warm_start->cache = (vl_topology_cache){0};
}

// Sites are numbered by their slots in this diagram, so that entries that are used together stay near in memory.
static vl_status start_cache(vl_warm_start *warm_start, const vl_diagram *diagram) {
    vl_topology_cache *cache = &warm_start->cache;
    size_t count = (size_t)diagram->index.count;
    drop_cache(warm_start);
    warm_start->number_of = VL_NEW(diagram->context, int32_t, 3 * count); // with the cache's two tables behind it
    cache->shapes = VL_NEW_ZEROED(diagram->context, vl_cached_topology, count);
    VL_TRY_MEMORY(diagram->context, warm_start->number_of && cache->shapes);
    memcpy(warm_start->number_of, diagram->index.slot_of, count * sizeof(int32_t));
    cache->number_in = warm_start->number_of + count;
    cache->slot_of = warm_start->number_of + 2 * count;
    cache->unit = cbrt(diagram->domain->measure);
    return VL_OK;
}

vl_status vl_warm_start_attach(vl_warm_start *warm_start, vl_pass *pass) {
    const vl_diagram *diagram = pass->diagram;
    const vl_index *index = &diagram->index;
    bool all_distinct = index->tree.count == index->count;
    bool suits = vl_diagram_allows_fast_path(diagram) && diagram->domain->dim == 3 && all_distinct &&
                 index->count >= FEWEST_SITES && index->count <= MOST_SITES;
    if (!suits || warm_start->skips_left > 0) {
        if (warm_start->skips_left > 0) warm_start->skips_left--;
        warm_start->filled = false;
        return VL_OK;
    }
    if (!warm_start->filled) VL_TRY(start_cache(warm_start, diagram));
    for (int32_t slot = 0; slot < index->count; slot++) {
        int32_t number = warm_start->number_of[index->site_in[slot]];
        warm_start->cache.number_in[slot] = number;
        warm_start->cache.slot_of[number] = slot;
    }
    pass->cache = &warm_start->cache;
    return VL_OK;
}

void vl_warm_start_update(vl_warm_start *warm_start, const vl_pass *pass) {
    if (!pass->cache) return;
    int64_t hits = 0;
    for (int thread = 0; thread < pass->threads; thread++)
        hits += pass->workers[thread].cell.counts.finished[VL_PATH_CACHED_TOPOLOGY];
    if (warm_start->filled && (double)hits < MIN_HIT_RATE * pass->diagram->index.count) {
        if (warm_start->backoff < MAX_BACKOFF) warm_start->backoff = 2 * warm_start->backoff + 1;
        warm_start->skips_left = warm_start->backoff;
    }
    warm_start->filled = true;
}

void vl_warm_start_release(vl_warm_start *warm_start) {
    vl_gpu_close(warm_start->gpu, VL_OK); // the results are safe by now; a failure here still marks the device
    warm_start->gpu = NULL;
    vl_ordering_release(&warm_start->ordering);
    drop_cache(warm_start);
}
