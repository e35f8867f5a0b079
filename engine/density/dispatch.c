// The SIMD code for densities, as a vl_density_kernels table. The build compiles this file once per instruction set.
// The branches give the inline code a constant rank and dimension.
#include "density/evaluator.h"
#include "density/formula.h"

static void run(const vl_density *density, double *memory, int count) {
    for (int32_t k = 0; k < density->instruction_count; k++)
        vl_instruction_run(density->instructions[k], memory, count);
}

static void place(const vl_bound_density *bound_density, const vl_patch *patch, const double *origin, double *memory) {
    const vl_domain *domain = bound_density->integrand.domain;
    if (domain->dim == 2) {
        vl_rule_place(&bound_density->integrand.rule, patch, 2, 2, origin, domain->low, domain->high, memory, VL_BATCH);
    } else if (domain->rank == 2) {
        vl_rule_place(&bound_density->integrand.rule, patch, 2, 3, origin, domain->low, domain->high, memory, VL_BATCH);
    } else {
        vl_rule_place(&bound_density->integrand.rule, patch, 3, 3, origin, domain->low, domain->high, memory, VL_BATCH);
    }
}

static void apply(const vl_bound_density *bound_density, vl_patch *patch, const double *site, const double *values) {
    if (bound_density->integrand.domain->dim == 2) {
        vl_rule_apply(&bound_density->integrand.rule, patch, 2, 2, site, values);
    } else if (bound_density->integrand.domain->rank == 2) {
        vl_rule_apply(&bound_density->integrand.rule, patch, 2, 3, site, values);
    } else {
        vl_rule_apply(&bound_density->integrand.rule, patch, 3, 3, site, values);
    }
}

static bool valid(const double *values, int count) {
    unsigned bad = 0;
    int at = 0;
    // Whole vectors first. A minimum may drop a NaN, but a sum keeps it. A sum that overflows only costs a closer look.
    vl_f64x least = vl_f64x_all(0), sum = least;
    for (; at + 2 * VL_F64_LANES <= count; at += 2 * VL_F64_LANES) {
        vl_f64x a = vl_f64x_load(values + at), b = vl_f64x_load(values + at + VL_F64_LANES);
        least = vl_f64x_min(least, vl_f64x_min(a, b));
        sum += a + b;
    }
    if (vl_f64x_less(least, vl_f64x_all(0)) || !(vl_f64x_sum(sum) < INFINITY)) return false;
    for (; at < count; at += VL_F64_LANES) {
        vl_f64x value = vl_f64x_load(values + at);
        bad |= (vl_f64x_less(value, vl_f64x_all(0)) | ~vl_f64x_less(value, vl_f64x_all(INFINITY))) &
               vl_f64x_first(count - at);
    }
    return !bad;
}

const vl_density_kernels VL_PER_ISA(vl_density_kernels) = {run, place, apply, valid};
