// The steps of building a vl_tree.
#ifndef VL_GEOMETRY_HILBERT_KEY_H
#define VL_GEOMETRY_HILBERT_KEY_H

#include "base/compiler.h"

enum {
    VL_STEP_BITS = 6,                     // the curve is followed this many key bits at a time
    VL_HILBERT_STEPS = 24 << VL_STEP_BITS // entries from a state and coordinate bits to a state and key bits
};

// The place on the curve of a point whose coordinates have `axis_bits` each, a multiple of VL_STEP_BITS / dim.
VL_INLINE uint64_t vl_hilbert_key(const uint16_t *steps, const unsigned *grid, int axis_bits, int dim) {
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

#endif
