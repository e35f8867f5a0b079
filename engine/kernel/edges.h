// The paper's Algorithm 1: follow an edge of the polytope from a corner in the cell to the first bisector, and clip
// there, so that every clip is a face of the result. Points along an edge are tested in floating point, which only
// chooses the bisector; each corner is still proved by the exact test.
#ifndef VL_KERNEL_EDGES_H
#define VL_KERNEL_EDGES_H

#include "kernel/nearest.h"
#include "kernel/point_in_cell.h"

typedef struct vl_edge {
    int32_t from, to; // corners; `from` is in the cell
    double start[3], along[3];
} vl_edge;

// The best site at an offset from the cell's site, starting from `best` and leaving out the slot `skip`.
VL_OUTLINE vl_label vl_cell_nearest(const vl_cell *cell, const double *offset, int32_t skip, vl_label best) {
    vl_probe probe;
    if (cell->tree->dim == 2) {
        vl_probe_at(&probe, cell->frame.site, offset, 2);
        vl_tree_nearest(cell->tree, &probe, skip, 2, &best);
    } else {
        vl_probe_at(&probe, cell->frame.site, offset, 3);
        vl_tree_nearest(cell->tree, &probe, skip, 3, &best);
    }
    return best;
}

// Half the distance to the nearest other site: the paper's guess at the cell's size.
VL_SHARED double vl_cell_stride(const vl_cell *cell, int dim) {
    const vl_frame *frame = &cell->frame;
    if (cell->tree->count == 1) return INFINITY;
    double offset[3];
    vl_label other = vl_label_of(frame->slot ? frame->slot - 1 : 1, VL_HOME_IMAGE);
    vl_tree_offset(cell->tree, frame->site, vl_cell_nearest(cell, NULL, frame->slot, other), dim, offset);
    return 0.5 * sqrt(vl_dot(offset, offset, dim));
}

VL_OUTLINE int vl_candidates_scan_shared(const vl_candidates *near, vl_form form, const double *point) {
    if (form.dim == 2) return vl_candidates_scan(near, vl_form_of(2, 2, false), point);
    if (form.rank == 2) return vl_candidates_scan(near, vl_form_of(2, 3, true), point);
    return vl_candidates_scan(near, vl_form_of(3, 3, false), point);
}

// Whether another site seems to take the point at `share` of the edge.
VL_SHARED bool vl_edge_point_lost(vl_cell *cell, const vl_candidates *near, vl_form form, const vl_edge *edge,
                                  double share, vl_label *taker) {
    double point[3] = {0, 0, 0};
    VL_UNROLL for (int k = 0; k < form.dim; k++) point[k] = edge->start[k] + share * edge->along[k];
    cell->counts.tests++;
    int winner = vl_candidates_scan_shared(near, form, point);
    if (winner >= 0) {
        *taker = vl_candidates_label(near, winner);
        return true;
    }
    if (vl_dot(point, point, form.dim) < near->reach) return false;
    cell->counts.queries++;
    *taker = vl_cell_nearest(cell, point, -1, vl_label_of(cell->frame.slot, VL_HOME_IMAGE));
    return taker->slot != cell->frame.slot;
}

// Where the bisector crosses the edge, or 2 unless it surely takes the edge's far end.
VL_SHARED double vl_edge_crossing(const vl_cell *cell, vl_form form, const vl_edge *edge, const vl_bisector *bisector) {
    double doubt, before = vl_max(-vl_corner_depth(cell, form, edge->from, bisector, &doubt), 0);
    double beyond = vl_corner_depth(cell, form, edge->to, bisector, &doubt);
    return beyond > doubt ? before / (before + beyond) : 2.0;
}

// The shortened search: strides along the edge until a point is lost, so that the far end need not be tested. Strides
// grow, since a close neighbour makes the first one tiny.
VL_SHARED bool vl_edge_stride(vl_cell *cell, const vl_candidates *near, vl_form form, const vl_edge *edge,
                              double stride, vl_bisector *bisector) {
    double step = vl_max(stride / sqrt(vl_dot(edge->along, edge->along, form.dim)), 0x1p-20), share = 2 * step;
    while (share < 1) {
        vl_label taker;
        if (vl_edge_point_lost(cell, near, form, edge, share, &taker)) {
            vl_bisector_set(bisector, cell, form, taker);
            return vl_edge_crossing(cell, form, edge, bisector) < 2;
        }
        share += vl_max(step, 0.5 * share);
    }
    return false;
}

// Replaces a bisector that takes the edge's far end by the first one along the edge.
VL_SHARED void vl_edge_search(vl_cell *cell, vl_candidates *near, vl_form form, const vl_edge *edge,
                              vl_bisector *bisector) {
    for (double share = vl_edge_crossing(cell, form, edge, bisector); share < 2;) {
        vl_label taker;
        vl_bisector next;
        int own = vl_candidates_find(near, bisector->label);
        float offset = near->offset[own];
        vl_candidates_retire(near, own);
        bool lost = vl_edge_point_lost(cell, near, form, edge, share, &taker);
        near->offset[own] = offset;
        if (!lost) return;
        vl_bisector_set(&next, cell, form, taker);
        double crossing = vl_edge_crossing(cell, form, edge, &next);
        if (!(crossing < share)) return;
        share = crossing;
        *bisector = next;
    }
}

// Finds an edge from a proved corner to an open one.
VL_SHARED bool vl_cell_find_edge(const vl_cell *cell, vl_form form, vl_edge *edge) {
    for (int32_t to = vl_cell_next(cell, cell->open, 0); to >= 0; to = vl_cell_next(cell, cell->open, to + 1)) {
        VL_UNROLL for (int k = 0; k < form.rank; k++) {
            int32_t from = cell->corners[to].link[k] >> (form.rank == 3 ? 2 : 0);
            if (vl_bit(cell->open, from)) continue;
            edge->from = from;
            edge->to = to;
            vl_corner_from_site(cell, form, from, edge->start);
            vl_corner_from_site(cell, form, to, edge->along);
            VL_UNROLL for (int axis = 0; axis < form.dim; axis++) edge->along[axis] -= edge->start[axis];
            return true;
        }
    }
    return false;
}

// Cuts the polytope down to the cell. While no corner is proved it looks for one, and if none is in the cell it clips
// along a virtual edge. The cell must not be `integrals_only`.
VL_SHARED void vl_cell_by_edges(vl_cell *cell, vl_candidates *near, vl_form form) {
    double stride = vl_cell_stride(cell, form.dim);
    for (int32_t corner; (corner = vl_cell_next(cell, cell->open, 0)) >= 0;) {
        vl_edge edge = {0, 0, {0, 0, 0}, {0, 0, 0}};
        vl_bisector bisector;
        int candidate;
        bool real = vl_cell_find_edge(cell, form, &edge);
        int32_t untested = real ? -1 : vl_cell_next(cell, cell->pending, 0);
        corner = real ? edge.to : untested >= 0 ? untested : corner;
        if (!(real && vl_edge_stride(cell, near, form, &edge, stride, &bisector))) {
            vl_bit_clear(cell->pending, corner);
            if (vl_corner_test(cell, near, form, corner, &bisector, &candidate) != VL_OUTSIDE) {
                vl_bit_clear(cell->open, corner);
                continue;
            }
        }
        if (untested >= 0) continue;
        if (real) vl_edge_search(cell, near, form, &edge, &bisector);
        vl_candidates_retire(near, vl_candidates_find(near, bisector.label));
        if (!vl_cell_clip_shared(cell, &bisector)) return;
    }
}

#endif
