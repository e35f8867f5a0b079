// A polytope's integrals, over a fan of simplices that is walked and not stored.
#ifndef VL_CUDA_KERNELS_INTEGRATE_H
#define VL_CUDA_KERNELS_INTEGRATE_H

#include "cell/faces.h"
#include "kernels/cut.h"
#include "kernels/weigh.h"

typedef struct vl_fan {
    int32_t apex, corner;
    int face;
    double points[4][3]; // of the current simplex, from the frame's origin
} vl_fan;

// Leaves a corner of each face in by_plane, as vl_cell_find_faces does.
VL_INLINE void vl_fan_begin(vl_fan *fan, vl_cell *cell, vl_cell_kind kind) {
    fan->apex = fan->corner = vl_cell_next(cell, cell->alive, 0);
    fan->face = 2;
    vl_cell_find_faces(cell, kind);
    for (int k = 0; kind.rank == 3 && k < 3; k++) cell->by_plane[cell->corners[fan->apex].plane[k]] = fan->apex;
    vl_corner_from_origin(cell, kind, fan->apex, fan->points[0]);
}

VL_INLINE bool vl_fan_next(vl_fan *fan, const vl_cell *cell, vl_cell_kind kind) {
    int32_t hub = fan->apex, next = fan->apex;
    if (kind.rank == 2) {
        fan->corner = cell->corners[fan->corner].link[1];
        next = cell->corners[fan->corner].link[1];
        if (next == fan->apex) return false;
    }
    while (kind.rank == 3 && (hub == fan->apex || hub == fan->corner || hub == next)) {
        fan->face = fan->face == 2 ? 0 : fan->face + 1;
        if (fan->face == 0 && (fan->corner = vl_cell_next(cell, cell->alive, fan->corner + 1)) < 0) return false;
        hub = cell->by_plane[cell->corners[fan->corner].plane[fan->face]];
        next = cell->corners[fan->corner].link[fan->face == 2 ? 0 : fan->face + 1] >> 2;
    }
    vl_corner_from_origin(cell, kind, fan->corner, fan->points[1]);
    vl_corner_from_origin(cell, kind, next, fan->points[2]);
    if (kind.rank == 3) vl_corner_from_origin(cell, kind, hub, fan->points[3]);
    return true;
}

VL_INLINE void vl_fan_patch(const vl_fan *fan, vl_cell_kind kind, vl_patch *patch) {
    const double *corners[4] = {fan->points[0], fan->points[1], fan->points[2], fan->points[3]}, zero[3] = {0, 0, 0};
    vl_patch_set_in(patch, corners, zero, kind.rank, kind.dim);
}

// Under a uniform density. False if the corners are too rough for the result.
VL_INLINE bool vl_device_measure(vl_cell *cell, vl_cell_kind kind, vl_integrals *out) {
    double site[3], anchor[3], extent[3] = {0, 0, 0}, error = cell->skipped;
    vl_fan fan;
    VL_UNROLL for (int k = 0; k < kind.dim; k++) {
        site[k] = -cell->frame.offset[k];
        anchor[k] = vl_anchor(cell->tree, cell->frame.slot, k) - cell->frame.origin[k];
    }
    for (vl_fan_begin(&fan, cell, kind); vl_fan_next(&fan, cell, kind);) {
        const double *corners[4] = {fan.points[0], fan.points[1], fan.points[2], fan.points[3]};
        vl_patch patch;
        vl_fan_patch(&fan, kind, &patch);
        vl_integrals_add_simplex(out, corners, kind.rank, kind.dim, patch.size, site, anchor);
    }
    VL_EACH_CORNER(corner, cell, cell->alive) {
        VL_UNROLL for (int k = 0; k < kind.rank; k++) extent[k] =
            vl_max(extent[k], fabs(cell->u[k][corner] - cell->u[k][fan.apex]));
        error = vl_max(error, kind.simplex ? vl_corner_likely_error(cell, kind.rank, corner) : cell->error[corner]);
    }
    for (int32_t plane = kind.simplex ? kind.rank + 1 : 2 * kind.rank; plane < cell->plane_count; plane++)
        cell->counts.faces += cell->by_plane[plane] >= 0;
    return out->measure > 0 && error <= vl_bearable_error(kind, out->measure, extent);
}

// Replaces those by the integrals of the launch's density. False if the host must do it.
VL_INLINE bool vl_device_weigh(const vl_launch *on, vl_cell *cell, vl_cell_kind kind, int32_t simplex,
                               vl_integrals *out) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    vl_weighing w;
    vl_fan fan;
    w.integrand = on->integrand;
    w.budget = VL_PATCH_BUDGET;
    w.error = w.sum.mass = w.sum.energy = 0;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        w.origin[k] = k < kind.dim ? cell->frame.origin[k] : 0.0;
        w.site[k] = k < kind.dim ? -cell->frame.offset[k] : 0.0;
        w.sum.moment[k] = 0;
    }
    for (vl_fan_begin(&fan, cell, kind); vl_fan_next(&fan, cell, kind);) {
        vl_fan_patch(&fan, kind, w.stack);
        w.stack->simplex = simplex;
        w.stack->smooth = w.integrand->smooth;
        vl_patch_include(w.stack, kind.rank, low, high);
        if (!vl_weigh_simplex(&w, kind)) return false;
    }
    vl_mass_confine(&w.sum, low, high);
    vl_integrals_take_density(out, &w.sum, cell->tree, cell->frame.slot, w.origin);
    vl_atomic_add_double(&on->tally->mass_error, w.error);
    return true;
}

// Writes an item's result, and counts its work.
VL_INLINE void vl_device_report(const vl_launch *on, int32_t item, const vl_cell *cell, vl_integrals integrals,
                                bool done) {
    if (!done) integrals.measure = VL_FOR_THE_HOST;
    on->integrals[item] = integrals;
    if (!done) {
        vl_atomic_raise(&on->tally->left);
        return;
    }
    vl_atomic_add(&on->tally->tests, (unsigned long long)cell->counts.tests);
    vl_atomic_add(&on->tally->clips, (unsigned long long)cell->counts.clips);
    vl_atomic_add(&on->tally->faces, (unsigned long long)cell->counts.faces);
}

#endif
