// The kNN method, which the paper compares itself with (Section 2.2; Levy and Bonneel 2013, and with weights Xiao et
// al. 2023). It clips by the lifted sites in order of distance, until the next is beyond the security radius. Sites are
// fetched from the tree in spherical shells of growing radius. cell/dispatch.c calls it when that algorithm is asked
// for.
#ifndef VL_CELL_KNN_BASELINE_H
#define VL_CELL_KNN_BASELINE_H

#include "cell/clip.h"
#include "cell/pool_cache.h"
#include "search/nearest.h"

#include <stdlib.h>

// Up to this many sites, an insertion sort is used, which avoids the calls that qsort makes. The value is empirical.
enum { VL_MAX_INSERTION_SORT = 100 };

// The factors by which the squared radius grows after a shell with sites, and after an empty one. Larger shells take
// fewer queries, but sort more sites that are never used. The values are empirical.
#define VL_SHELL_GROWTH 2.5
#define VL_EMPTY_SHELL_GROWTH 6

static int vl_nearer_first(const void *left, const void *right) {
    const vl_ranked_site *a = left, *b = right;
    return (a->square > b->square) - (a->square < b->square);
}

static void vl_sort_by_distance(vl_ranked_site *sites, size_t count) {
    if (count > VL_MAX_INSERTION_SORT) {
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

// Lists, nearest first, the other sites whose squared lifted distance is from `inner` up to `outer`. Returns false when
// memory has run out.
VL_INLINE bool vl_shell_gather_in(vl_worker *worker, double inner, double outer, int dim) {
    const vl_tree *tree = worker->cell.tree;
    const vl_frame *frame = &worker->cell.frame;
    vl_query query;
    vl_traversal traversal;
    vl_query_at(&query, frame->site, NULL, dim);
    vl_query_for_power(&query, outer, tree->max_weight);
    vl_traversal_begin(&traversal, tree, &query, frame->slot, dim);
    worker->shell.count = 0;
    for (;;) {
        int32_t leaf = vl_traversal_next(&traversal, tree, &query, dim);
        if (leaf < 0) break;
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1) {
            vl_ranked_site site = {0, vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image)};
            site.square = vl_query_square(&query, tree, site.plane_id, dim) +
                          (tree->max_weight - vl_tree_weight(tree, site.plane_id.slot));
            if (site.plane_id.slot == frame->slot || site.square < inner || site.square >= outer) continue;
            if (!VL_PUSH(worker->domain->context, worker->shell, site)) return false;
        }
    }
    vl_sort_by_distance(worker->shell.at, worker->shell.count);
    return true;
}

VL_NOINLINE bool vl_shell_gather(vl_worker *worker, double inner, double outer) {
    return worker->domain->dim == 2 ? vl_shell_gather_in(worker, inner, outer, 2)
                                    : vl_shell_gather_in(worker, inner, outer, 3);
}

// The squared security radius: the lifted distance beyond which no site can take or tie a corner. With r the distance
// to the farthest corner and h the height of the lifted site, the radius is r + sqrt(r^2 + h^2), which is 2r without
// weights. It is rounded up for the corners' errors, for underflow, and for its own rounding.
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

// Clips the worker's started polytope down to the cell. It may set the worker's `out_of_memory`.
VL_INLINE void vl_cell_by_knn(vl_worker *worker, vl_cell_kind kind) {
    vl_cell *cell = &worker->cell;
    double security_square = INFINITY, inner = 0;
    double guess = vl_pool_cache_guess(cell->tree, cell->frame.slot, kind.dim), outer = guess * guess;
    while (inner < security_square) {
        outer = vl_min(outer, security_square);
        worker->out_of_memory = !vl_shell_gather(worker, inner, outer);
        if (worker->out_of_memory) return;
        for (size_t k = 0; k < worker->shell.count && worker->shell.at[k].square < security_square; k++) {
            vl_bisector bisector;
            int32_t planes = cell->plane_count;
            vl_bisector_set(&bisector, cell, kind, worker->shell.at[k].plane_id);
            if (!vl_cell_clip_shared(cell, &bisector)) return;
            if (cell->plane_count != planes) security_square = vl_security_square(cell, kind);
        }
        if (security_square == INFINITY) security_square = vl_security_square(cell, kind);
        inner = outer;
        outer *= worker->shell.count ? VL_SHELL_GROWTH : VL_EMPTY_SHELL_GROWTH;
    }
}

#endif
