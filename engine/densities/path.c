// The vector code for densities. The build compiles this file once per instruction set.
#include "densities/field.h"
#include "kernel/formula.h"

static void run(const vl_density *density, double *memory, int count) {
    for (int32_t k = 0; k < density->instruction_count; k++)
        vl_instruction_run(density->instructions[k], memory, count);
}

static void place(const vl_field *field, const vl_patch *patch, const double *origin, double *memory) {
    const vl_domain *domain = field->integrand.domain;
    if (domain->dim == 2) {
        vl_rule_place(&field->integrand.rule, patch, 2, 2, origin, domain->low, domain->high, memory, VL_BATCH);
    } else if (domain->rank == 2) {
        vl_rule_place(&field->integrand.rule, patch, 2, 3, origin, domain->low, domain->high, memory, VL_BATCH);
    } else {
        vl_rule_place(&field->integrand.rule, patch, 3, 3, origin, domain->low, domain->high, memory, VL_BATCH);
    }
}

static void apply(const vl_field *field, vl_patch *patch, const double *site, const double *values) {
    if (field->integrand.domain->dim == 2) {
        vl_rule_apply(&field->integrand.rule, patch, 2, 2, site, values);
    } else if (field->integrand.domain->rank == 2) {
        vl_rule_apply(&field->integrand.rule, patch, 2, 3, site, values);
    } else {
        vl_rule_apply(&field->integrand.rule, patch, 3, 3, site, values);
    }
}

static bool valid(const double *values, int count) {
    unsigned bad = 0;
    int at = 0;
    vl_wd least = vl_wd_all(0), sum = least; // a sum keeps a NaN, and one that overflows only costs a closer look
    for (; at + 2 * VL_WD <= count; at += 2 * VL_WD) {
        vl_wd a = vl_wd_load(values + at), b = vl_wd_load(values + at + VL_WD);
        least = vl_wd_min(least, vl_wd_min(a, b));
        sum += a + b;
    }
    if (vl_wd_less(least, vl_wd_all(0)) || !(vl_wd_sum(sum) < INFINITY)) return false;
    for (; at < count; at += VL_WD) {
        vl_wd value = vl_wd_load(values + at);
        bad |= (vl_wd_less(value, vl_wd_all(0)) | ~vl_wd_less(value, vl_wd_all(INFINITY))) & vl_wd_first(count - at);
    }
    return !bad;
}

const vl_batch_path VL_PATH(vl_batch_path) = {run, place, apply, valid};
