// The polytope that a cell starts from: the domain's box, or one of its simplices.
#ifndef VL_KERNEL_START_H
#define VL_KERNEL_START_H

#include "kernel/predicates.h"

VL_SHARED void vl_cell_set_site(vl_cell *cell, vl_form form, int32_t slot) {
    vl_frame *frame = &cell->frame;
    frame->form = form;
    frame->slot = slot;
    frame->weight = vl_tree_weight(cell->tree, slot);
    VL_UNROLL for (int k = 0; k < form.dim; k++) frame->site[k] = cell->tree->coord[k][slot];
}

VL_SHARED void vl_cell_reset(vl_cell *cell, vl_form form, int corners, int planes) {
    vl_frame *frame = &cell->frame;
    VL_UNROLL for (int k = 0; k < form.dim; k++) frame->offset[k] = frame->origin[k] - frame->site[k];
    frame->offset_norm = vl_max_norm(frame->offset, form.dim);
    cell->corner_count = corners;
    cell->plane_count = planes;
    cell->first_open = 0;
    cell->fine.corner = -1;
    cell->alive[0] = cell->open[0] = cell->pending[0] = ((uint64_t)1 << corners) - 1;
    cell->empty = false;
    cell->skipped = cell->magnitude = 0;
    cell->trouble = VL_NO_TROUBLE;
}

VL_SHARED void vl_cell_set_wall(vl_cell *cell, int wall, int axis, double sign, double offset) {
    vl_quad plane = {{0, 0, 0, offset}};
    plane.v[axis] = sign;
    cell->planes[wall] = plane;
    cell->labels[wall] = vl_label_of(-1 - wall, VL_HOME_IMAGE);
}

// Walls 2k and 2k+1 bound axis k from below and above. On a periodic axis they are the bisectors with the site's own
// images, which keeps the cell in one piece around its site.
VL_SHARED void vl_cell_start_box(vl_cell *cell, vl_form form, int32_t slot) {
    // Corner c takes the upper wall of axis k when bit k of c is set.
    static const vl_corner square[4] = {{{0, 2}, {2, 1}}, {{2, 1}, {0, 3}}, {{3, 0}, {3, 0}}, {{1, 3}, {1, 2}}};
    static const vl_corner cube[8] = {{{0, 4, 2}, {4, 18, 9}},   {{1, 2, 4}, {0, 14, 21}}, {{0, 3, 4}, {12, 2, 25}},
                                      {{1, 4, 3}, {8, 30, 5}},   {{0, 2, 5}, {20, 26, 1}}, {{1, 5, 2}, {16, 6, 29}},
                                      {{0, 5, 3}, {28, 10, 17}}, {{1, 3, 5}, {24, 22, 13}}};
    const vl_tree *tree = cell->tree;
    vl_frame *frame = &cell->frame;
    double ends[3][2], extent = 0;
    vl_cell_set_site(cell, form, slot);
    VL_UNROLL for (int k = 0; k < form.dim; k++) {
        frame->origin[k] = vl_clamp(frame->site[k], tree->low[k], tree->high[k]);
        double width = tree->high[k] - tree->low[k];
        ends[k][0] = tree->periodic[k] ? -0.5 * width : tree->low[k] - frame->origin[k];
        ends[k][1] = tree->periodic[k] ? 0.5 * width : tree->high[k] - frame->origin[k];
        extent = vl_max(extent, width);
        vl_cell_set_wall(cell, 2 * k, k, -1, -ends[k][0]);
        vl_cell_set_wall(cell, 2 * k + 1, k, 1, ends[k][1]);
        if (tree->periodic[k]) {
            cell->labels[2 * k] = vl_label_of(slot, VL_HOME_IMAGE - vl_image_step(k));
            cell->labels[2 * k + 1] = vl_label_of(slot, VL_HOME_IMAGE + vl_image_step(k));
        }
    }
    vl_cell_reset(cell, form, 1 << form.dim, 2 * form.dim);
    VL_UNROLL for (int c = 0; c < 1 << form.dim; c++) {
        cell->corners[c] = form.dim == 2 ? square[c] : cube[c];
        cell->error[c] = VL_PLANE_ERROR * extent;
        VL_UNROLL for (int k = 0; k < form.dim; k++) cell->u[k][c] = ends[k][c >> k & 1];
    }
}

// `vertices` are the simplex's rank + 1 corners, which become the cell's corners in that order.
VL_SHARED void vl_cell_start_simplex(vl_cell *cell, vl_form form, int32_t slot, const double *const *vertices) {
    static const vl_corner triangle[3] = {{{0, 1}, {2, 1}}, {{1, 2}, {0, 2}}, {{2, 0}, {1, 0}}};
    static const vl_corner tetrahedron[4] = {
        {{0, 2, 1}, {6, 14, 9}}, {{1, 2, 3}, {8, 12, 0}}, {{0, 3, 2}, {4, 2, 13}}, {{0, 1, 3}, {5, 10, 1}}};
    vl_frame *frame = &cell->frame;
    vl_cell_set_site(cell, form, slot);
    frame->span = 0;
    VL_UNROLL for (int k = 0; k < form.dim; k++) frame->origin[k] = vertices[0][k];
    VL_UNROLL for (int e = 0; e < form.rank; e++) {
        VL_UNROLL for (int k = 0; k < form.dim; k++) {
            frame->vertex[e][k] = vertices[e + 1][k];
            frame->edge[e][k] = vertices[e + 1][k] - vertices[0][k];
        }
        frame->span += vl_max_norm(frame->edge[e], form.dim);
        vl_cell_set_wall(cell, e, e, -1, 0);
    }
    double share = form.rank == 2 ? 0.5 : 0.25;
    vl_cell_set_wall(cell, form.rank, 0, share, share);
    VL_UNROLL for (int k = 1; k < form.rank; k++) cell->planes[form.rank].v[k] = share;
    vl_cell_reset(cell, form, form.rank + 1, form.rank + 1);
    VL_UNROLL for (int c = 0; c <= form.rank; c++) {
        cell->corners[c] = form.rank == 2 ? triangle[c % 3] : tetrahedron[c];
        cell->error[c] = VL_PLANE_ERROR;
        VL_UNROLL for (int k = 0; k < form.rank; k++) cell->u[k][c] = c == k + 1;
    }
}

#endif
