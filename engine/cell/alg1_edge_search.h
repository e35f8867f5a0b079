// The paper's Algorithm 1, with its edge-based bisector search (Section 4.2) and the improved search of Section 6.1. It
// follows an edge of the polytope from a corner that is in the cell to the first bisector that crosses the edge, and
// clips there, so that the clip is a face of the result. cell/dispatch.c calls it for the edge-based algorithm.
//
// Points along an edge are tested in plain floating point. That only chooses the bisector: each corner is still proved
// by the exact test of cell/point_in_cell.h, so a wrong choice costs a clip and never changes the cell.
#ifndef VL_CELL_ALG1_EDGE_SEARCH_H
#define VL_CELL_ALG1_EDGE_SEARCH_H

#include "cell/point_in_cell.h"
#include "search/nearest.h"

// Stands for "no crossing" among the parameters t along an edge, which run from 0 to 1.
#define VL_NO_CROSSING 2.0

// The shortest step, as a fraction of the edge. Steps soon grow by half each time, so this limits them to about 35.
#define VL_MIN_EDGE_STEP 0x1p-20

// An edge of the polytope, as the points start + t along, relative to the cell's site.
typedef struct vl_edge {
    int32_t from, to; // corners; `from` is in the cell
    double start[3], along[3];
} vl_edge;

// Returns the site of least power at an offset from the cell's site. The search starts from `best`, and leaves out the
// slot `skip`.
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

// Half the distance to the nearest other site, which is the paper's estimate (delta) of the cell's size.
VL_INLINE double vl_cell_step_length(const vl_cell *cell, int dim) {
    const vl_frame *frame = &cell->frame;
    if (cell->tree->count == 1) return INFINITY;
    double offset[3];
    vl_plane_id other = vl_plane_id_of(frame->slot ? frame->slot - 1 : 1, VL_HOME_IMAGE);
    vl_tree_offset(cell->tree, frame->site, vl_cell_nearest(cell, NULL, frame->slot, other), dim, offset);
    return 0.5 * sqrt(vl_dot(offset, offset, dim));
}

// One out-of-line copy of vl_candidates_scan, which keeps the callers below small.
VL_NOINLINE int vl_candidates_scan_shared(const vl_candidates *near, vl_cell_kind kind, const double *point) {
    if (kind.dim == 2) return vl_candidates_scan(near, vl_cell_kind_of(2, 2, false), point);
    if (kind.rank == 2) return vl_candidates_scan(near, vl_cell_kind_of(2, 3, true), point);
    return vl_candidates_scan(near, vl_cell_kind_of(3, 3, false), point);
}

// The point-in-cell test, in floating point, of the point at `t` on the edge. If another site seems to have less power
// there, it returns true and sets `nearer_site`.
VL_INLINE bool vl_edge_point_lost(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                                  double t, vl_plane_id *nearer_site) {
    double point[3] = {0, 0, 0};
    VL_UNROLL for (int k = 0; k < kind.dim; k++) point[k] = edge->start[k] + t * edge->along[k];
    cell->counts.tests++;
    int winner = vl_candidates_scan_shared(near, kind, point);
    if (winner >= 0) {
        *nearer_site = vl_candidates_plane_id(near, winner);
        return true;
    }
    if (vl_dot(point, point, kind.dim) < near->reach) return false;
    cell->counts.queries++;
    *nearer_site = vl_cell_nearest(cell, point, -1, vl_plane_id_of(cell->frame.slot, VL_HOME_IMAGE));
    return nearer_site->slot != cell->frame.slot;
}

// The parameter t at which the bisector crosses the edge, or VL_NO_CROSSING unless it surely cuts off the far end.
VL_INLINE double vl_edge_crossing(const vl_cell *cell, vl_cell_kind kind, const vl_edge *edge,
                                  const vl_bisector *bisector) {
    double error_bound, before = vl_max(-vl_corner_depth(cell, kind, edge->from, bisector, &error_bound), 0);
    double beyond = vl_corner_depth(cell, kind, edge->to, bisector, &error_bound);
    return beyond > error_bound ? before / (before + beyond) : VL_NO_CROSSING;
}

