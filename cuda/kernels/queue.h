// The threads that feed the queue of pairs.
#ifndef VL_CUDA_KERNELS_QUEUE_H
#define VL_CUDA_KERNELS_QUEUE_H

#include "kernels/atomics.h"
#include "launch.h"
#include "search/nearest.h"

#define VL_VACANT (~0ULL)

// Queues a pair unless it was met before. Without room it raises `full`: the host then makes a larger queue from the
// pairs that did fit, and repeats the launch.
VL_INLINE void vl_queue_offer(const vl_launch *on, vl_pair pair) {
    const vl_queue *queue = &on->queue;
    unsigned long long key = (unsigned long long)pair.slot << 32 | (unsigned)pair.simplex;
    unsigned long long at = (key ^ key >> 29) * 0x9E3779B97F4A7C15ULL >> 24;
    for (int query = 0; query < 256; query++, at++) {
        unsigned long long found = vl_atomic_replace(&queue->visited[at & (2 * queue->capacity - 1)], VL_VACANT, key);
        if (found == key) return;
        if (found != VL_VACANT) continue;
        unsigned long long place = vl_atomic_add(&on->tally->queued, 1);
        if (place >= queue->capacity) break;
        queue->pairs[place] = pair;
        return;
    }
    vl_atomic_raise(&on->tally->full);
}

// An item is a pair from the host.
VL_INLINE void vl_thread_offer(const vl_launch *on, int32_t item) { vl_queue_offer(on, on->pairs[item]); }

// An item is a simplex. Queues the owners of the corners that it spreads from, or where there is a tie sets the item's
// entry of `ties` to those corners, for the host.
VL_INLINE void vl_thread_seed(const vl_launch *on, int32_t item) {
    int32_t simplex = (int32_t)(on->first + item);
    unsigned corners = vl_seed_corners(&on->domain, simplex, on->from_boundary), tied = 0;
    for (; corners; corners &= corners - 1) {
        const double *point =
            vl_domain_vertex(&on->domain, vl_domain_simplex(&on->domain, simplex)[vl_lowest_bit(corners)]);
        int dim = on->tree.dim == 2 ? 2 : 3;
        vl_plane_id best = vl_plane_id_of(vl_tree_descend(&on->tree, point, dim), VL_HOME_IMAGE);
        vl_query query;
        vl_query_at(&query, point, NULL, dim);
        if (vl_tree_nearest(&on->tree, &query, -1, dim, &best)) {
            vl_pair pair = {best.slot, simplex};
            vl_queue_offer(on, pair);
        } else {
            tied |= 1U << vl_lowest_bit(corners);
        }
    }
    on->ties[item] = (int32_t)tied;
    if (tied) vl_atomic_raise(&on->tally->left);
}

#endif
