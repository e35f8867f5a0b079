// Chooses which runs of slots share a pool, and its radius. Any choice gives the same cells; a good one saves queries.
#ifndef VL_CELLS_NEARBY_H
#define VL_CELLS_NEARBY_H

#include "cells/worker.h"

// From the gaps between slots that are a leaf apart; the least of a few, since the curve may jump.
VL_SHARED double vl_nearby_guess(const vl_tree *tree, int32_t slot, int dim) {
    double least = INFINITY, size = 0;
    for (int32_t at = slot < 6 ? 0 : slot - 6; at <= slot && at + VL_FAN < tree->count; at += 2) {
        double square = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            double gap = tree->coord[k][at + VL_FAN] - tree->coord[k][at];
            square += gap * gap;
        }
        least = vl_min(least, square);
    }
    VL_UNROLL for (int k = 0; k < dim; k++) size += tree->high[k] - tree->low[k];
    return least < INFINITY ? vl_max(1.3 * sqrt(least), 0x1p-400) : size;
}

// Sets the probe to the longest aligned run around `slot` whose box is not much wider than the radius.
VL_SHARED void vl_nearby_run(const vl_tree *tree, int32_t slot, double radius, int dim, vl_probe *probe, int32_t *first,
                             int32_t *end) {
    VL_UNROLL for (int k = 0; k < dim; k++) probe->base[k] = tree->coord[k][slot];
    for (int32_t length = VL_RUN;; length /= 2) {
        *first = slot & -length;
        *end = *first + length < tree->count ? *first + length : tree->count;
        double sides = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) {
            double low = probe->base[k], high = low;
            for (int32_t at = *first; at < *end; at++) {
                low = vl_min(low, tree->coord[k][at]);
                high = vl_max(high, tree->coord[k][at]);
            }
            probe->low[k] = low - probe->base[k];
            probe->high[k] = high - probe->base[k];
            sides += high - low;
        }
        if (sides <= 7 * radius) break;
    }
    probe->weight = vl_tree_weight(tree, slot);
    for (int32_t at = *first; tree->weight && at < *end; at++) probe->weight = vl_min(probe->weight, tree->weight[at]);
}

// How many of the pool's sites are within its radius of its base.
VL_SHARED int vl_pool_crowd(const vl_pool *pool, int dim) {
    int count = 0;
    for (int j = 0; j < pool->count; j += VL_WF) {
        vl_wf square = vl_wf_all(0);
        VL_UNROLL for (int k = 0; k < dim; k++) square += vl_wf_load(pool->at[k] + j) * vl_wf_load(pool->at[k] + j);
        count += vl_count_bits(vl_wf_less(square, vl_wf_all(1)));
    }
    return count;
}

VL_SHARED void vl_nearby_gather_in(vl_nearby *nearby, const vl_tree *tree, int32_t slot, int rank, int dim) {
    int entry = nearby->last = nearby->oldest;
    nearby->oldest = entry + 1 < nearby->count ? entry + 1 : 0;
    vl_pool *pool = &nearby->pools[entry];
    double radius = nearby->radius > 0 ? nearby->radius : vl_nearby_guess(tree, slot, dim), size = 0, share;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        size += vl_max(tree->high[k], tree->coord[k][slot]) - vl_min(tree->low[k], tree->coord[k][slot]);
    }
    for (int tries = 0;; tries++) {
        vl_probe probe;
        vl_nearby_run(tree, slot, radius, dim, &probe, &nearby->first[entry], &nearby->end[entry]);
        vl_pool_gather(pool, tree, probe, radius, slot, dim);
        share = (vl_pool_crowd(pool, dim) + 1.0) / nearby->wanted;
        bool full = pool->count >= VL_POOL_ROOM, small = share < 0.3 && !full && radius < size;
        if (tries == 3 || !(small || share > 2.5 || (full && share > 0.5))) break;
        radius *= small ? vl_min(1 / cbrt(share), 2) : full ? 0.6 : 1 / cbrt(share);
    }
    // Damped, since one count is a noisy measure of the density.
    nearby->radius = vl_clamp(radius * (1 + (1 - share) / (1 + share) * (0.8 / rank)), 0x1p-400, 2 * size);
}

VL_OUTLINE void vl_nearby_fetch(vl_nearby *nearby, const vl_tree *tree, int32_t slot, int rank) {
    for (int entry = 0; entry < nearby->count; entry++) {
        if (slot < nearby->first[entry] || slot >= nearby->end[entry]) continue;
        nearby->last = entry;
        return;
    }
    if (tree->dim == 2) {
        vl_nearby_gather_in(nearby, tree, slot, 2, 2);
    } else {
        vl_nearby_gather_in(nearby, tree, slot, rank, 3);
    }
}

// The candidates of a started cell.
VL_OUTLINE vl_candidates *vl_nearby_candidates(vl_nearby *nearby, const vl_cell *cell) {
    vl_form form = cell->frame.form;
    int32_t slot = cell->frame.slot;
    if (slot < nearby->first[nearby->last] || slot >= nearby->end[nearby->last]) {
        vl_nearby_fetch(nearby, cell->tree, slot, form.rank);
    }
    const vl_pool *pool = &nearby->pools[nearby->last];
    if (form.dim == 2) {
        vl_candidates_set(&nearby->candidates, pool, cell, vl_form_of(2, 2, false));
    } else {
        vl_candidates_set(&nearby->candidates, pool, cell, vl_form_of(form.rank, 3, false));
    }
    return &nearby->candidates;
}

#endif
