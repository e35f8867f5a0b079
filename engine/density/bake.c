// Decides whether a formula is a raster in disguise, and evaluates it at the middle of each pixel.
#include "density/bake.h"

#include "density/evaluator.h"
#include "density/term_facts.h"

// Where the pixels of a look-up lie in the domain's coordinates.
typedef struct pixel_layout {
    double low[2], high[2];
    size_t shape[2];
} pixel_layout;

// Follows a term back to the coordinate of an axis, through sums and products with constants. On the way it turns two
// values of the term into those of the coordinate. Returns false if the term is anything else.
static bool solve_for_axis(const vl_density *formula, int32_t k, int axis, double values[2]) {
    while (formula->terms[k].operation != (vl_operation)(VL_OP_X + axis)) {
        const vl_term *term = &formula->terms[k];
        bool is_first = formula->terms[term->operands[0]].operation == VL_OP_CONSTANT;
        const vl_term *other = &formula->terms[term->operands[!is_first]];
        if (other->operation != VL_OP_CONSTANT && term->operation != VL_OP_NEGATE) return false;
        for (double *value = values; value < values + 2; value++) {
            switch (term->operation) {
            case VL_OP_NEGATE: *value = -*value; break;
            case VL_OP_ADD: *value -= other->constant; break;
            case VL_OP_SUBTRACT: *value = is_first ? other->constant - *value : *value + other->constant; break;
            case VL_OP_MULTIPLY: *value /= other->constant; break;
            case VL_OP_DIVIDE: *value = is_first ? NAN : *value * other->constant; break;
            default: return false;
            }
        }
        k = term->operands[is_first];
    }
    return isfinite(values[1] - values[0]) && values[0] != values[1];
}

static bool find_layout(const vl_density *formula, int32_t sample, pixel_layout *layout) {
    const vl_density *image = vl_term_sampled(formula, sample);
    if (image->kind != VL_RASTER) return false;
    for (int axis = 0; axis < 2; axis++) {
        double ends[2] = {image->low[axis], image->high[axis]};
        if (!solve_for_axis(formula, formula->terms[sample].operands[axis], axis, ends)) return false;
        layout->low[axis] = vl_min(ends[0], ends[1]);
        layout->high[axis] = vl_max(ends[0], ends[1]);
        layout->shape[axis] = image->shape[axis];
    }
    return true;
}

static bool lie_alike(const pixel_layout *a, const pixel_layout *b) {
    return vl_points_equal(a->low, b->low, 2) && vl_points_equal(a->high, b->high, 2) && a->shape[0] == b->shape[0] &&
           a->shape[1] == b->shape[1];
}

// Whether every way from the result to a coordinate leads through a look-up with one layout. `is_needed` starts zeroed.
static bool depends_only_on_pixels(const vl_density *formula, bool *is_needed, pixel_layout *layout) {
    bool found = false;
    is_needed[formula->term_count - 1] = true;
    for (int32_t k = formula->term_count - 1; k >= 0; k--) {
        const vl_term *term = &formula->terms[k];
        if (!is_needed[k] || formula->facts[k].base == VL_NO_BASE) continue;
        if (vl_operand_count(term->operation) == 0) return false;
        if (term->operation != VL_OP_SAMPLE) {
            for (int j = 0; j < 3; j++) is_needed[term->operands[j]] = true;
            continue;
        }
        pixel_layout own;
        if (!find_layout(formula, k, &own) || (found && !lie_alike(&own, layout))) return false;
        *layout = own;
        found = true;
    }
    return found;
}

// Returns false if a value is negative or not finite. That is an error only within the domain, so the formula then
// stays.
static bool fill_pixels(const vl_density *formula, vl_density *raster, double *memory) {
    size_t width = raster->shape[0], height = raster->shape[1];
    double steps[2] = {(raster->high[0] - raster->low[0]) / (double)width,
                       (raster->high[1] - raster->low[1]) / (double)height};
    for (size_t y = 0; y < height; y++) {
        for (size_t x = 0; x < width; x += VL_BATCH) {
            int count = width - x < VL_BATCH ? (int)(width - x) : VL_BATCH;
            for (int k = 0; k < count; k++) {
                memory[k] = raster->low[0] + ((double)x + k + 0.5) * steps[0];
                memory[VL_BATCH + k] = raster->low[1] + ((double)y + 0.5) * steps[1];
            }
            vl_density_evaluate(formula, formula->context->simd, 2, memory, count, NULL);
            if (!vl_density_kernels_of(formula->context->simd)->valid(memory + VL_VALUES, count)) return false;
            memcpy(raster->values + y * width + x, memory + VL_VALUES, (size_t)count * sizeof *memory);
        }
    }
    return true;
}

static vl_status make_raster(vl_density *formula, const pixel_layout *layout) {
    vl_context *context = formula->context;
    vl_density *raster = NULL;
    VL_TRY(vl_density_allocate(context, VL_RASTER, &raster));
    raster->dim = 2;
    memcpy(raster->low, layout->low, sizeof layout->low);
    memcpy(raster->high, layout->high, sizeof layout->high);
    memcpy(raster->shape, layout->shape, sizeof layout->shape);
    raster->values = VL_NEW(context, double, layout->shape[0] * layout->shape[1]);
    double *memory = vl_density_memory(formula);
    vl_status status = raster->values && memory ? VL_OK : vl_no_memory(context);
    bool is_valid = status == VL_OK && fill_pixels(formula, raster, memory);
    vl_free(memory);
    if (is_valid) return vl_density_finish(raster, vl_raster_complete(raster), &formula->baked);
    vl_density_destroy(raster);
    return status;
}

// A raster is zero beyond its bounds, and the formula may not be. A domain that sticks out by rounding does not count.
static vl_status holds_in_domain(const vl_density *formula, const pixel_layout *layout, const vl_domain *domain,
                                 bool *holds) {
    const double rounding = 0x1p-50;
    double beyond[2], value = 0;
    *holds = true;
    for (int k = 0; k < 2; k++) {
        double size = layout->high[k] - layout->low[k], margin = rounding * size;
        *holds &= domain->low[k] >= layout->low[k] - margin && domain->high[k] <= layout->high[k] + margin;
        beyond[k] = layout->high[k] + size;
    }
    if (*holds) return VL_OK;
    VL_TRY(vl_density_value(formula, 2, beyond, &value));
    *holds = value == 0;
    return VL_OK;
}

vl_status vl_density_bake(vl_density *density, const vl_domain *domain, vl_density **out) {
    *out = density;
    if (density->sampled_count == 0 || domain->dim != 2) return VL_OK;
    pixel_layout layout;
    bool *is_needed = VL_NEW_ZEROED(density->context, bool, density->term_count);
    VL_TRY_MEMORY(density->context, is_needed);
    bool suits = depends_only_on_pixels(density, is_needed, &layout);
    vl_free(is_needed);
    if (suits) VL_TRY(holds_in_domain(density, &layout, domain, &suits));
    if (suits && !density->baked) VL_TRY(make_raster(density, &layout));
    if (suits && density->baked) *out = density->baked;
    return VL_OK;
}
