#include "diagram/tour.h"

enum { LONGEST_REST = 16 };

bool vl_tour_begin(vl_tour *tour, vl_worker *worker, vl_task task, bool walks, const vl_kept_shapes *kept) {
    tour->worker = worker;
    tour->kept = kept;
    tour->walks = walks;
    tour->next = (int32_t)task.first;
    tour->end = (int32_t)task.end;
    tour->waiting = tour->ready = 0;
    tour->rest = tour->patience = 0;
    vl_worker_rest(worker);
    return !walks || vl_worker_need_lanes(worker);
}

static void begin_run(vl_tour *tour) {
    vl_worker *worker = tour->worker;
    tour->first = tour->next;
    tour->next = (tour->first | (VL_RUN - 1)) + 1;
    if (tour->next > tour->end) tour->next = tour->end;
    tour->recalled = tour->kept != NULL;
    tour->ready = tour->proved = tour->kept ? worker->path->recall(worker, tour->kept, tour->first, &tour->next) : 0;
    tour->waiting = ((1U << (tour->next - tour->first)) - 1) & ~tour->proved;
    VL_EACH_LANE(lane, tour->proved) tour->slots[lane] = tour->first + lane;
    worker->recalled += vl_count_bits(tour->proved);
}

// Walks fail in patches, as on a lattice or where weights carry cells from their sites, so there it tries ever fewer.
static void walk(vl_tour *tour) {
    vl_worker *worker = tour->worker;
    int count = 0;
    VL_EACH_LANE(at, tour->waiting) tour->slots[count++] = tour->first + at;
    tour->recalled = false;
    tour->proved = 0;
    if (tour->rest > 0) {
        tour->rest--;
    } else if (tour->walks) {
        tour->proved = worker->path->walk(worker, tour->slots, &count);
        if (4 * vl_count_bits(tour->proved) >= count) {
            tour->patience = 0;
        } else if (count > VL_WRAP_LANES / 2) {
            tour->rest = tour->patience;
            tour->patience = tour->rest < LONGEST_REST / 2 ? 2 * tour->rest + 1 : LONGEST_REST;
        }
    }
    tour->ready = (1U << count) - 1;
    tour->waiting &= ~1U << (tour->slots[count - 1] - tour->first);
    VL_EACH_LANE(lane, tour->kept ? tour->proved : 0) {
        vl_shape_of_lane(&tour->shape, worker, lane);
        vl_shape_keep(&tour->shape, tour->kept, tour->slots[lane], vl_wrap_radius(worker->wrap, lane, &worker->walked));
    }
}

bool vl_tour_refill(vl_tour *tour) {
    if (!tour->waiting) {
        if (tour->next == tour->end || tour->worker->domain->context->cancelled) return false;
        begin_run(tour);
    }
    if (!tour->ready) walk(tour);
    return true;
}

const vl_shape *vl_tour_shape(vl_tour *tour) {
    if (tour->shaped) return &tour->shape;
    if (tour->recalled) {
        vl_shape_of_kept(&tour->shape, tour->kept, tour->slot);
    } else {
        vl_shape_of_lane(&tour->shape, tour->worker, tour->lane);
    }
    if (tour->worker->domain->dim == 3) tour->worker->path->place(tour->worker, tour->slot, &tour->shape);
    tour->shaped = true;
    return &tour->shape;
}
