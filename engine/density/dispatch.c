// The SIMD code for densities, as a vl_density_kernels table. The build compiles this file once per instruction set.
// The branches give the inline code a constant rank and dimension.
#include "density/evaluator.h"
#include "density/formula.h"
#include "density/look_up.h"
#include "density/term_facts.h"

static void look_up(const vl_density *density, const double *const *rows, int count, double *values) {
    static const int32_t advances[3] = {1, 1, 1};
    vl_look_up(density, rows, advances, count, values);
}

// Runs an instruction one point at a time.
static void run_by_library(const vl_density *density, const vl_instruction *step, double *memory, int count,
                           const int32_t *simplices) {
    for (int k = 0; k < count; k++) {
        double operands[3];
        for (int j = 0; j < 3; j++) operands[j] = memory[step->operands[j] + k * step->advances[j]];
        memory[step->result + k] =
            step->operation == VL_OP_SAMPLE
                ? vl_sampled_value(density->sampled[step->sampled], simplices ? simplices[k] : -1, operands)
                : vl_library_value(step->operation, operands);
    }
}

static void run(const vl_density *density, double *memory, int count, const int32_t *simplices) {
    for (int32_t k = 0; k < density->instruction_count; k++) {
        const vl_instruction *step = &density->instructions[k];
        if (step->operation == VL_OP_SAMPLE && density->sampled[step->sampled]->kind != VL_VERTEX) {
            const double *rows[3] = {memory + step->operands[0], memory + step->operands[1],
                                     memory + step->operands[2]};
            vl_look_up(density->sampled[step->sampled], rows, step->advances, count, memory + step->result);
        } else if (step->operation == VL_OP_SAMPLE || step->by_library) {
            run_by_library(density, step, memory, count, simplices);
        } else {
            vl_instruction_run(*step, memory, count);
        }
    }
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

static void prepare_simplices(const vl_integrand *integrand, vl_simplex_batch *batch, double extent) {
    if (integrand->domain->dim == 2) {
        vl_simplex_batch_prepare(batch, 2, 2, extent);
    } else if (integrand->domain->rank == 2) {
        vl_simplex_batch_prepare(batch, 2, 3, extent);
    } else {
        vl_simplex_batch_prepare(batch, 3, 3, extent);
    }
}

static void place_group(const vl_integrand *integrand, const vl_simplex_batch *batch, int group, bool raised,
                        const double *origin, double *memory) {
    int rank = integrand->domain->rank, inner = vl_rule_inner_points(rank);
    int first = raised ? inner : 0, end = raised ? vl_rule_weighted_points(rank) : inner;
    const vl_rule *rule = &integrand->rule;
    if (rank == 2) {
        vl_simplex_group_place(batch, group, rule, 2, integrand->domain, first, end, origin, true, memory);
    } else if (batch->is_at_border) {
        vl_simplex_group_place(batch, group, rule, 3, integrand->domain, first, end, origin, true, memory);
    } else {
        vl_simplex_group_place(batch, group, rule, 3, integrand->domain, first, end, origin, false, memory);
    }
}

static vl_group_sums estimate_group(const vl_integrand *integrand, vl_simplex_batch *batch, int group, bool raised,
                                    const double *values) {
    const vl_rule *rule = &integrand->rule;
    if (rule->rank == 2) {
        return raised ? vl_simplex_group_estimate(batch, group, rule, 2, true, values)
                      : vl_simplex_group_estimate(batch, group, rule, 2, false, values);
    }
    return raised ? vl_simplex_group_estimate(batch, group, rule, 3, true, values)
                  : vl_simplex_group_estimate(batch, group, rule, 3, false, values);
}

static void sum_simplices(const vl_integrand *integrand, const vl_simplex_batch *batch, int raised_groups,
                          const double *site, vl_mass_moments *out) {
    if (integrand->domain->dim == 2) {
        vl_simplex_batch_sum(batch, &integrand->rule, 2, 2, raised_groups, site, out);
    } else if (integrand->domain->rank == 2) {
        vl_simplex_batch_sum(batch, &integrand->rule, 2, 3, raised_groups, site, out);
    } else {
        vl_simplex_batch_sum(batch, &integrand->rule, 3, 3, raised_groups, site, out);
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

const vl_density_kernels VL_PER_ISA(vl_density_kernels) = {.run = run,
                                                           .look_up = look_up,
                                                           .place = place,
                                                           .apply = apply,
                                                           .prepare_simplices = prepare_simplices,
                                                           .place_group = place_group,
                                                           .estimate_group = estimate_group,
                                                           .sum_simplices = sum_simplices,
                                                           .place_segments = vl_segment_batch_place,
                                                           .sum_segments = vl_segment_batch_sum,
                                                           .valid = valid};