// The improved search: steps along the edge until a point is outside the cell, so that the far end need not be tested.
// Returns whether that gave a `bisector` which cuts off the far end. Unlike the paper's, the steps grow, because a
// close neighbour makes the first one tiny.
VL_INLINE bool vl_edge_march(vl_cell *cell, const vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                             double step_length, vl_bisector *bisector) {
    double step = vl_max(step_length / sqrt(vl_dot(edge->along, edge->along, kind.dim)), VL_MIN_EDGE_STEP);
    double t = 2 * step;
    while (t < 1) {
        vl_plane_id nearer_site;
        if (vl_edge_point_lost(cell, near, kind, edge, t, &nearer_site)) {
            vl_bisector_set(bisector, cell, kind, nearer_site);
            return vl_edge_crossing(cell, kind, edge, bisector) < VL_NO_CROSSING;
        }
        t += vl_max(step, 0.5 * t);
    }
    return false;
}

// The edge-based bisector search: replaces a bisector that cuts off the edge's far end by the first one along the edge.
// It tests the point where the bisector crosses, and moves on to the bisector of any site that is nearer there.
VL_INLINE void vl_edge_search(vl_cell *cell, vl_candidates *near, vl_cell_kind kind, const vl_edge *edge,
                              vl_bisector *bisector) {
    for (double t = vl_edge_crossing(cell, kind, edge, bisector); t < VL_NO_CROSSING;) {
        vl_plane_id nearer_site;
        vl_bisector next;
        // The point lies on the current bisector, which is therefore left out of this one scan.
        int own = vl_candidates_find(near, bisector->plane_id);
        float offset = near->offset[own];
        vl_candidates_retire(near, own);
        bool lost = vl_edge_point_lost(cell, near, kind, edge, t, &nearer_site);
        near->offset[own] = offset;
        if (!lost) return;
        vl_bisector_set(&next, cell, kind, nearer_site);
        double crossing = vl_edge_crossing(cell, kind, edge, &next);
        if (!(crossing < t)) return;
        t = crossing;
        *bisector = next;
    }
}

// Finds an edge from a proved corner to an open one, and returns false if there is none.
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

// Clips the started polytope down to the cell. While no corner is proved, it tests the corners in turn to find one. If
// none is in the cell, it clips along a virtual edge, as Algorithm 3 does. The cell must not be `integrals_only`.
VL_INLINE void vl_cell_by_edges(vl_cell *cell, vl_candidates *near, vl_cell_kind kind) {
    double step_length = vl_cell_step_length(cell, kind.dim);
    for (;;) {
        int32_t corner = vl_cell_next(cell, cell->open, 0);
        if (corner < 0) return;

        // Choose the corner: the far end of an edge, or else an untested corner, or else one that is known to be
        // outside.
        vl_edge edge = {0, 0, {0, 0, 0}, {0, 0, 0}};
        vl_bisector bisector;
        int candidate;
        bool on_edge = vl_cell_find_edge(cell, kind, &edge);
        int32_t untested = on_edge ? -1 : vl_cell_next(cell, cell->pending, 0);
        corner = on_edge ? edge.to : untested >= 0 ? untested : corner;

        // Find a bisector that cuts it off, or prove that it is in the cell.
        if (!(on_edge && vl_edge_march(cell, near, kind, &edge, step_length, &bisector))) {
            vl_bit_clear(cell->pending, corner);
            if (vl_corner_test(cell, near, kind, corner, &bisector, &candidate) != VL_OUTSIDE) {
                vl_bit_clear(cell->open, corner);
                continue;
            }
        }

        // Another untested corner may yet give an edge to search along, so do not clip before all have failed.
        if (untested >= 0) continue;
        if (on_edge) vl_edge_search(cell, near, kind, &edge, &bisector);
        vl_candidates_retire(near, vl_candidates_find(near, bisector.plane_id));
        if (!vl_cell_clip_shared(cell, &bisector)) return;
    }
}

#endif
