// The paper's Algorithm 1: follow an edge of the polytope from a corner in the cell to the first bisector, and clip
// there, so that every clip is a face of the result. Points along an edge are tested in floating point, which only
// chooses the bisector; each corner is still proved by the exact test.
#ifndef VL_CELL_ALG1_EDGE_SEARCH_H
#define VL_CELL_ALG1_EDGE_SEARCH_H

#include "cell/point_in_cell.h"
#include "search/nearest.h"

typedef struct vl_edge {
    int32_t from, to; // corners; `from` is in the cell
    double start[3], along[3];
} vl_edge;

// The best site at an offset from the cell's site, starting from `best` and leaving out the slot `skip`.
VL_NOINLINE vl_plane_id vl_cell_nearest(const vl_cell *cell, const double *offset, int32_t skip, vl_plane_id best) {
    vl_query query;
    if (cell->tree->dim == 2) {
        vl_query_at(&query, cell->frame.site, offset, 2);
        vl_tree_nearest(cell->tree, &query, skip, 2, &best);
    } else {
        vl_query_at(&query, cell->frame.site, offset, 3);
        vl_tree_nearest(cell->tree, &query, skip, 3, &best);
    }
    return best;
}

// Half the distance to the nearest other site: the paper's guess at the cell's size.
VL_INLINE double vl_cell_stride(const vl_cell *cell, int dim) {
    const vl_frame *frame = &cell->frame;
    if (cell->tree->count == 1) return INFINITY;
    double offset[3];
    vl_plane_id other = vl_plane_id_of(frame->slot ? frame->slot - 1 : 1, VL_HOME_IMAGE);
    vl_tree_offset(cell->tree, frame->site, vl_cell_nearest(cell, NULL, frame->slot, other), dim, offset);
    return 0.5 * sqrt(vl_dot(offset, offset, dim));
}

VL_NOINLINE int vl_candidates_scan_shared(const vl_candidates *near, vl_cell_kind kind, const double *point) {
    if (kind.dim == 2) return vl_candidates_scan(near, vl_cell_kind_of(2, 2, false), point);
    if (kind.rank == 2) return vl_candidates_scan(near, vl_cell_kind_of(2, 3, true), point);
    return vl_candidates_scan(near, vl_cell_kind_of(3, 3, false), point);
}

// Whether another site seems to take the point at `share` of the edge.
VL_INLINE bool vl_edge_point_lost(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                                  double share, vl_plane_id *taker) {
    double point[3] = {0, 0, 0};
    VL_UNROLL for (int k = 0; k < kind.dim; k++) point[k] = edge->start[k] + share * edge->along[k];
    cell->counts.tests++;
    int winner = vl_candidates_scan_shared(near, kind, point);
    if (winner >= 0) {
        *taker = vl_candidates_plane_id(near, winner);
        return true;
    }
    if (vl_dot(point, point, kind.dim) < near->reach) return false;
    cell->counts.queries++;
    *taker = vl_cell_nearest(cell, point, -1, vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE));
    return taker->slot != cell->frame.slot;
}

// Where the bisector crosses the edge, or 2 unless it surely takes the edge's far end.
VL_INLINE double vl_edge_crossing(const vl_cell *cell, vl_cell_kind kind, const vl_edge *edge,
                                  const vl_bisector *bisector) {
    double error_bound, before = vl_max(-vl_corner_depth(cell, kind, edge->from, bisector, &error_bound), 0);
    double beyond = vl_corner_depth(cell, kind, edge->to, bisector, &error_bound);
    return beyond > error_bound ? before / (before + beyond) : 2.0;
}

// The shortened search: strides along the edge until a point is lost, so that the far end need not be tested. Strides
// grow, since a close neighbour makes the first one tiny.
VL_INLINE bool vl_edge_stride(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                              double stride, vl_bisector *bisector) {
    double step = vl_max(stride / sqrt(vl_dot(edge->along, edge->along, kind.dim)), 0x1p-20), share = 2 * step;
    while (share < 1) {
        vl_plane_id taker;
        if (vl_edge_point_lost(cell, near, kind, edge, share, &taker)) {
            vl_bisector_set(bisector, cell, kind, taker);
            return vl_edge_crossing(cell, kind, edge, bisector) < 2;
        }
        share += vl_max(step, 0.5 * share);
    }
    return false;
}

// Replaces a bisector that takes the edge's far end by the first one along the edge.
VL_INLINE void vl_edge_search(vl_cell *cell, vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                              vl_bisector *bisector) {
    for (double share = vl_edge_crossing(cell, kind, edge, bisector); share < 2;) {
        vl_plane_id taker;
        vl_bisector next;
        int own = vl_candidates_find(near, bisector->plane_id);
        float offset = near->offset[own];
        vl_candidates_retire(near, own);
        bool lost = vl_edge_point_lost(cell, near, kind, edge, share, &taker);
        near->offset[own] = offset;
        if (!lost) return;
        vl_bisector_set(&next, cell, kind, taker);
        double crossing = vl_edge_crossing(cell, kind, edge, &next);
        if (!(crossing < share)) return;
        share = crossing;
        *bisector = next;
    }
}

// Finds an edge from a proved corner to an open one.
VL_INLINE bool vl_cell_find_edge(const vl_cell *cell, vl_cell_kind kind, vl_edge *edge) {
    for (int32_t to = vl_cell_next(cell, cell->open, 0); to >= 0; to = vl_cell_next(cell, cell->open, to + 1)) {
        VL_UNROLL for (int k = 0; k < kind.rank; k++) {
            int32_t from = cell->corners[to].link[k] >> (kind.rank == 3 ? 2 : 0);
            if (vl_bit(cell->open, from)) continue;
            edge->from = from;
            edge->to = to;
            vl_corner_from_site(cell, kind, from, edge->start);
            vl_corner_from_site(cell, kind, to, edge->along);
            VL_UNROLL for (int axis = 0; axis < kind.dim; axis++) edge->along[axis] -= edge->start[axis];
            return true;
        }
    }
    return false;
}

// Cuts the polytope down to the cell. While no corner is proved it looks for one, and if none is in the cell it clips
// along a virtual edge. The cell must not be `integrals_only`.
VL_INLINE void vl_cell_by_edges(vl_cell *cell, vl_candidates *near, vl_cell_kind kind) {
    double stride = vl_cell_stride(cell, kind.dim);
    for (int32_t corner; (corner = vl_cell_next(cell, cell->open, 0)) >= 0;) {
        vl_edge edge = {0, 0, {0, 0, 0}, {0, 0, 0}};
        vl_bisector bisector;
        int candidate;
        bool real = vl_cell_find_edge(cell, kind, &edge);
        int32_t untested = real ? -1 : vl_cell_next(cell, cell->pending, 0);
        corner = real ? edge.to : untested >= 0 ? untested : corner;
        if (!(real && vl_edge_stride(cell, near, kind, &edge, stride, &bisector))) {
            vl_bit_clear(cell->pending, corner);
            if (vl_corner_test(cell, near, kind, corner, &bisector, &candidate) != VL_OUTSIDE) {
                vl_bit_clear(cell->open, corner);
                continue;
            }
        }
        if (untested >= 0) continue;
        if (real) vl_edge_search(cell, near, kind, &edge, &bisector);
        vl_candidates_retire(near, vl_candidates_find(near, bisector.plane_id));
        if (!vl_cell_clip_shared(cell, &bisector)) return;
    }
}

#endif
