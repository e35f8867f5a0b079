// What one thread of each kernel does.
#ifndef VL_CUDA_KERNELS_THREADS_H
#define VL_CUDA_KERNELS_THREADS_H

#include "geometry/closest_point.h"
#include "kernels/integrate.h"
#include "kernels/queue.h"
#include "kernels/stepping.h"
#include "kernels/tree_build.h"

// An item is a slot in a box, or a pair on a mesh, which queues the pairs that it leads to.
VL_INLINE void vl_thread_integrate(const vl_launch *on, int32_t item, vl_cell *cell, vl_cell_kind kind, bool weighed) {
    vl_pair pair = {(int32_t)(on->first + item), -1};
    vl_integrals integrals = {0, 0, 0, {0, 0, 0}};
    if (kind.simplex) pair = on->pairs[item];
    bool done = vl_device_cut(on, cell, kind, pair, true);
    if (done && !cell->empty) {
        done = vl_device_measure(cell, kind, &integrals) &&
               (!weighed || vl_device_weigh(on, cell, kind, pair.simplex, &integrals));
    }
    vl_device_report(on, item, cell, integrals, done);
    if (!kind.simplex || !done || cell->empty) return;
    vl_find_exits(cell, kind, &on->domain, pair.simplex, kind.rank == 3 && on->from_boundary);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        if (cell->by_plane[plane]) vl_queue_offer(on, vl_exit(cell, &on->domain, pair, plane));
    }
}

// An item is the pair of a cell that does not meet a solid's boundary, and so is wholly inside or outside.
VL_INLINE void vl_thread_inner(const vl_launch *on, int32_t item, vl_cell *cell, vl_cell_kind kind, bool weighed) {
    vl_integrals integrals = {0, 0, 0, {0, 0, 0}};
    on->integrals[item] = integrals;
    if (on->pairs[item].slot < 0) return;
    bool done = vl_device_cut(on, cell, kind, on->pairs[item], true);
    if (done && !cell->empty) {
        double point[3];
        int covers = vl_cell_inner_point(cell, point) ? vl_domain_count_covers(&on->domain, point) : -1;
        done = covers == 0 || (covers == 1 && vl_device_measure(cell, kind, &integrals) &&
                               (!weighed || vl_device_weigh(on, cell, kind, -1, &integrals)));
    }
    vl_device_report(on, item, cell, integrals, done);
}

// An item is a pair. Its span gets its sides of positive measure, or a negative count to ask the host.
VL_INLINE void vl_thread_sides(const vl_launch *on, int32_t item, vl_cell *cell, vl_cell_kind kind, bool weighed) {
    (void)weighed;
    vl_pair pair = on->pairs[item];
    vl_span span = {0, -1};
    on->spans[item] = span;
    if (!vl_device_cut(on, cell, kind, pair, false) || cell->empty) return;
    vl_cell_find_faces(cell, kind);
    span.count = 0;
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        bool facet = cell->by_plane[plane] >= 0 && cell->plane_ids[plane].slot >= 0;
        // The plane itself is needed no longer.
        cell->planes[plane].v[3] = facet ? vl_face_measure(cell, kind, plane, cell->by_plane[plane]) : 0.0;
        span.count += cell->planes[plane].v[3] > 0;
    }
    if (cell->failure != VL_NO_FAILURE) return;
    unsigned long long at = vl_atomic_add(&on->tally->sides, (unsigned long long)span.count);
    if (at + (unsigned)span.count > on->side_room) return;
    span.first = (int64_t)at;
    on->spans[item] = span;
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        vl_side side = {pair.slot, cell->plane_ids[plane], cell->planes[plane].v[3]};
        if (side.measure > 0) on->sides[at++] = side;
    }
}

#endif
