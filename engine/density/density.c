// The life of a vl_density, and the public functions that serve every kind. formula.c and density_samples.c construct
// the kinds other than a source.
#include "density/evaluator.h"
#include "geometry/sites.h"

vl_status vl_density_allocate(vl_context *context, vl_density_kind kind, vl_density **out) {
    *out = VL_NEW(context, vl_density, 1);
    VL_TRY_MEMORY(context, *out);
    **out = (vl_density){.context = context, .references = 1, .kind = kind};
    return VL_OK;
}

vl_status vl_density_set_bounds(vl_density *density, int dim, const double *low, const double *high) {
    // The bounds obey the same rules as those of a box, so making one checks them.
    vl_domain *box = NULL;
    vl_status status = vl_domain_box(density->context, dim, low, high, NULL, &box);
    if (status != VL_OK) return vl_fail(density->context, status, "bounds: %s", density->context->message);
    density->dim = dim;
    vl_domain_bounds(box, density->low, density->high);
    vl_domain_destroy(box);
    return VL_OK;
}

vl_status vl_density_set_values(vl_density *density, const double *values, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (values[k] >= 0 && isfinite(values[k])) continue;
        return vl_refuse(density->context, "value %zu of the density is %s (%g)", k + density->context->index_base,
                         vl_density_fault(values[k]), values[k]);
    }
    density->values = VL_NEW(density->context, double, count);
    VL_TRY_MEMORY(density->context, density->values);
    memcpy(density->values, values, count * sizeof *values);
    density->least = vl_extreme(values, (int)count, false);
    density->most = vl_extreme(values, (int)count, true);
    return VL_OK;
}

vl_status vl_density_finish(vl_density *density, vl_status status, vl_density **out) {
    if (status == VL_OK) {
        *out = density;
    } else {
        vl_density_destroy(density);
    }
    return status;
}

vl_status vl_density_source(vl_context *context, vl_source *source, vl_density **out) {
    VL_TRY(vl_density_allocate(context, VL_SOURCE, out));
    (*out)->source = source;
    return VL_OK;
}

vl_density *vl_density_retain(vl_density *density) {
    density->references++;
    return density;
}

void vl_density_destroy(vl_density *density) {
    if (!density || --density->references > 0) return;
    vl_free(density->terms);
    vl_free(density->facts);
    for (int32_t k = 0; k < density->sampled_count; k++) vl_density_destroy(density->sampled[k]);
    vl_free(density->sampled);
    vl_density_destroy(density->baked);
    vl_free(density->places);
    vl_free(density->instructions);
    vl_free(density->values);
    for (int level = 0; level < VL_RUN_LEVELS; level++) vl_free(density->runs[level]);
    vl_domain_destroy(density->mesh);
    vl_free(density);
}

bool vl_density_is_opaque(const vl_density *density, const vl_domain *domain) {
    bool has_vertices = density->kind == VL_VERTEX;
    for (int32_t k = 0; k < density->sampled_count; k++) has_vertices |= density->sampled[k]->kind == VL_VERTEX;
    return density->kind == VL_SOURCE || (has_vertices && density->mesh != domain);
}

int vl_density_dim(const vl_density *density) { return density->dim; }

vl_status vl_density_domain(const vl_density *density, vl_domain **out) {
    if (density->dim == 0) return vl_refuse(density->context, "a function has no bounds");
    return vl_domain_box(density->context, density->dim, density->low, density->high, NULL, out);
}

vl_status vl_density_value(const vl_density *density, int dim, const double *point, double *value) {
    vl_context *context = density->context;
    if ((dim != 2 && dim != 3) || (density->dim && dim != density->dim)) {
        return vl_refuse(context, "the density does not take points of %d coordinates", dim);
    }
    VL_TRY(vl_check_points(context, "point", point, 1, dim));
    double *memory = vl_density_memory(density);
    if (!memory) return vl_no_memory(context);
    for (ptrdiff_t k = 0; k < dim; k++) memory[k * VL_BATCH] = point[k];
    bool done = vl_density_evaluate(density, context->simd, dim, memory, 1, NULL);
    *value = memory[VL_VALUES];
    vl_free(memory);
    return done ? VL_OK : vl_fail(context, VL_CANCELLED, "interrupted");
}
