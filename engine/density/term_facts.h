// Works out what holds for each term of a formula wherever the point is, when formula.c compiles it.
#ifndef VL_DENSITY_TERM_FACTS_H
#define VL_DENSITY_TERM_FACTS_H

#include "density/density.h"

// Fills in the formula's `facts`, which start zeroed, its `mesh`, and the signs of its products.
void vl_formula_find_facts(vl_density *formula);

// The density that a VL_OP_SAMPLE term looks up.
static inline const vl_density *vl_term_sampled(const vl_density *formula, int32_t term) {
    return formula->sampled[(int32_t)formula->terms[term].constant];
}

// vl_operation_value, for code that is compiled with vectors.
double vl_library_value(vl_operation operation, const double operands[3]);

// The value of a term that has operands, from theirs, by the C library.
double vl_term_value(const vl_density *formula, int32_t term, const double operands[3]);

// Whether the operands that could give a term features of its own are all stepwise. For a selection that is its test.
bool vl_term_follows_steps(const vl_density *formula, int32_t term);

#endif
