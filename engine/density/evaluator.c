// Evaluates a density in batches, checks its values, and keeps the first failure until it can be reported.
#include "density/evaluator.h"

#include "density/bake.h"

#include <stdio.h>

// A negative value counts as zero if it is within this fraction of the density's scale: about 500 units in the last
// place.
#define ROUNDING_ALLOWANCE 0x1p-43

#define LARGEST_ERROR 0x1p1000 // that is recorded, so that an infinite estimate still has an exponent

const vl_density_kernels *vl_density_kernels_of(vl_simd simd) { return VL_FOR_ISA(vl_density_kernels, simd); }

double *vl_density_memory(const vl_density *density) {
    double *memory = VL_NEW_ZEROED(density->context, double,
                                   density->kind == VL_FORMULA ? density->memory_size : VL_VALUES + VL_BATCH);
    for (int32_t k = 0; memory && k < density->term_count; k++) {
        if (density->terms[k].operation != VL_OP_CONSTANT) continue;
        for (int lane = 0; lane < VL_FORMULA_BLOCK; lane++)
            memory[density->places[k] + lane] = density->terms[k].constant;
    }
    return memory;
}

bool vl_density_evaluate(const vl_density *density, vl_simd simd, int dim, double *memory, int count,
                         const int32_t *simplices) {
    const double *rows[3] = {memory, memory + VL_BATCH, memory + (ptrdiff_t)2 * VL_BATCH};
    double *values = memory + VL_VALUES;
    if (density->kind == VL_SOURCE) return density->source->evaluate(density->source, dim, rows, (size_t)count, values);
    if (density->kind == VL_FORMULA) {
        vl_density_kernels_of(simd)->run(density, memory, count, simplices);
    } else if (density->kind != VL_VERTEX) {
        vl_density_kernels_of(simd)->look_up(density, rows, count, values);
    } else {
        for (int k = 0; k < count; k++) {
            const double point[3] = {rows[0][k], rows[1][k], rows[2][k]};
            values[k] = vl_sampled_value(density, simplices ? simplices[k] : -1, point);
        }
    }
    return true;
}

static vl_status open_evaluator(vl_density_evaluator *evaluator, vl_bound_density *bound_density) {
    const vl_density *density = bound_density->integrand.density;
    const vl_domain *domain = bound_density->integrand.domain;
    evaluator->bound_density = bound_density;
    evaluator->polytopes = (vl_polytope_stack){.context = domain->context, .rank = domain->rank};
    evaluator->memory = vl_density_memory(density);
    evaluator->ranges = VL_NEW(domain->context, vl_interval, density->term_count);
    VL_TRY_MEMORY(domain->context, evaluator->memory && evaluator->ranges);
    return density->kind == VL_FORMULA ? vl_range_analysis_open(&evaluator->analysis, density, NULL, 0) : VL_OK;
}

static void close_evaluator(vl_density_evaluator *evaluator) {
    vl_free(evaluator->memory);
    vl_free(evaluator->ranges);
    vl_range_analysis_close(&evaluator->analysis);
    vl_polytope_stack_release(&evaluator->polytopes);
    vl_free(evaluator->outline.at);
    vl_free(evaluator->patches.at);
    vl_free(evaluator->level_scratch.steps.at);
    vl_free(evaluator->level_scratch.values.at);
}

vl_status vl_bound_density_open(vl_bound_density *bound_density, vl_density *density, const vl_domain *domain,
                                int threads) {
    vl_context *context = domain->context;
    vl_integrand *integrand = &bound_density->integrand;
    *bound_density = (vl_bound_density){.integrand = {.domain = domain}, .simd = context->simd};
    bound_density->threads = density->kind == VL_SOURCE ? 1 : threads;
    if (density->dim && density->dim != domain->dim) {
        return vl_refuse(context, "the density has %d dimensions but the domain has %d", density->dim, domain->dim);
    }
    VL_TRY(vl_density_bake(density, domain, &density));
    integrand->density = vl_density_retain(density);
    integrand->opaque = vl_density_is_opaque(density, domain);
    vl_rule_build(&integrand->rule, domain->rank);
    bound_density->evaluators = VL_NEW_ZEROED(context, vl_density_evaluator, bound_density->threads);
    VL_TRY_MEMORY(context, bound_density->evaluators);
    for (int k = 0; k < bound_density->threads; k++)
        VL_TRY(open_evaluator(&bound_density->evaluators[k], bound_density));
    integrand->smooth = density->kind != VL_FORMULA ||
                        vl_interval_unresolved_height(vl_formula_interval(density, domain->low, domain->high,
                                                                          bound_density->evaluators->ranges)) == 0;
    return VL_OK;
}

vl_status vl_bound_density_close(vl_bound_density *bound_density, vl_status status) {
    vl_context *context = bound_density->integrand.domain->context;
    for (int k = 0; bound_density->evaluators && k < bound_density->threads; k++)
        close_evaluator(&bound_density->evaluators[k]);
    vl_features_release(&bound_density->features);
    vl_free(bound_density->rough_terms.at);
    vl_free(bound_density->evaluators);
    vl_density_destroy(bound_density->integrand.density);
    if (!bound_density->failed) return status;
    if (bound_density->source_failed) return vl_fail(context, VL_CANCELLED, "interrupted");
    const double *point = bound_density->bad_point;
    char depth[40] = "";
    if (bound_density->integrand.domain->dim == 3) (void)snprintf(depth, sizeof depth, ", %.15g", point[2]);
    return vl_refuse(context, "the density is %s (%g) at the point (%.15g, %.15g%s)",
                     vl_density_fault(bound_density->bad_value),
                     isnan(bound_density->bad_value) ? fabs(bound_density->bad_value) : bound_density->bad_value,
                     point[0], point[1], depth);
}

