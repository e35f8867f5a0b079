// The method of Xiao, Cao and Chen (Algorithm 3): test each corner, and where one is not in the cell, clip by the first
// bisector on the virtual edge from the site to that corner. A cell whose corners have all passed is finished.
#ifndef VL_KERNEL_POINT_IN_CELL_H
#define VL_KERNEL_POINT_IN_CELL_H

#include "kernel/candidates.h"
#include "kernel/clip.h"
#include "kernel/verdicts.h"

#ifndef VL_DEVICE
#include "kernel/crowd.h"
#endif

enum { VL_MANY_TIES = 24, VL_MANY_LEAVES = 256 };

VL_SHARED vl_verdict vl_give_up(vl_cell *cell, double skipped, bool *crowded) {
    cell->skipped = skipped;
    *crowded = true;
    return VL_DOUBTFUL;
}

// If `crowded` is given, the sweep gives up and sets it where many sites come near to a tie.
VL_SHARED vl_verdict vl_corner_sweep(vl_cell *cell, vl_form form, int32_t corner, bool settle, vl_label *cutter,
                                     bool *crowded) {
    const vl_tree *tree = cell->tree;
    double point[3], nearest = 2, skipped = cell->skipped;
    int near = 0;
#ifndef VL_DEVICE
    int leaves = 0;
#endif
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
            if (VL_UNLIKELY(++near == VL_MANY_TIES && verdict != VL_OUTSIDE && crowded))
                return vl_give_up(cell, skipped, crowded);
            double crossing = vl_ray_crossing(cell, form.dim, point, label);
            if (!(crossing < nearest) && verdict == VL_OUTSIDE) continue;
            vl_verdict against = vl_corner_against(cell, form, corner, label, settle);
            if (against > verdict) verdict = against;
            if (against != VL_OUTSIDE) continue;
            *cutter = label;
            nearest = crossing;
            vl_probe_retreat(&probe, &cell->frame, point, crossing, form.dim);
        }
        // Under steep weights the site is far outside its cell, and most others beat it on the way there.
        if (tree->tilts[0] && verdict == VL_OUTSIDE) break;
#ifndef VL_DEVICE
        if (VL_UNLIKELY(++leaves >= VL_MANY_LEAVES)) {
            if (verdict == VL_OUTSIDE) break; // a cut that is not the first will do
            if (crowded && !tree->tilts[0]) return vl_give_up(cell, skipped, crowded);
        }
#endif
    }
    return verdict;
}

// Near ties are settled in a second sweep, since a corner that ties with many is often lost outright to another.
VL_SHARED vl_verdict vl_corner_query_in(vl_cell *cell, vl_form form, int32_t corner, vl_label *cutter) {
    vl_verdict verdict = VL_DOUBTFUL;
    bool placed = false, settle = false;
    VL_ROLLED while (verdict == VL_DOUBTFUL) {
        bool crowded = false;
        verdict = vl_corner_sweep(cell, form, corner, settle, cutter, placed ? NULL : &crowded);
        placed |= crowded;
        settle |= !crowded;
        if (!VL_UNLIKELY(crowded)) continue;
        vl_corner_place_exactly(cell, corner); // its own error may be all that makes it seem to tie
#ifndef VL_DEVICE
        verdict = vl_crowd_query(cell, corner, cutter);
#endif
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
                if (!vl_cell_clip_at(cell, form, &bisector, word * 64 + bit)) return;
            } else {
                cell->pending[word] &= ~((uint64_t)1 << bit);
                if (verdict == VL_INSIDE) cell->open[word] &= ~((uint64_t)1 << bit);
            }
        }
    }
}

#endif
