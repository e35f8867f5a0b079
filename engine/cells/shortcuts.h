// The entries of a vl_path that find the cells of a box without the clipper.
#ifndef VL_CELLS_SHORTCUTS_H
#define VL_CELLS_SHORTCUTS_H

#include "cells/nearby.h"
#include "cells/shape.h"

VL_OUTLINE unsigned vl_box_walk_squares(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    if (!pool->complete) return 0;
    if (tree->weight) return vl_lanes_walk(worker->lanes, tree, pool, slots, count, true, &worker->walked);
    return vl_lanes_walk(worker->lanes, tree, pool, slots, count, false, &worker->walked);
}

VL_OUTLINE unsigned vl_box_walk_cubes(vl_worker *worker, const vl_pool *pool, const int32_t *slots, int count) {
    const vl_tree *tree = worker->cell.tree;
    if (!vl_wrap_suits(tree, pool)) return 0;
    if (tree->weight) return vl_wrap_cells(worker->wrap, tree, pool, slots, count, true, &worker->walked);
    return vl_wrap_cells(worker->wrap, tree, pool, slots, count, false, &worker->walked);
}

VL_OUTLINE unsigned vl_box_walk(vl_worker *worker, const int32_t *slots, int *count) {
    const vl_tree *tree = worker->cell.tree;
    vl_nearby *nearby = &worker->nearby;
    vl_nearby_fetch(nearby, tree, slots[0], tree->dim);
    if (tree->dim == 3 && *count > VL_WRAP_LANES) *count = VL_WRAP_LANES;
    while (slots[*count - 1] >= nearby->end[0]) --*count;
    return (tree->dim == 2 ? vl_box_walk_squares : vl_box_walk_cubes)(worker, nearby->pools, slots, *count);
}

VL_SHARED unsigned vl_box_recall_in(vl_worker *worker, const vl_kept_shapes *kept, int32_t first, int32_t end,
                                    bool weighted) {
    unsigned proved = 0;
    for (int lane = 0; lane < end - first; lane++) {
        vl_kept_shape *shape = &kept->shapes[kept->number_in[first + lane]];
        if (shape->corner_count == 0) continue;
        double radius = vl_recall_cell(worker->cell.tree, worker->nearby.pools, first + lane, shape, kept->slot_of,
                                       weighted, lane, &worker->walked);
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
VL_OUTLINE unsigned vl_box_recall(vl_worker *worker, const vl_kept_shapes *kept, int32_t first, int32_t *end) {
    const vl_tree *tree = worker->cell.tree;
    vl_nearby *nearby = &worker->nearby;
    vl_probe probe;
    double radius = 0;
    for (int32_t slot = first; slot < *end; slot++)
        radius = vl_max(radius, 2.06 * kept->unit * kept->shapes[kept->number_in[slot]].radius);
    if (!(radius > 0x1p-400)) return 0;
    vl_nearby_run(tree, first, radius, 3, &probe, nearby->first, nearby->end);
    vl_pool_gather(nearby->pools, tree, probe, radius, first, 3);
    if (*end > nearby->end[0]) *end = nearby->end[0];
    if (!vl_wrap_suits(tree, nearby->pools)) {
        vl_worker_rest(worker);
        return 0;
    }
    return tree->weight ? vl_box_recall_in(worker, kept, first, *end, true)
                        : vl_box_recall_in(worker, kept, first, *end, false);
}

VL_OUTLINE void vl_box_place(const vl_worker *worker, int32_t slot, vl_shape *shape) {
    const vl_tree *tree = worker->cell.tree;
    vl_quad feet[VL_SHAPE_FACES];
    vl_frame frame;
    double scale = worker->nearby.pools->scale, radius = 1 / scale;
    vl_frame_of_site(&frame, tree, slot, 3, tree->weight);
    for (int face = 0; face < shape->face_count; face++)
        vl_foot_of(feet[face].v, tree, &frame, shape->faces[face], scale, tree->weight);
    for (int c = shape->corner_count; c % VL_WD; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[p][c] = shape->planes[p][0];
    }
    for (int first = 0; first < shape->corner_count; first += VL_WD) {
        vl_meeting m;
        double rows[3][VL_WD];
        VL_UNROLL for (int p = 0; p < 3; p++) vl_wd_transpose(feet, shape->planes[p] + first, 1, m.feet[p]);
        vl_meeting_place(&m);
        VL_UNROLL for (int k = 0; k < 3; k++) vl_wd_store(rows[k], m.corner[k] * radius);
        VL_UNROLL for (int c = 0; c < VL_WD; c++) {
            VL_UNROLL for (int k = 0; k < 3; k++) shape->corners[first + c][k] = rows[k][c];
        }
    }
}

#endif
