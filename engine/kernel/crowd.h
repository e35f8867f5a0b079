// The point-in-cell test of a corner that a great many sites nearly tie at, such as the centre of a ring. The tree
// cannot tell them apart, so they are scanned in vectors, with twelve more bits than a double has. Only on the host.
//
// Coordinates are split at a grid of step g, 2^-24 of the corner's distance from the site. The squared distance between
// two grid points is exact up to 2^53 g^2, and what the remainders add to it is off by less than 2^-21 g^2. A site that
// is farther is off by a few roundings of its own distance.
#ifndef VL_KERNEL_CROWD_H
#define VL_KERNEL_CROWD_H

#include "kernel/verdicts.h"

typedef struct vl_crowd {
    double rounder;         // adding and subtracting it rounds to the grid
    double high[3], low[3]; // the corner's grid point, and its remainder
    double own[2], doubt;   // the two parts of the squared distance to the cell's site
    double steepest;        // depth over squared distance, of the best cut so far
} vl_crowd;

VL_SHARED void vl_crowd_square(const vl_crowd *crowd, const vl_wd *site, int dim, vl_wd *square) {
    square[0] = square[1] = vl_wd_all(0);
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_wd rounded = (site[k] + crowd->rounder) - crowd->rounder;
        vl_wd high = rounded - crowd->high[k], low = (site[k] - rounded) - crowd->low[k];
        square[0] += high * high;
        square[1] += low * (2 * high + low);
    }
}

// False if no grid suits the corner.
VL_OUTLINE bool vl_crowd_set(vl_crowd *crowd, const vl_cell *cell, int32_t corner) {
    const vl_frame *frame = &cell->frame;
    int dim = frame->form.dim == 2 ? 2 : 3;
    double point[3] = {0, 0, 0};
    vl_label labels[3] = {{0, 0}};
    vl_wd site[3], square[2];
    vl_corner_from_site(cell, frame->form, corner, point);
    double distance = vl_max_norm(point, dim);
    if (!(distance > 0x1p-400 && distance < 0x1p400 && vl_max_norm(frame->site, dim) < 0x1p24 * distance)) return false;
    double step = ldexp(1, ilogb(distance) - 23);
    *crowd = (vl_crowd){.rounder = 0x1.8p52 * step, .doubt = 0x1p-19 * step * step};
    for (int k = 0; k < dim; k++) {
        crowd->high[k] = ((frame->site[k] + point[k]) + crowd->rounder) - crowd->rounder;
        site[k] = vl_wd_all(frame->site[k]);
    }
    vl_corner_labels(cell, corner, labels);
    vl_exact_corner_position(cell->tree, frame, labels, crowd->high, crowd->low);
    vl_crowd_square(crowd, site, dim, square);
    for (int part = 0; part < 2; part++) crowd->own[part] = vl_wd_least(square[part]);
    return vl_max_norm(crowd->low, dim) <= step;
}

// Looks at the slots from `first` up to `end`, at most 64. Sets `cutter` if one surely cuts sooner than any before, and
// returns those in doubt, a bit each.
VL_SHARED uint64_t vl_crowd_scan(vl_crowd *crowd, const vl_cell *cell, int32_t first, int32_t end, int dim,
                                 int32_t *cutter) {
    const vl_tree *tree = cell->tree;
    const vl_crowd fixed = *crowd; // which the compiler can keep in registers
    uint64_t doubts = 0;
    for (int32_t slot = first; slot < end; slot += VL_WD) {
        vl_wd site[3], square[2], span = vl_wd_all(VL_UNDERFLOW), doubt = vl_wd_all(fixed.doubt);
        VL_UNROLL for (int k = 0; k < dim; k++) site[k] = vl_wd_load(tree->coord[k] + slot);
        vl_crowd_square(&fixed, site, dim, square);
        vl_wd depth = fixed.own[0] - square[0];
        if (tree->weight) { // without weights, a site whose distance is rounded is far from a tie
            vl_wd lead = vl_wd_load(tree->weight + slot) - cell->frame.weight;
            doubt += 0x1p-49 * (vl_wd_abs(depth) + vl_wd_abs(lead));
            depth += lead;
        }
        depth += fixed.own[1] - square[1];
        unsigned unclear = ~vl_wd_less(depth, -doubt) & vl_wd_first(VL_WD);
        if (!unclear) continue;
        VL_UNROLL for (int k = 0; k < dim; k++) span +=
            (site[k] - cell->frame.site[k]) * (site[k] - cell->frame.site[k]);
        if (crowd->steepest > 0) unclear &= vl_wd_less(crowd->steepest * span, depth);
        if (!VL_UNLIKELY(unclear != 0)) continue;
        unsigned sure = vl_wd_less(doubt, depth);
        double slopes[VL_WD];
        vl_wd_store(slopes, depth / span);
        for (unclear &= vl_wd_first(end - slot); unclear; unclear &= unclear - 1) {
            int lane = vl_lowest_bit(unclear);
            doubts |= (uint64_t)(~sure >> lane & 1) << (slot + lane - first);
            if (!(sure >> lane & 1) || slopes[lane] < crowd->steepest) continue;
            crowd->steepest = slopes[lane];
            *cutter = slot + lane;
        }
    }
    return doubts;
}

