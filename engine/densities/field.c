#include "densities/field.h"

#include "densities/patches.h"

#include <stdio.h>

const vl_batch_path *vl_batch_path_of(vl_simd simd) { return VL_PATH_FOR(vl_batch_path, simd); }

double *vl_density_memory(const vl_density *density) {
    double *memory = VL_NEW_ZEROED(density->context, double,
                                   density->kind == VL_FORMULA ? density->memory_size : VL_VALUES + VL_BATCH);
    for (int32_t k = 0; memory && k < density->term_count; k++) {
        if (density->terms[k].operation != VL_OP_CONSTANT) continue;
        for (int lane = 0; lane < VL_STRETCH; lane++) memory[density->places[k] + lane] = density->terms[k].constant;
    }
    return memory;
}

bool vl_density_evaluate(const vl_density *density, vl_simd simd, int dim, double *memory, int count,
                         const int32_t *simplices) {
    const double *rows[3] = {memory, memory + VL_BATCH, memory + (ptrdiff_t)2 * VL_BATCH};
    double *values = memory + VL_VALUES;
    if (density->kind == VL_SOURCE) return density->source->evaluate(density->source, dim, rows, (size_t)count, values);
    if (density->kind == VL_FORMULA) {
        vl_batch_path_of(simd)->run(density, memory, count);
        return true;
    }
    for (int k = 0; k < count; k++) {
        double point[3] = {rows[0][k], rows[1][k], rows[2][k]};
        values[k] = density->kind == VL_RASTER ? vl_raster_value(density, point)
                    : density->kind == VL_GRID ? vl_grid_value(density, point)
                                               : vl_vertex_value(density, simplices ? simplices[k] : -1, point);
    }
    return true;
}

vl_status vl_field_open(vl_field *field, vl_density *density, const vl_domain *domain, int threads) {
    vl_context *context = domain->context;
    *field = (vl_field){.integrand = {.density = vl_density_retain(density), .domain = domain}, .simd = context->simd};
    field->threads = density->kind == VL_SOURCE ? 1 : threads;
    if (density->dim && density->dim != domain->dim) {
        return vl_refuse(context, "the density has %d dimensions but the domain has %d", density->dim, domain->dim);
    }
    vl_rule_build(&field->integrand.rule, domain->rank);
    if (!(field->gauges = VL_NEW_ZEROED(context, vl_gauge, field->threads))) return vl_no_memory(context);
    for (int k = 0; k < field->threads; k++) {
        vl_gauge *gauge = &field->gauges[k];
        gauge->field = field;
        gauge->memory = vl_density_memory(density);
        gauge->ranges = VL_NEW(context, vl_range, density->term_count);
        if (!gauge->memory || !gauge->ranges) return vl_no_memory(context);
    }
    field->integrand.tame = density->kind != VL_FORMULA ||
                            vl_formula_range(density, domain->low, domain->high, field->gauges->ranges).hidden == 0;
    return VL_OK;
}

vl_status vl_field_close(vl_field *field, vl_status status) {
    vl_context *context = field->integrand.domain->context;
    for (int k = 0; field->gauges && k < field->threads; k++) {
        vl_free(field->gauges[k].memory);
        vl_free(field->gauges[k].ranges);
        vl_free(field->gauges[k].patches.at);
        vl_free(field->gauges[k].outline.at);
    }
    vl_free(field->gauges);
    vl_density_destroy(field->integrand.density);
    if (!field->failed) return status;
    if (field->refused) return vl_fail(context, VL_CANCELLED, "interrupted");
    const double *point = field->bad_point;
    char depth[40] = "";
    if (field->integrand.domain->dim == 3) (void)snprintf(depth, sizeof depth, ", %.15g", point[2]);
    return vl_refuse(context, "the density is %s (%g) at the point (%.15g, %.15g%s)",
                     vl_density_fault(field->bad_value),
                     isnan(field->bad_value) ? fabs(field->bad_value) : field->bad_value, point[0], point[1], depth);
}

void vl_gauge_note_error(vl_gauge *gauge, double error) {
    uint64_t bits;
    error = vl_clamp(error, 0, 0x1p1000);
    memcpy(&bits, &error, sizeof bits);
    if (bits >> 52) gauge->errors[bits >> 55] += (256 | (bits >> 44 & 255)) << (bits >> 52 & 7);
}

double vl_field_error(const vl_field *field) {
    double error = 0;
    for (int scale = 0; field->gauges && scale < VL_ERROR_SCALES; scale++) {
        uint64_t count = 0;
        for (int k = 0; k < field->threads; k++) count += field->gauges[k].errors[scale];
        if (count) error += ldexp((double)count, 8 * scale - 1023 - 8);
    }
    return error;
}

// A density that falls to zero, as at the border of the domain, may dip below by rounding alone.
static bool forgive_rounding(vl_gauge *gauge, int count) {
    vl_field *field = gauge->field;
    double *values = gauge->memory + VL_VALUES, scale = field->integrand.mean;
    for (int k = 0; k < count; k++) scale = isfinite(values[k]) ? vl_max(scale, values[k]) : scale;
    for (int k = 0; k < count; k++) {
        if (values[k] >= -0x1p-43 * scale && isfinite(values[k])) {
            values[k] = vl_max(values[k], 0);
            continue;
        }
        if (atomic_exchange(&field->failed, true)) return false;
        field->bad_value = values[k];
        for (ptrdiff_t axis = 0; axis < 3; axis++) field->bad_point[axis] = gauge->memory[axis * VL_BATCH + k];
        return false;
    }
    return true;
}

bool vl_gauge_evaluate(vl_gauge *gauge, int count, const int32_t *simplices) {
    vl_field *field = gauge->field;
    const vl_density *density = field->integrand.density;
    if (!vl_density_evaluate(density, field->simd, field->integrand.domain->dim, gauge->memory, count,
                             density->mesh == field->integrand.domain ? simplices : NULL)) {
        field->failed = field->refused = true;
        return false;
    }
    return vl_batch_path_of(field->simd)->valid(gauge->memory + VL_VALUES, count) || forgive_rounding(gauge, count);
}

bool vl_gauge_value(vl_gauge *gauge, const double *point, const int32_t *simplex, double *value) {
    for (ptrdiff_t k = 0; k < gauge->field->integrand.domain->dim; k++) gauge->memory[k * VL_BATCH] = point[k];
    bool found = vl_gauge_evaluate(gauge, 1, simplex);
    *value = gauge->memory[VL_VALUES];
    return found;
}

bool vl_gauge_sample(vl_gauge *gauge, const vl_patch *patches, int count, int stride, const double *origin) {
    const vl_field *field = gauge->field;
    int32_t *simplices = gauge->simplices;
    int points = field->integrand.rule.padded;
    bool meshed = field->integrand.density->mesh != NULL;
    for (int k = 0; k < count; k++) {
        double wrapped[3];
        vl_patch_origin(&patches[k], field->integrand.domain, origin, wrapped);
        vl_batch_path_of(field->simd)->place(field, &patches[k], wrapped, gauge->memory + (ptrdiff_t)k * stride);
        for (int j = 0; meshed && j < points; j++) simplices[k * stride + j] = patches[k].simplex;
    }
    return vl_gauge_evaluate(gauge, (count - 1) * stride + points, meshed ? simplices : NULL);
}
