// Where simplices are small against the cells, a short list of sites serves a whole block of them, and tells which few
// can have a piece of each. Powers differ linearly over a simplex, so a site that loses to one other site at every
// corner has none.
#ifndef VL_KERNEL_RIVALS_H
#define VL_KERNEL_RIVALS_H

#include "kernel/nearest.h"

enum { VL_MOST_RIVALS = 32 };

typedef struct vl_rivals {
    double at[3][VL_MOST_RIVALS + VL_FAN], weight[VL_MOST_RIVALS + VL_FAN]; // the weight is above that of `leader`
    int32_t slot[VL_MOST_RIVALS + VL_SLACK];
    int count;
    int32_t leader; // the best site at the middle of the block; the next search starts there
} vl_rivals;

// Which of some sites may beat or tie the leader somewhere in the probe's box, which is centred on its base.
VL_SHARED unsigned vl_rivals_filter(const vl_tree *tree, const vl_probe *probe, const double *leader, int32_t slot,
                                    const vl_wd *offset, int dim) {
    vl_wd square = vl_wd_all(0), lean = square;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        square += offset[k] * offset[k];
        lean += vl_wd_abs(offset[k] - leader[k]) * (2 * probe->high[k]);
    }
    vl_wd excess = tree->weight ? vl_wd_load(tree->weight + slot) - probe->weight : vl_wd_all(0);
    return vl_wd_less(square * probe->slope - excess,
                      lean + (vl_dot(leader, leader, dim) + 4 * VL_POWER_ERROR * probe->bound + 0x1p-960));
}

// Lists every site that may have a point of the box. False if they are too many.
VL_SHARED bool vl_rivals_gather(vl_rivals *rivals, const vl_tree *tree, const double *low, const double *high,
                                int dim) {
    double middle[3], leader[3], farthest = 0;
    vl_label best = vl_label_of(rivals->leader, VL_HOME_IMAGE);
    vl_probe probe;
    vl_walk walk;
    VL_UNROLL for (int k = 0; k < dim; k++) middle[k] = 0.5 * (low[k] + high[k]);
    vl_probe_at(&probe, middle, NULL, dim);
    vl_tree_nearest(tree, &probe, -1, dim, &best);
    vl_tree_offset(tree, middle, best, dim, leader);
    VL_UNROLL for (int k = 0; k < dim; k++) {
        probe.high[k] = vl_max(high[k] - middle[k], middle[k] - low[k]) * (1 + VL_POWER_ERROR);
        probe.low[k] = -probe.high[k];
        farthest += (fabs(leader[k]) + probe.high[k]) * (fabs(leader[k]) + probe.high[k]);
    }
    vl_probe_rival(&probe, farthest, vl_tree_weight(tree, best.slot));
    rivals->leader = best.slot;
    int count = 0;
    vl_walk_begin(&walk, tree, &probe, best.slot, dim);
    for (int32_t leaf; (leaf = vl_walk_next(&walk, tree, &probe, dim)) >= 0;) {
        for (int32_t slot = leaf; slot < leaf + VL_FAN; slot += VL_WD) {
            vl_wd offset[3];
            unsigned hits = vl_walk_sites(&walk, tree, &probe, slot, dim, offset);
            hits &= vl_rivals_filter(tree, &probe, leader, slot, offset, dim);
            vl_wd_pack_lanes(rivals->slot + count, hits, slot);
            if ((count += vl_count_bits(hits)) > VL_MOST_RIVALS) return false;
        }
    }
    for (int j = 0; j < count || j % VL_WD; j++) {
        VL_UNROLL for (int k = 0; k < dim; k++) rivals->at[k][j] =
            j < count ? tree->coord[k][rivals->slot[j]] : VL_NOWHERE;
        rivals->weight[j] = j < count ? vl_tree_weight(tree, rivals->slot[j]) - probe.weight : 0.0;
    }
    rivals->count = count;
    return true;
}

// Writes the slots of the rivals that may have a piece of the simplex, and returns how many there are.
VL_SHARED int vl_rivals_of_simplex(const vl_rivals *rivals, const double *const *corners, int rank, int dim,
                                   int32_t *slots) {
    // Bounds on each rival's power at each corner.
    double least[4][VL_MOST_RIVALS], most[4][VL_MOST_RIVALS];
    int owners[4], count = 0;
    uint64_t contenders = 0;
    VL_UNROLL for (int c = 0; c <= rank; c++) {
        vl_wd lowest = vl_wd_all(INFINITY);
        for (int j = 0; j < rivals->count; j += VL_WD) {
            vl_wd square = vl_wd_all(0), weight = vl_wd_load(rivals->weight + j);
            VL_UNROLL for (int k = 0; k < dim; k++) {
                vl_wd offset = vl_wd_load(rivals->at[k] + j) - corners[c][k];
                square += offset * offset;
            }
            vl_wd doubt = (square + vl_wd_abs(weight)) * VL_POWER_ERROR + 0x1p-960;
            vl_wd_store(least[c] + j, (square - weight) - doubt);
            vl_wd_store(most[c] + j, (square - weight) + doubt);
            lowest = vl_wd_min(lowest, (square - weight) + doubt);
        }
        uint64_t best = 0;
        vl_wd bar = vl_wd_all(vl_wd_least(lowest));
        for (int j = 0; j < rivals->count; j += VL_WD) best |= (uint64_t)vl_wd_less(vl_wd_load(least[c] + j), bar) << j;
        owners[c] = vl_lowest_bit(best);
        contenders |= best;
    }
    if ((contenders & (contenders - 1)) == 0) {
        slots[0] = rivals->slot[owners[0]];
        return 1;
    }
    for (int j = 0; j < rivals->count; j += VL_WD) {
        unsigned left = vl_wd_first(rivals->count - j);
        VL_UNROLL for (int o = 0; o <= rank; o++) {
            vl_wd lead = vl_wd_all(-INFINITY);
            VL_UNROLL for (int c = 0; c <= rank; c++) lead =
                vl_wd_max(lead, most[c][owners[o]] - vl_wd_load(least[c] + j));
            left &= ~vl_wd_less(lead, vl_wd_all(0));
        }
        for (; left; left &= left - 1) slots[count++] = rivals->slot[j + vl_lowest_bit(left)];
    }
    return count;
}

#endif
