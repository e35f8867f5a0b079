// What can be said of a formula over a whole box, by interval arithmetic.
#ifndef VL_DENSITIES_FORMULA_H
#define VL_DENSITIES_FORMULA_H

#include "densities/density.h"

typedef struct vl_range {
    double low, high; // of the values that are numbers, up to rounding
    double hidden;    // the height of what may lie unseen between a few dozen points: spikes, ripples, jumps and kinks
} vl_range;

static inline int vl_operand_count(vl_operation operation) {
    return operation < VL_OP_NEGATE ? 0 : operation < VL_OP_ADD ? 1 : operation < VL_OP_SELECT ? 2 : 3;
}

// `ranges` is scratch, with an entry for each term.
vl_range vl_formula_range(const vl_density *density, const double *low, const double *high, vl_range *ranges);

#endif
