// Sorts points along a Hilbert curve, which keeps points that are near in space near in memory. The curve is refined
// wherever points are too dense for its grid, so the order suits any distribution. The tree of sites and the simplices
// of a domain are in this order. A device computes the same keys with vl_hilbert_key, and sorts them itself.
#ifndef VL_GEOMETRY_HILBERT_H
#define VL_GEOMETRY_HILBERT_H

#include "base/compiler.h"
#include "vorolab.h"

// The curve is a state machine, and a table takes it through several levels of the grid in one step. An index into the
// table is a state above VL_STEP_BITS bits of coordinates, and an entry is the next state above as many bits of the
// key.
enum {
    VL_STEP_BITS = 6, // three levels in 2D, and two in 3D
    VL_STEP_MASK = (1 << VL_STEP_BITS) - 1,
    VL_HILBERT_STEPS = 24 << VL_STEP_BITS // a state is one of 8 entry corners and one of 3 axes
};

// Fills `order` with the indices of `count` points of `dim` coordinates. Equal points end up adjacent, by index.
vl_status vl_hilbert_order(vl_context *context, int threads, const double *points, int32_t count, int dim,
                           int32_t *order);

// Fills the table of VL_HILBERT_STEPS entries for vl_hilbert_key.
void vl_hilbert_steps(uint16_t *steps, unsigned dim);

// The place on the curve of a grid point whose coordinates have `axis_bits` each, a multiple of VL_STEP_BITS / dim.
VL_INLINE uint64_t vl_hilbert_key(const uint16_t *steps, const unsigned *grid, int axis_bits, int dim) {
    const int levels = VL_STEP_BITS / dim;
    unsigned state = 0;
    uint64_t key = 0;
    VL_UNROLL for (int shift = axis_bits - levels; shift >= 0; shift -= levels) {
        unsigned bits = 0;
        VL_UNROLL for (int k = 0; k < dim; k++) bits |= (grid[k] >> shift & ((1U << levels) - 1)) << (k * levels);
        state = steps[(state & ~(unsigned)VL_STEP_MASK) | bits];
        key = key << VL_STEP_BITS | (state & VL_STEP_MASK);
    }
    return key;
}

#endif
