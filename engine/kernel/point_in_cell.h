// The method of Xiao, Cao and Chen (Algorithm 3): test each corner, and where one is not in the cell, clip by the first
// bisector on the virtual edge from the site to that corner. A cell whose corners have all passed is finished.
#ifndef VL_KERNEL_POINT_IN_CELL_H
#define VL_KERNEL_POINT_IN_CELL_H

#include "kernel/candidates.h"
#include "kernel/clip.h"

enum { VL_MANY_TIES = 24 };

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

// A corner whose own error makes it seem to tie with many sites, as near the centre of a ring, is first placed exactly.
// Then `again` is set, and the verdict means nothing.
VL_SHARED vl_verdict vl_corner_sweep(vl_cell *cell, vl_form form, int32_t corner, bool settle, vl_label *cutter,
                                     bool *again) {
    const vl_tree *tree = cell->tree;
    double point[3], nearest = 2, skipped = cell->skipped;
    int near = 0;
    double error = vl_corner_from_site(cell, form, corner, point);
    vl_verdict verdict = VL_INSIDE;
    vl_probe probe;
    vl_walk walk;
    vl_probe_aim(&probe, &cell->frame, point, error, form.dim);
    vl_walk_begin(&walk, tree, &probe, cell->frame.slot, form.dim);
    for (int32_t leaf; (leaf = vl_walk_next(&walk, tree, &probe, form.dim)) >= 0;) {
        for (unsigned hits = vl_walk_leaf(&walk, tree, &probe, leaf, form.dim); hits; hits &= hits - 1) {
            vl_label label = vl_label_of(leaf + vl_lowest_bit(hits), walk.image);
            if (vl_corner_has(cell, form, corner, label)) continue;
            if (VL_UNLIKELY(++near == VL_MANY_TIES && verdict != VL_OUTSIDE && again)) {
                vl_corner_place_exactly(cell, corner);
                cell->skipped = skipped;
                *again = true;
                return VL_DOUBTFUL;
            }
            double crossing = vl_ray_crossing(cell, form.dim, point, label);
            if (!(crossing < nearest) && verdict == VL_OUTSIDE) continue;
            vl_verdict against = vl_corner_against(cell, form, corner, label, settle);
            if (against > verdict) verdict = against;
            if (against != VL_OUTSIDE) continue;
            // The test is decided. What remains is the paper's search: move the point back to this bisector.
            double moved[3];
            *cutter = label;
            nearest = crossing;
            VL_UNROLL for (int k = 0; k < form.dim; k++) moved[k] = crossing * point[k];
            vl_probe_aim(&probe, &cell->frame, moved, 0, form.dim);
        }
        // Under steep weights the site is far outside its cell, and most others beat it on the way there.
        if (tree->tilts[0] && verdict == VL_OUTSIDE) break;
    }
    return verdict;
}

// Near ties are settled in a second sweep, since a corner that ties with many is often lost outright to another.
VL_SHARED vl_verdict vl_corner_query_in(vl_cell *cell, vl_form form, int32_t corner, vl_label *cutter) {
    vl_verdict verdict = VL_DOUBTFUL;
    bool placed = false, settle = false;
    VL_ROLLED while (verdict == VL_DOUBTFUL) {
        bool again = false;
        verdict = vl_corner_sweep(cell, form, corner, settle, cutter, placed ? NULL : &again);
        placed |= again;
        settle |= !again;
    }
    return verdict;
}

// The point-in-cell test against every site. For a corner outside, `cutter` is a site that takes it.
VL_OUTLINE vl_verdict vl_corner_query(vl_cell *cell, int32_t corner, vl_label *cutter) {
    vl_form form = cell->frame.form;
    cell->counts.queries++;
    if (form.dim == 2) return vl_corner_query_in(cell, vl_form_of(2, 2, form.simplex), corner, cutter);
    return vl_corner_query_in(cell, vl_form_of(form.rank, 3, form.simplex), corner, cutter);
}

// The point-in-cell test of a corner. For a corner outside, sets the bisector to clip by and its candidate.
VL_SHARED vl_verdict vl_corner_test(vl_cell *cell, const vl_candidates *near, vl_form form, int32_t corner,
                                    vl_bisector *bisector, int *candidate) {
    double point[3], doubt;
    double error = vl_corner_from_site(cell, form, corner, point);
    int winner = vl_candidates_scan(near, form, point);
    cell->counts.tests++;
    if (winner >= 0) {
        vl_bisector_set(bisector, cell, form, vl_candidates_label(near, winner));
        double depth = vl_corner_depth(cell, form, corner, bisector, &doubt);
        *candidate = winner;
        if (depth > doubt) return VL_OUTSIDE;
    } else if (vl_dot(point, point, form.dim) < near->reach && error < near->most_error) {
        return VL_INSIDE;
    }
    vl_label cutter = {0, 0};
    vl_verdict verdict = vl_corner_query(cell, corner, &cutter);
    if (verdict == VL_OUTSIDE) {
        vl_bisector_set(bisector, cell, form, cutter);
        *candidate = vl_candidates_find(near, cutter);
    }
    return verdict;
}

// Cuts the started polytope down to the cell. Corners are tested oldest first, so that a test seldom waits for the clip
// before it.
VL_SHARED void vl_cell_by_tests(vl_cell *cell, vl_candidates *near, vl_form form) {
    for (int word = 0; word < vl_cell_words(cell); word++) {
        while (cell->pending[word]) {
            int bit = vl_lowest_bit(cell->pending[word]), candidate = 0;
            vl_bisector bisector;
            vl_verdict verdict = vl_corner_test(cell, near, form, word * 64 + bit, &bisector, &candidate);
            if (verdict == VL_OUTSIDE) {
                vl_candidates_retire(near, candidate);
                if (!vl_cell_clip(cell, form, &bisector)) return;
            } else {
                cell->pending[word] &= ~((uint64_t)1 << bit);
                if (verdict == VL_INSIDE) cell->open[word] &= ~((uint64_t)1 << bit);
            }
        }
    }
}

#endif
