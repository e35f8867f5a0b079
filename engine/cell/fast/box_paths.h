// The entries of a vl_kernel_table that find the cells of a box without the clipper.
#ifndef VL_CELL_FAST_BOX_PATHS_H
#define VL_CELL_FAST_BOX_PATHS_H

#include "cell/fast/topology.h"
#include "cell/pool_cache.h"

VL_NOINLINE unsigned vl_box_gift_wrap_squares(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    if (!pool->complete) return 0;
    if (tree->weight) return vl_gift_wrap_2d(worker->gift_wrap_2d, tree, pool, slots, count, true, &worker->fast_cells);
    return vl_gift_wrap_2d(worker->gift_wrap_2d, tree, pool, slots, count, false, &worker->fast_cells);
}

VL_NOINLINE unsigned vl_box_gift_wrap_cubes(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    if (!vl_gift3_suits(tree, pool)) return 0;
    if (tree->weight) return vl_gift_wrap_3d(worker->gift_wrap_3d, tree, pool, slots, count, true, &worker->fast_cells);
    return vl_gift_wrap_3d(worker->gift_wrap_3d, tree, pool, slots, count, false, &worker->fast_cells);
}

VL_NOINLINE unsigned vl_box_gift_wrap(vl_worker *worker, const int32_t *slots, int *count) {
    const vl_tree *tree = worker->cell.tree;
    vl_pool_cache *pool_cache = &worker->pool_cache;
    vl_pool_cache_fetch(pool_cache, tree, slots[0], tree->dim);
    if (tree->dim == 3 && *count > VL_GIFT3_LANES) *count = VL_GIFT3_LANES;
    while (slots[*count - 1] >= pool_cache->end[0]) --*count;
    return (tree->dim == 2 ? vl_box_gift_wrap_squares : vl_box_gift_wrap_cubes)(worker, pool_cache->pools, slots,
                                                                                *count);
}

VL_INLINE unsigned vl_box_check_cache_in(vl_worker *worker, const vl_topology_cache *kept, int32_t first, int32_t end,
                                         bool weighted) {
    unsigned proved = 0;
    for (int lane = 0; lane < end - first; lane++) {
        vl_cached_topology *shape = &kept->shapes[kept->number_in[first + lane]];
        if (shape->corner_count == 0) continue;
        double radius = vl_check_cached_cell(worker->cell.tree, worker->pool_cache.pools, first + lane, shape,
                                             kept->slot_of, weighted, lane, &worker->fast_cells);
        if (radius > 0) {
            shape->radius = (float)(radius / kept->unit);
            proved |= 1U << lane;
        } else {
            shape->corner_count = 0;
        }
    }
    return proved;
}

// The pool is just wide enough for the shapes, and also serves the cells that have changed.
VL_NOINLINE unsigned vl_box_check_cache(vl_worker *worker, const vl_topology_cache *kept, int32_t first, int32_t *end) {
    const vl_tree *tree = worker->cell.tree;
    vl_pool_cache *pool_cache = &worker->pool_cache;
    vl_query query;
    double radius = 0;
    for (int32_t slot = first; slot < *end; slot++)
        radius = vl_max(radius, 2.06 * kept->unit * kept->shapes[kept->number_in[slot]].radius);
    if (!(radius > 0x1p-400)) return 0;
    vl_pool_cache_run(tree, first, radius, 3, &query, pool_cache->first, pool_cache->end);
    vl_pool_gather(pool_cache->pools, tree, query, radius, first, 3);
    if (*end > pool_cache->end[0]) *end = pool_cache->end[0];
    if (!vl_gift3_suits(tree, pool_cache->pools)) {
        vl_worker_reset(worker);
        return 0;
    }
    return tree->weight ? vl_box_check_cache_in(worker, kept, first, *end, true)
                        : vl_box_check_cache_in(worker, kept, first, *end, false);
}

VL_NOINLINE void vl_box_place(const vl_worker *worker, int32_t slot, vl_shape *shape) {
    const vl_tree *tree = worker->cell.tree;
    vl_quad feet[VL_SHAPE_FACES];
    vl_frame frame;
    double scale = worker->pool_cache.pools->scale, radius = 1 / scale;
    vl_frame_of_site(&frame, tree, slot, 3, tree->weight);
    for (int face = 0; face < shape->face_count; face++)
        vl_plane_foot(feet[face].v, tree, &frame, shape->faces[face], scale, tree->weight);
    for (int c = shape->corner_count; c % VL_F64_LANES; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[p][c] = shape->planes[p][0];
    }
    shape->clockwise = 0;
    for (int first = 0; first < shape->corner_count; first += VL_F64_LANES) {
        vl_corner_batch m;
        double rows[3][VL_F64_LANES];
        VL_UNROLL for (int p = 0; p < 3; p++) vl_f64x_transpose(feet, shape->planes[p] + first, 1, m.feet[p]);
        vl_corner_batch_place(&m);
        shape->clockwise |= (uint64_t)vl_f64x_less(m.sign, vl_f64x_all(0)) << first;
        VL_UNROLL for (int k = 0; k < 3; k++) vl_f64x_store(rows[k], m.corner[k] * radius);
        VL_UNROLL for (int c = 0; c < VL_F64_LANES; c++) {
            shape->corners[first + c] = (vl_quad){{rows[0][c], rows[1][c], rows[2][c], 0}};
        }
    }
}

#endif
