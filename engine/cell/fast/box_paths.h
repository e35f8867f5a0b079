// The members of a vl_kernel_table that find the cells of a box without the clipper; cell/worker.h has their contracts.
// They fetch a pool, decline the whole batch if nothing can be proved from it, and call the path that is compiled for
// the dimension and for the presence of weights. Only cell/dispatch.c includes this file.
#ifndef VL_CELL_FAST_BOX_PATHS_H
#define VL_CELL_FAST_BOX_PATHS_H

#include "cell/fast/topology.h"
#include "cell/pool_cache.h"

// The radius of the pool for a run of cached cells, as a multiple of the largest of their radii. The check needs 2, and
// the rest lets a cell grow by 3%. That share is empirical: more keeps more cells, but gives every check more sites.
#define VL_CACHED_POOL_RADII 2.06

VL_NOINLINE unsigned vl_box_gift_wrap_2d(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    vl_gift2 *batch = worker->gift_wrap_2d;
    vl_counts *counts = &worker->cell.counts;
    if (!pool->complete) return 0;
    if (tree->weight) return vl_gift_wrap_2d(batch, tree, pool, slots, count, true, &worker->fast_cells, counts);
    return vl_gift_wrap_2d(batch, tree, pool, slots, count, false, &worker->fast_cells, counts);
}

VL_NOINLINE unsigned vl_box_gift_wrap_3d(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    vl_gift3 *batch = worker->gift_wrap_3d;
    vl_counts *counts = &worker->cell.counts;
    if (!vl_gift3_pool_is_usable(tree, pool)) return 0;
    if (tree->weight) return vl_gift_wrap_3d(batch, tree, pool, slots, count, true, &worker->fast_cells, counts);
    return vl_gift_wrap_3d(batch, tree, pool, slots, count, false, &worker->fast_cells, counts);
}

VL_NOINLINE unsigned vl_box_gift_wrap(vl_worker *worker, const int32_t *slots, int *count) {
    const vl_tree *tree = worker->cell.tree;
    vl_pool_cache *pool_cache = &worker->pool_cache;
    VL_ASSERT(pool_cache->count == 1);
    vl_pool_cache_fetch(pool_cache, tree, slots[0], tree->dim);

    // The batch ends with the lanes, or with the run of slots that the pool was gathered for.
    VL_ASSERT(slots[0] >= pool_cache->first[0] && slots[0] < pool_cache->end[0]);
    if (tree->dim == 3 && *count > VL_GIFT3_LANES) *count = VL_GIFT3_LANES;
    while (slots[*count - 1] >= pool_cache->end[0]) --*count;
    if (tree->dim == 2) return vl_box_gift_wrap_2d(worker, pool_cache->pools, slots, *count);
    return vl_box_gift_wrap_3d(worker, pool_cache->pools, slots, *count);
}

// Checks each cached topology of a run. One that holds gets its new radius, and one that does not is dropped.
VL_INLINE unsigned vl_box_check_run(vl_worker *worker, const vl_topology_cache *cache, int32_t first, int32_t end,
                                    bool weighted) {
    VL_ASSERT(end - first <= VL_BATCH_LANES);
    vl_counts *counts = &worker->cell.counts;
    unsigned finished = 0;
    int faces = 0;
    for (int lane = 0; lane < end - first; lane++) {
        vl_cached_topology *topology = &cache->shapes[cache->number_in[first + lane]];
        if (topology->corner_count == 0) continue;
        double radius = vl_check_cached_cell(worker->cell.tree, worker->pool_cache.pools, first + lane, topology,
                                             cache->slot_of, weighted, lane, &worker->fast_cells, counts);
        if (radius > 0) {
            topology->radius = (float)(radius / cache->unit);
            finished |= 1U << lane;
            faces += vl_polyhedron_face_count(topology->corner_count);
        } else {
            topology->corner_count = 0;
        }
    }
    vl_count_batch(counts, VL_PATH_CACHED_TOPOLOGY, finished, faces);
    return finished;
}

VL_NOINLINE unsigned vl_box_check_cache(vl_worker *worker, const vl_topology_cache *cache, int32_t first,
                                        int32_t *end) {
    const vl_tree *tree = worker->cell.tree;
    vl_pool_cache *pool_cache = &worker->pool_cache;
    VL_ASSERT(tree->dim == 3 && first < *end);

    // The pool is just wide enough for the cached cells. It stays in the worker, and also serves those that changed.
    double radius = 0;
    for (int32_t slot = first; slot < *end; slot++)
        radius = vl_max(radius, VL_CACHED_POOL_RADII * cache->unit * cache->shapes[cache->number_in[slot]].radius);
    if (!(radius > VL_GIFT3_MIN_POOL_RADIUS)) return 0;
    vl_query query;
    vl_pool_cache_run(tree, first, radius, 3, &query, pool_cache->first, pool_cache->end);
    vl_pool_gather(pool_cache->pools, tree, query, radius, first, 3);
    if (*end > pool_cache->end[0]) *end = pool_cache->end[0];

    // Gift wrapping could not use such a pool either, so it is to gather its own.
    if (!vl_gift3_pool_is_usable(tree, pool_cache->pools)) {
        vl_worker_reset(worker);
        return 0;
    }
    return tree->weight ? vl_box_check_run(worker, cache, first, *end, true)
                        : vl_box_check_run(worker, cache, first, *end, false);
}

VL_NOINLINE void vl_box_fetch_pool(vl_worker *worker, int32_t slot) {
    vl_pool_cache_fetch(&worker->pool_cache, worker->cell.tree, slot, worker->cell.tree->dim);
}

VL_NOINLINE void vl_box_restore_pool(vl_worker *worker, vl_pool_key key) {
    vl_pool_cache *pool_cache = &worker->pool_cache;
    if (pool_cache->end[0] > 0 && pool_cache->key.slot == key.slot) return;
    vl_worker_reset(worker);
    pool_cache->radius = key.radius;
    vl_box_fetch_pool(worker, key.slot);
}

VL_NOINLINE void vl_box_place(const vl_worker *worker, int32_t slot, vl_shape *topology) {
    const vl_tree *tree = worker->cell.tree;
    vl_quad feet[VL_SHAPE_FACES];
    vl_frame frame;
    double scale = topology->scale, radius = 1 / scale;
    vl_frame_of_site(&frame, tree, slot, 3, tree->weight);
    for (int face = 0; face < topology->face_count; face++)
        vl_plane_foot(feet[face].v, tree, &frame, topology->faces[face], scale, tree->weight);

    // The first corner fills the unused lanes of the last vector.
    for (int c = topology->corner_count; c % VL_F64_LANES; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) topology->planes[p][c] = topology->planes[p][0];
    }

    // These corners have been proved, so none can be declined now.
    topology->clockwise = 0;
    for (int first = 0; first < topology->corner_count; first += VL_F64_LANES) {
        vl_corner_batch corners;
        double rows[3][VL_F64_LANES];
        VL_UNROLL for (int p = 0; p < 3; p++) vl_f64x_transpose(feet, topology->planes[p] + first, 1, corners.feet[p]);
        vl_corner_batch_place(&corners);
        topology->clockwise |= (uint64_t)vl_f64x_less(corners.sign, vl_f64x_all(0)) << first;
        VL_UNROLL for (int k = 0; k < 3; k++) vl_f64x_store(rows[k], corners.corner[k] * radius);
        VL_UNROLL for (int c = 0; c < VL_F64_LANES; c++) {
            topology->corners[first + c] = (vl_quad){{rows[0][c], rows[1][c], rows[2][c], 0}};
        }
    }
}

#endif