void vl_evaluator_note_error(vl_density_evaluator *evaluator, double error, double reference_mass) {
    uint64_t bits;
    if (error > evaluator->worst_error * reference_mass) evaluator->worst_error = vl_min(error / reference_mass, 1);
    error = vl_clamp(error, 0, LARGEST_ERROR);
    memcpy(&bits, &error, sizeof bits);
    // Keep the leading one and eight more bits. The exponent's high bits choose a counter, and its low three shift
    // them.
    uint64_t exponent = bits >> 52, mantissa = 256 | (bits >> 44 & 255);
    if (exponent) evaluator->errors[exponent >> 3] += mantissa << (exponent & 7);
}

double vl_bound_density_error(const vl_bound_density *bound_density) {
    double error = 0;
    for (int scale = 0; bound_density->evaluators && scale < VL_ERROR_SCALES; scale++) {
        uint64_t count = 0;
        for (int k = 0; k < bound_density->threads; k++) count += bound_density->evaluators[k].errors[scale];
        if (count) error += ldexp((double)count, 8 * scale - 1023 - 8);
    }
    return error;
}

double vl_bound_density_worst_error(const vl_bound_density *bound_density) {
    double worst = 0;
    for (int k = 0; k < bound_density->threads; k++) worst = vl_max(worst, bound_density->evaluators[k].worst_error);
    return worst;
}

// The closer look at a batch that failed the quick test. A density that falls to zero, as at the border of the domain,
// may dip below it by rounding alone, and such values become zero. Any other bad value is recorded, if it is the first,
// and makes this return false.
static bool check_values(vl_density_evaluator *evaluator, int count) {
    vl_bound_density *bound_density = evaluator->bound_density;
    double *values = evaluator->memory + VL_VALUES, scale = bound_density->integrand.mean;
    for (int k = 0; k < count; k++) scale = isfinite(values[k]) ? vl_max(scale, values[k]) : scale;
    for (int k = 0; k < count; k++) {
        if (values[k] >= -ROUNDING_ALLOWANCE * scale && isfinite(values[k])) {
            values[k] = vl_max(values[k], 0);
            continue;
        }
        if (atomic_exchange(&bound_density->failed, true)) return false;
        bound_density->bad_value = values[k];
        for (ptrdiff_t axis = 0; axis < 3; axis++)
            bound_density->bad_point[axis] = evaluator->memory[axis * VL_BATCH + k];
        return false;
    }
    return true;
}

vl_status vl_evaluator_evaluate(vl_density_evaluator *evaluator, int count, const int32_t *simplices) {
    vl_bound_density *bound_density = evaluator->bound_density;
    const vl_density *density = bound_density->integrand.density;
    const vl_domain *domain = bound_density->integrand.domain;
    if (!vl_density_evaluate(density, bound_density->simd, domain->dim, evaluator->memory, count,
                             density->mesh == domain ? simplices : NULL)) {
        bound_density->failed = bound_density->source_failed = true;
        return VL_CANCELLED;
    }
    bool valid = vl_density_kernels_of(bound_density->simd)->valid(evaluator->memory + VL_VALUES, count);
    return valid || check_values(evaluator, count) ? VL_OK : VL_BAD_INPUT;
}

vl_status vl_evaluator_evaluate_in(vl_density_evaluator *evaluator, int count, int32_t simplex) {
    if (!evaluator->bound_density->integrand.density->mesh) return vl_evaluator_evaluate(evaluator, count, NULL);
    for (int k = 0; k < count; k++) evaluator->simplices[k] = simplex;
    return vl_evaluator_evaluate(evaluator, count, evaluator->simplices);
}

vl_status vl_evaluator_value(vl_density_evaluator *evaluator, const double *point, const int32_t *simplex,
                             double *value) {
    for (ptrdiff_t k = 0; k < evaluator->bound_density->integrand.domain->dim; k++)
        evaluator->memory[k * VL_BATCH] = point[k];
    VL_TRY(vl_evaluator_evaluate(evaluator, 1, simplex));
    *value = evaluator->memory[VL_VALUES];
    return VL_OK;
}

vl_status vl_evaluator_sample(vl_density_evaluator *evaluator, const vl_patch *const *patches, int count, int stride,
                              const double *origin) {
    const vl_bound_density *bound_density = evaluator->bound_density;
    int32_t *simplices = evaluator->simplices;
    int points = bound_density->integrand.rule.padded;
    VL_ASSERT(count > 0 && (count - 1) * stride + points <= VL_BATCH);
    bool meshed = bound_density->integrand.density->mesh != NULL;
    for (int k = 0; k < count; k++) {
        double wrapped[3];
        vl_patch_origin(patches[k], bound_density->integrand.domain, origin, wrapped);
        vl_density_kernels_of(bound_density->simd)
            ->place(bound_density, patches[k], wrapped, evaluator->memory + (ptrdiff_t)k * stride);
        for (int j = 0; meshed && j < points; j++) simplices[k * stride + j] = patches[k]->simplex;
    }
    return vl_evaluator_evaluate(evaluator, (count - 1) * stride + points, meshed ? simplices : NULL);
}
