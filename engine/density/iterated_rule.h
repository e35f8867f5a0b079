// The rule for a simplex that curved features cross: an iterated integral with breakpoints, in the manner of Saye
// (2015). The innermost integrals run along lines across the level sets, and break where they meet one. The outer
// integrals break where a level set enters or leaves those lines, or crosses another. Each integrand is then smooth
// between its breakpoints, and Gauss-Kronrod quadrature converges as fast as it does without a jump.
#ifndef VL_DENSITY_ITERATED_RULE_H
#define VL_DENSITY_ITERATED_RULE_H

#include "density/polytope_job.h"

typedef struct vl_iterated_result {
    bool followed; // false if the crossings are too many, and then nothing else is set
    vl_mass_moments sums;
    double error;   // of the mass
    int64_t points; // at which the density was taken
} vl_iterated_result;

// Integrates over the patch whose range the evaluator has just analysed, from `origin`.
vl_status vl_iterated_rule_apply(const vl_polytope_job *job, const vl_patch *patch, const double *origin,
                                 vl_iterated_result *out);

#endif
