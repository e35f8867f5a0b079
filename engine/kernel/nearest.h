// The site of least power at a point, in floating point.
#ifndef VL_KERNEL_NEAREST_H
#define VL_KERNEL_NEAREST_H

#include "kernel/walk.h"

// Covers the rounding of a difference of powers, as a share of the two squared distances.
#define VL_POWER_ERROR 0x1p-46

// Aims the probe, whose box is a point, at the sites that may do as well there as one at this squared distance.
VL_SHARED void vl_probe_rival(vl_probe *probe, double square, double weight) {
    probe->slope = 1 - VL_POWER_ERROR;
    probe->bound = square * (1 + VL_POWER_ERROR) + 0x1p-960;
    probe->weight = weight;
}

VL_SHARED double vl_probe_square(const vl_probe *probe, const vl_tree *tree, vl_label site, int dim) {
    double offset[3];
    vl_tree_offset(tree, probe->base, site, dim, offset);
    VL_UNROLL for (int k = 0; k < dim; k++) offset[k] -= probe->low[k];
    return vl_dot(offset, offset, dim);
}

VL_SHARED void vl_probe_at(vl_probe *probe, const double *base, const double *offset, int dim) {
    VL_UNROLL for (int k = 0; k < dim; k++) {
        probe->base[k] = base[k];
        probe->low[k] = probe->high[k] = offset ? offset[k] : 0.0;
    }
}

// Improves on the site `best` at the probe's point, leaving out the slot `skip`. Returns whether the result wins by
// more than rounding, which is reliable where the probe's box is its base.
VL_SHARED bool vl_tree_nearest(const vl_tree *tree, vl_probe *probe, int32_t skip, int dim, vl_label *best) {
    double square = vl_probe_square(probe, tree, *best, dim);
    bool clear = true;
    vl_walk walk;
    vl_probe_rival(probe, square, vl_tree_weight(tree, best->slot));
    vl_walk_begin(&walk, tree, probe, best->slot, dim);
    for (int32_t leaf; (leaf = vl_walk_next(&walk, tree, probe, dim)) >= 0;) {
        for (unsigned hits = vl_walk_leaf(&walk, tree, probe, leaf, dim); hits; hits &= hits - 1) {
            vl_label label = vl_label_of(leaf + vl_lowest_bit(hits), walk.image);
            if (label.slot == skip || vl_label_equal(label, *best)) continue;
            double other = vl_probe_square(probe, tree, label, dim), weight = vl_tree_weight(tree, label.slot);
            double lead = (square - other) + (weight - probe->weight);
            clear &= fabs(lead) > VL_POWER_ERROR * (square + other) + 0x1p-960;
            if (lead <= 0) continue;
            *best = label;
            square = other;
            vl_probe_rival(probe, square, weight);
        }
    }
    return clear;
}

// A slot near a point, by going down into the nearest box at each level.
VL_SHARED int32_t vl_tree_descend(const vl_tree *tree, const double *point, int dim) {
    int32_t node = 0;
    for (int level = tree->levels - 1; level >= 0; level--) {
        const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
        double least = INFINITY;
        int nearest = 0;
        for (int child = 0; child < VL_FAN; child++) {
            double square = 0;
            VL_UNROLL for (int k = 0; k < dim; k++) {
                double low = rows[k * VL_FAN + child], high = rows[(dim + k) * VL_FAN + child];
                double gap = vl_max(vl_max(low - point[k], point[k] - high), 0), middle = point[k] - 0.5 * (low + high);
                square += gap * gap + 0x1p-10 * middle * middle; // among boxes that hold the point, the most central
            }
            nearest = square < least ? child : nearest;
            least = vl_min(square, least);
        }
        node = node * VL_FAN + nearest;
    }
    return node * VL_FAN;
}

#endif