// As vl_corner_sweep, but it takes all leaves of a node at once.
VL_SHARED vl_verdict vl_crowd_sweep_in(vl_crowd *crowd, vl_cell *cell, vl_form form, int32_t corner, bool settle,
                                       vl_label *cutter) {
    const vl_tree *tree = cell->tree;
    double point[3];
    double error = vl_corner_from_site(cell, form, corner, point);
    vl_verdict verdict = VL_INSIDE;
    int patience = 4;
    vl_probe probe;
    vl_walk walk;
    vl_probe_aim(&probe, &cell->frame, point, error, form.dim);
    vl_walk_begin(&walk, tree, &probe, cell->frame.slot, form.dim);
    for (int32_t first; (first = vl_walk_next(&walk, tree, &probe, form.dim)) >= 0;) {
        int32_t end = (first | (VL_FAN * VL_FAN - 1)) + 1, best = -1;
        bool home = walk.image == VL_HOME_IMAGE;
        if (home) walk.left[0] = 0;
        uint64_t doubts =
            home ? vl_crowd_scan(crowd, cell, first, end < tree->count ? end : tree->count, form.dim, &best)
                 : vl_walk_leaf(&walk, tree, &probe, first, form.dim);
        if (best >= 0) {
            verdict = VL_OUTSIDE;
            *cutter = vl_label_of(best, VL_HOME_IMAGE);
            vl_probe_retreat(&probe, &cell->frame, point, vl_ray_crossing(cell, form.dim, point, *cutter), form.dim);
        }
        for (; doubts && verdict != VL_OUTSIDE; doubts &= doubts - 1) {
            vl_label label = vl_label_of(first + vl_lowest_bit(doubts), walk.image);
            if (vl_corner_has(cell, form, corner, label)) continue;
            vl_verdict against = vl_corner_against(cell, form, corner, label, settle);
            if (against > verdict) verdict = against;
            if (against == VL_OUTSIDE) *cutter = label;
        }
        // The search for a better cut may take as long as it took to find the first.
        patience += verdict == VL_OUTSIDE ? -1 : 1;
        if (verdict == VL_OUTSIDE && (patience < 0 || tree->tilts[0] || !home)) break;
    }
    return verdict;
}

// Whether a site that is far nearer than the own one takes the corner. The tree finds a hub among a crowd this way
// without looking at the crowd.
VL_SHARED bool vl_corner_lost_outright(vl_cell *cell, vl_form form, int32_t corner, vl_label *cutter) {
    int dim = form.dim;
    double point[3] = {0, 0, 0};
    vl_probe probe;
    vl_walk walk;
    vl_corner_from_site(cell, form, corner, point);
    vl_probe_aim(&probe, &cell->frame, point, 0, dim);
    probe.bound *= 0.5;
    vl_walk_begin(&walk, cell->tree, &probe, cell->frame.slot, dim);
    for (int32_t leaf; (leaf = vl_walk_next(&walk, cell->tree, &probe, dim)) >= 0;) {
        unsigned hits = vl_walk_leaf(&walk, cell->tree, &probe, leaf, dim);
        if (!hits) continue;
        vl_label label = *cutter = vl_label_of(leaf + vl_lowest_bit(hits), walk.image);
        return !vl_corner_has(cell, form, corner, label) &&
               vl_corner_against(cell, form, corner, label, false) == VL_OUTSIDE;
    }
    return false;
}

// VL_DOUBTFUL if the corner does not suit.
VL_OUTLINE vl_verdict vl_crowd_query(vl_cell *cell, int32_t corner, vl_label *cutter) {
    vl_form form = cell->frame.form;
    vl_verdict verdict = VL_DOUBTFUL;
    vl_crowd crowd;
    if (form.dim == 2 ? vl_corner_lost_outright(cell, vl_form_of(2, 2, form.simplex), corner, cutter)
                      : vl_corner_lost_outright(cell, vl_form_of(form.rank, 3, form.simplex), corner, cutter))
        return VL_OUTSIDE;
    if (!vl_crowd_set(&crowd, cell, corner)) return verdict;
    cell->counts.exact++;
    VL_ROLLED for (bool settle = false; verdict == VL_DOUBTFUL; settle = true) {
        verdict = form.dim == 2
                      ? vl_crowd_sweep_in(&crowd, cell, vl_form_of(2, 2, form.simplex), corner, settle, cutter)
                      : vl_crowd_sweep_in(&crowd, cell, vl_form_of(form.rank, 3, form.simplex), corner, settle, cutter);
    }
    return verdict;
}

#endif
