// The steps of building a vl_tree.
#ifndef VL_KERNEL_PLANTING_H
#define VL_KERNEL_PLANTING_H

#include "kernel/tree.h"

enum {
    VL_STEP_BITS = 6,                   // the curve is followed this many key bits at a time
    VL_CURVE_STEPS = 24 << VL_STEP_BITS // entries from a state and coordinate bits to a state and key bits
};

// The place on the curve of a point whose coordinates have `axis_bits` each, a multiple of VL_STEP_BITS / dim.
VL_SHARED uint64_t vl_curve_key(const uint16_t *steps, const unsigned *grid, int axis_bits, int dim) {
    const int levels = VL_STEP_BITS / dim;
    unsigned state = 0;
    uint64_t key = 0;
    VL_UNROLL for (int shift = axis_bits - levels; shift >= 0; shift -= levels) {
        unsigned bits = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) bits |= (grid[k] >> shift & ((1U << levels) - 1)) << (k * levels);
        state = steps[(state & ~63U) | bits];
        key = key << VL_STEP_BITS | (state & 63);
    }
    return key;
}

// The least or largest of the first `count` values.
VL_SHARED double vl_extreme(const double *values, int count, bool largest) {
    double best = values[0];
    for (int k = 1; k < count; k++) best = largest ? vl_max(best, values[k]) : vl_min(best, values[k]);
    return best;
}

// Writes one child's bounds into the nodes of a level, which start at `nodes`. The child covers some of the `below`
// slots, or children of the level below.
VL_SHARED void vl_tree_bound(const vl_tree *tree, int level, int32_t below, int64_t child, double *nodes) {
    double *out = nodes + child / VL_FAN * tree->node_size + child % VL_FAN;
    int count = below - child * VL_FAN < VL_FAN ? (int)(below - child * VL_FAN) : VL_FAN;
    for (ptrdiff_t row = 0; row < tree->node_size / VL_FAN; row++) {
        bool weights = row == (ptrdiff_t)2 * tree->dim;
        if (count <= 0) {
            out[row * VL_FAN] = weights ? 0 : VL_NOWHERE;
            continue;
        }
        const double *values = level > 0 ? tree->nodes[level - 1] + child * tree->node_size + row * VL_FAN
                               : weights ? tree->weight + child * VL_FAN
                                         : tree->coord[row < tree->dim ? row : row - tree->dim] + child * VL_FAN;
        out[row * VL_FAN] = vl_extreme(values, count, row >= tree->dim);
    }
}

#endif
