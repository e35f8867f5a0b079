#include "diagram/cell_iterator.h"

enum { LONGEST_REST = 16 };

bool vl_cell_iterator_begin(vl_cell_iterator *iterator, vl_worker *worker, vl_task task, bool walks,
                            const vl_topology_cache *kept) {
    iterator->worker = worker;
    iterator->kept = kept;
    iterator->walks = walks;
    iterator->next = (int32_t)task.first;
    iterator->end = (int32_t)task.end;
    iterator->waiting = iterator->ready = 0;
    iterator->rest = iterator->patience = 0;
    vl_worker_reset(worker);
    return !walks || vl_worker_need_gift_wrap(worker);
}

static void begin_run(vl_cell_iterator *iterator) {
    vl_worker *worker = iterator->worker;
    iterator->first = iterator->next;
    iterator->next = (iterator->first | (VL_RUN - 1)) + 1;
    if (iterator->next > iterator->end) iterator->next = iterator->end;
    iterator->cache_hits = iterator->kept != NULL;
    iterator->ready = iterator->proved =
        iterator->kept ? worker->kernels->check_cache(worker, iterator->kept, iterator->first, &iterator->next) : 0;
    iterator->waiting = ((1U << (iterator->next - iterator->first)) - 1) & ~iterator->proved;
    VL_EACH_LANE(lane, iterator->proved) iterator->slots[lane] = iterator->first + lane;
    worker->cache_hits += vl_count_bits(iterator->proved);
}

// Walks fail in patches, as on a lattice or where weights carry cells from their sites, so there it tries ever fewer.
static void traversal(vl_cell_iterator *iterator) {
    vl_worker *worker = iterator->worker;
    int count = 0;
    VL_EACH_LANE(at, iterator->waiting) iterator->slots[count++] = iterator->first + at;
    iterator->cache_hits = false;
    iterator->proved = 0;
    if (iterator->rest > 0) {
        iterator->rest--;
    } else if (iterator->walks) {
        iterator->proved = worker->kernels->gift_wrap(worker, iterator->slots, &count);
        if (4 * vl_count_bits(iterator->proved) >= count) {
            iterator->patience = 0;
        } else if (count > VL_GIFT3_LANES / 2) {
            iterator->rest = iterator->patience;
            iterator->patience = iterator->rest < LONGEST_REST / 2 ? 2 * iterator->rest + 1 : LONGEST_REST;
        }
    }
    iterator->ready = (1U << count) - 1;
    iterator->waiting &= ~1U << (iterator->slots[count - 1] - iterator->first);
    VL_EACH_LANE(lane, iterator->kept ? iterator->proved : 0) {
        vl_shape_of_lane(&iterator->shape, worker, lane);
        vl_shape_keep(&iterator->shape, iterator->kept, iterator->slots[lane],
                      vl_gift3_radius(worker->gift_wrap_3d, lane, &worker->fast_cells));
    }
}

bool vl_cell_iterator_refill(vl_cell_iterator *iterator) {
    if (!iterator->waiting) {
        if (iterator->next == iterator->end || iterator->worker->domain->context->cancelled) return false;
        begin_run(iterator);
    }
    if (!iterator->ready) traversal(iterator);
    return true;
}

const vl_shape *vl_cell_iterator_shape(vl_cell_iterator *iterator) {
    if (iterator->shaped) return &iterator->shape;
    if (iterator->cache_hits) {
        vl_shape_of_kept(&iterator->shape, iterator->kept, iterator->slot);
    } else {
        vl_shape_of_lane(&iterator->shape, iterator->worker, iterator->lane);
    }
    if (iterator->worker->domain->dim == 3)
        iterator->worker->kernels->place(iterator->worker, iterator->slot, &iterator->shape);
    iterator->shaped = true;
    return &iterator->shape;
}
