// The baseline (Levy and Bonneel 2013; with weights, Xiao et al. 2023): clip by the lifted sites in order of distance
// until the next is beyond the security radius.
#ifndef VL_CELL_KNN_BASELINE_H
#define VL_CELL_KNN_BASELINE_H

#include "cell/clip.h"
#include "cell/pool_cache.h"
#include "search/nearest.h"

#include <stdlib.h>

static int vl_nearer_first(const void *left, const void *right) {
    const vl_ranked_site *a = left, *b = right;
    return (a->square > b->square) - (a->square < b->square);
}

static void vl_shell_sort(vl_ranked_site *sites, size_t count) {
    if (count > 100) {
        qsort(sites, count, sizeof *sites, vl_nearer_first);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        vl_ranked_site site = sites[i];
        size_t j = i;
        for (; j > 0 && sites[j - 1].square > site.square; j--) sites[j] = sites[j - 1];
        sites[j] = site;
    }
}

// Lists the other sites whose squared lifted distance is from `inner` up to `outer`.
VL_INLINE bool vl_shell_gather_in(vl_worker *worker, double inner, double outer, int dim) {
    const vl_tree *tree = worker->cell.tree;
    const vl_frame *frame = &worker->cell.frame;
    vl_query query;
    vl_traversal traversal;
    vl_query_at(&query, frame->site, NULL, dim);
    vl_query_for_power(&query, outer, tree->max_weight);
    vl_traversal_begin(&traversal, tree, &query, frame->slot, dim);
    worker->shell.count = 0;
    for (int32_t leaf; (leaf = vl_traversal_next(&traversal, tree, &query, dim)) >= 0;) {
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1) {
            vl_ranked_site site = {0, vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image)};
            site.square = vl_query_square(&query, tree, site.plane_id, dim) +
                          (tree->max_weight - vl_tree_weight(tree, site.plane_id.slot));
            if (site.plane_id.slot == frame->slot || site.square < inner || site.square >= outer) continue;
            if (!VL_PUSH(worker->domain->context, worker->shell, site)) return false;
        }
    }
    vl_shell_sort(worker->shell.at, worker->shell.count);
    return true;
}

VL_NOINLINE bool vl_shell_gather(vl_worker *worker, double inner, double outer) {
    return worker->domain->dim == 2 ? vl_shell_gather_in(worker, inner, outer, 2)
                                    : vl_shell_gather_in(worker, inner, outer, 3);
}

// The squared lifted distance beyond which no site can take or tie a corner.
VL_INLINE double vl_security_square(const vl_cell *cell, vl_cell_kind kind) {
    double square = 0, error = 0;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        double point[3];
        error = vl_max(error, vl_corner_from_site(cell, kind, corner, point));
        square = vl_max(square, vl_dot(point, point, kind.dim));
    }
    double far = sqrt(square) + 2 * error + 0x1p-480;
    double radius = far + sqrt(far * far + (cell->tree->max_weight - cell->frame.weight));
    return radius * radius * (1 + 0x1p-40);
}

VL_INLINE void vl_cell_by_knn(vl_worker *worker, vl_cell_kind kind) {
    vl_cell *cell = &worker->cell;
    double secure = INFINITY, inner = 0;
    double guess = vl_pool_cache_guess(cell->tree, cell->frame.slot, kind.dim), outer = guess * guess;
    while (inner < secure) {
        outer = vl_min(outer, secure);
        worker->out_of_memory = !vl_shell_gather(worker, inner, outer);
        if (worker->out_of_memory) return;
        for (size_t k = 0; k < worker->shell.count && worker->shell.at[k].square < secure; k++) {
            vl_bisector bisector;
            int32_t planes = cell->plane_count;
            vl_bisector_set(&bisector, cell, kind, worker->shell.at[k].plane_id);
            if (!vl_cell_clip_shared(cell, &bisector)) return;
            if (cell->plane_count != planes) secure = vl_security_square(cell, kind);
        }
        if (secure == INFINITY) secure = vl_security_square(cell, kind);
        inner = outer;
        outer *= worker->shell.count ? 2.5 : 6;
    }
}

#endif
