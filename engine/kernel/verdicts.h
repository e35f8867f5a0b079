// The parts of a point-in-cell test against the whole tree: whom to ask, one site's answer, and which cut comes first.
#ifndef VL_KERNEL_VERDICTS_H
#define VL_KERNEL_VERDICTS_H

#include "kernel/predicates.h"
#include "kernel/walk.h"

typedef enum vl_verdict {
    VL_INSIDE,
    VL_NEARLY_INSIDE, // up to a skipped cut
    VL_DOUBTFUL,      // within a query, until no site is found that surely takes the corner
    VL_OUTSIDE
} vl_verdict;

// Aims the probe at every site that can take or tie `point`, which is relative to the cell's site and known to within
// `error` a coordinate. With e the error's length and h = e / (|p| + 4e), (d - e)^2 >= (1 - h) d^2 - e^2 / h.
VL_SHARED void vl_probe_aim(vl_probe *probe, const vl_frame *frame, const double *point, double error, int dim) {
    double length = sqrt(vl_dot(point, point, dim));
    double slack = 2 * error + 0x1p-48 * length + 0x1p-480;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        probe->base[k] = frame->site[k];
        probe->low[k] = probe->high[k] = point[k];
    }
    probe->weight = frame->weight;
    probe->slope = 1 - 2 * slack / (length + 4 * slack);
    probe->bound = (length + slack) * (length + slack) + slack * (length + 4 * slack);
}

// Whether no more than a corner's `own` sites, with the cell's, come near to taking it.
VL_SHARED bool vl_corner_is_clear(const vl_tree *tree, const vl_frame *frame, const double *point, double error,
                                  int own, int dim) {
    vl_probe probe;
    vl_walk walk;
    vl_probe_aim(&probe, frame, point, error, dim);
    vl_walk_begin(&walk, tree, &probe, frame->slot, dim);
    for (int32_t leaf; own >= 0 && (leaf = vl_walk_next(&walk, tree, &probe, dim)) >= 0;)
        own -= vl_count_bits(vl_walk_leaf(&walk, tree, &probe, leaf, dim));
    return own == 0;
}

VL_SHARED bool vl_corner_has(const vl_cell *cell, vl_form form, int32_t corner, vl_label label) {
    bool found = vl_label_equal(label, vl_label_of(cell->frame.slot, VL_HOME_IMAGE));
    VL_UNROLL for (int k = 0; k < form.rank; k++) {
        found |= vl_label_equal(label, cell->labels[cell->corners[corner].plane[k]]);
    }
    return found;
}

// Tests a corner against one site that is not on it.
VL_SHARED vl_verdict vl_corner_against(vl_cell *cell, vl_form form, int32_t corner, vl_label label, bool settle) {
    vl_bisector bisector;
    double doubt;
    vl_bisector_set(&bisector, cell, form, label);
    double depth = vl_corner_depth(cell, form, corner, &bisector, &doubt);
    if (depth > doubt) return VL_OUTSIDE;
    if (depth < -doubt) return VL_INSIDE;
    // In a simplex a cut within the bound need not be thin: a whole triangle can lie in a bisector.
    if (cell->integrals_only && !form.simplex && doubt < VL_NOWHERE) {
        cell->skipped = vl_max(cell->skipped, 2 * doubt);
        return VL_NEARLY_INSIDE;
    }
    if (!settle) return VL_DOUBTFUL;
    return vl_corner_lost_exactly(cell, corner, label) ? VL_OUTSIDE : VL_INSIDE;
}

// Where the bisector with `label` crosses the ray from the lifted site to `point`, as a fraction of the ray.
VL_SHARED double vl_ray_crossing(const vl_cell *cell, int dim, const double *point, vl_label label) {
    const vl_tree *tree = cell->tree;
    double offset[3], rise = 0, weight = vl_tree_weight(tree, label.slot);
    vl_tree_offset(tree, cell->frame.site, label, dim, offset);
    if (tree->weight) rise = sqrt(tree->max_weight - weight) - sqrt(tree->max_weight - cell->frame.weight);
    double square = vl_dot(offset, offset, dim), start = square + rise * rise + VL_UNDERFLOW;
    double depth = 2 * vl_dot(offset, point, dim) - square + (weight - cell->frame.weight);
    return start / (start + vl_max(depth, 0));
}

// The paper's search, once the test is decided: moves the point back to a bisector that crosses its ray.
VL_SHARED void vl_probe_retreat(vl_probe *probe, const vl_frame *frame, const double *point, double crossing, int dim) {
    double moved[3];
    VL_UNROLL for (int k = 0; k < dim; k++) moved[k] = crossing * point[k];
    vl_probe_aim(probe, frame, moved, 0, dim);
}

#endif
