// Chooses, batch by batch, which fast path to try on a task's cells.
#include "diagram/cell_iterator.h"

// Gift wrapping fails in patches, as on a lattice or where weights carry cells off their sites, and a failed try is
// time lost. So after a batch in which it proves under a quarter of the cells, it is skipped for exponentially more
// batches. The values are empirical.
enum {
    LEAST_HIT_RATE_INVERSE = 4,
    LEAST_TELLING_BATCH = VL_GIFT3_LANES / 2 + 1, // a smaller batch says too little about its neighbourhood
    MAX_BACKOFF = 16
};

vl_status vl_cell_iterator_begin(vl_cell_iterator *iterator, const vl_pass *pass, vl_task task,
                                 const int32_t *selection, bool fast) {
    VL_ASSERT(!pass->cache || (fast && !selection));
    iterator->worker = &pass->workers[task.thread];
    iterator->views = &pass->views[task.thread];
    iterator->cache = pass->cache;
    iterator->selection = selection;
    iterator->gift_wraps = fast;
    iterator->next = (int32_t)task.first;
    iterator->end = (int32_t)task.end;
    iterator->untried = iterator->unvisited = 0;
    iterator->skips_left = iterator->backoff = 0;
    vl_worker_reset(iterator->worker);
    VL_TRY_MEMORY(pass->diagram->context, !fast || vl_worker_need_gift_wrap(iterator->worker));
    return VL_OK;
}

// Takes the next aligned run of items, and checks their cached topologies. That check may shorten the run.
static void begin_run(vl_cell_iterator *iterator) {
    vl_worker *worker = iterator->worker;
    iterator->first = iterator->next;
    iterator->next = (iterator->first | (VL_RUN - 1)) + 1;
    if (iterator->next > iterator->end) iterator->next = iterator->end;
    iterator->from_cache = iterator->cache != NULL;
    iterator->proved =
        iterator->cache ? worker->kernels->check_cache(worker, iterator->cache, iterator->first, &iterator->next) : 0;
    iterator->unvisited = iterator->proved;
    iterator->untried = ((1U << (iterator->next - iterator->first)) - 1) & ~iterator->proved;
    VL_EACH_LANE(lane, iterator->proved) iterator->slots[lane] = iterator->first + lane;
}

static void update_backoff(vl_cell_iterator *iterator, int count) {
    if (LEAST_HIT_RATE_INVERSE * vl_count_bits(iterator->proved) >= count) {
        iterator->backoff = 0;
    } else if (count >= LEAST_TELLING_BATCH) {
        iterator->skips_left = iterator->backoff;
        iterator->backoff = iterator->backoff < MAX_BACKOFF / 2 ? 2 * iterator->backoff + 1 : MAX_BACKOFF;
    }
}

// Gives lanes to as many of the run's untried items as one call of gift wrapping takes.
static void wrap_batch(vl_cell_iterator *iterator) {
    vl_worker *worker = iterator->worker;
    int count = 0;
    VL_EACH_LANE(place, iterator->untried) {
        int32_t item = iterator->first + place;
        iterator->slots[count] = iterator->selection ? iterator->selection[item] : item;
        count++;
    }
    iterator->from_cache = false;
    iterator->proved = 0;
    if (iterator->skips_left > 0) {
        iterator->skips_left--;
    } else if (iterator->gift_wraps) {
        iterator->proved = worker->kernels->gift_wrap(worker, iterator->slots, &count);
        update_backoff(iterator, count);
    }
    iterator->unvisited = (1U << count) - 1;
    for (int lane = 0; lane < count; lane++) iterator->untried &= iterator->untried - 1;
    if (!iterator->cache) return;
    VL_EACH_LANE(lane, iterator->proved) {
        double radius = vl_gift3_radius(worker->gift_wrap_3d, lane, &worker->fast_cells);
        vl_shape_of_lane(&iterator->topology, worker, lane);
        vl_shape_store(&iterator->topology, iterator->cache, iterator->slots[lane], radius);
    }
}

bool vl_cell_iterator_refill(vl_cell_iterator *iterator) {
    if (!iterator->untried) {
        if (iterator->next == iterator->end || iterator->worker->domain->context->cancelled) return false;
        begin_run(iterator);
    }
    if (!iterator->unvisited) wrap_batch(iterator);
    return true;
}

vl_shape *vl_cell_iterator_shape(vl_cell_iterator *iterator) {
    VL_ASSERT(iterator->lane != VL_NO_LANE);
    if (iterator->from_cache) {
        vl_shape_of_cache(&iterator->topology, iterator->worker, iterator->cache, iterator->slot);
    } else {
        vl_shape_of_lane(&iterator->topology, iterator->worker, iterator->lane);
    }
    return &iterator->topology;
}

vl_status vl_cell_iterator_view(vl_cell_iterator *iterator, const vl_cell_view **out) {
    return vl_view_of_topology(iterator->views, iterator->worker, iterator->slot, vl_cell_iterator_shape(iterator),
                               out);
}
