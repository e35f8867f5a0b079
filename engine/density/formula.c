// Compiles a formula's terms into the instructions of formula.h, for vl_density_compose. Each instruction is a pass
// over memory, so some neighbouring terms are fused into one. A term's row of memory is reused after its last use, so
// that the rows stay in the cache.
#include "density/formula.h"
#include "density/evaluator.h"
#include "density/term_facts.h"

enum { MOST_TERMS = 1 << 20 }; // which keeps the offsets of their rows within 32 bits

static vl_status check_terms(vl_context *context, const vl_term *terms, size_t count, size_t density_count) {
    if (count == 0 || count > MOST_TERMS) return vl_refuse(context, "a formula has from 1 to %d terms", MOST_TERMS);
    for (size_t k = 0; k < count; k++) {
        if ((unsigned)terms[k].operation > VL_OP_SAMPLE)
            return vl_refuse(context, "term %zu has an unknown operation", k);
        for (int j = 0; j < vl_operand_count(terms[k].operation); j++) {
            if ((size_t)terms[k].operands[j] >= k)
                return vl_refuse(context, "term %zu needs a term that is not before it", k);
        }
        double index = terms[k].constant;
        if (terms[k].operation == VL_OP_SAMPLE &&
            !(index >= 0 && index < (double)density_count && index == floor(index)))
            return vl_refuse(context, "term %zu looks up density %g, but %zu were given", k, index, density_count);
    }
    return VL_OK;
}

static vl_status check_densities(vl_context *context, vl_density *const *densities, size_t count) {
    if (count > MOST_TERMS) return vl_refuse(context, "a formula looks up at most %d densities", MOST_TERMS);
    for (size_t k = 0; k < count; k++) {
        if (!densities[k] || densities[k]->dim == 0)
            return vl_refuse(context, "density %zu is not an image, a grid or a vertex density", k);
    }
    return VL_OK;
}

// Whether base/simd_math.h computes the operation, by a series that can include a factor and a square.
static bool is_series(vl_operation operation) {
    return operation == VL_OP_EXP || operation == VL_OP_SIN || operation == VL_OP_COS;
}

// Fuses into a sum or a product one operand that is a product and has no other use.
static void fuse_product(vl_instruction *step, vl_instruction *steps, const int32_t *uses) {
    for (int j = 0; j < 2 && (step->operation == VL_OP_ADD || step->operation == VL_OP_MULTIPLY); j++) {
        vl_instruction *inner = steps + step->operands[j];
        if (uses[step->operands[j]] != 1 || inner->of_product ||
            (inner->operation != VL_OP_MULTIPLY && inner->operation != VL_OP_SQUARE))
            continue;
        step->operands[2] = step->operands[!j];
        memcpy(step->operands, inner->operands, 2 * sizeof *step->operands);
        step->of_product = true;
        inner->result = -1;
        return;
    }
}

// Writes a step for each term, with terms as its operands and result, and then fuses steps: a series absorbs a constant
// factor before it and a square after it. A step that was absorbed has the result -1. `uses` starts zeroed.
static void fuse_terms(const vl_density *density, vl_instruction *steps, int32_t *uses) {
    const vl_term *terms = density->terms;
    for (int32_t k = 0; k < density->term_count; k++) {
        int count = vl_operand_count(terms[k].operation);
        steps[k] = (vl_instruction){.operation = terms[k].operation, .result = k, .factor = 1};
        steps[k].by_library = density->facts[k].by_library;
        if (terms[k].operation == VL_OP_SAMPLE) steps[k].sampled = (int32_t)terms[k].constant;
        memcpy(steps[k].operands, terms[k].operands, sizeof terms[k].operands);
        for (int j = 0; j < count; j++) uses[terms[k].operands[j]]++;
    }
    for (vl_instruction *step = steps; step < steps + density->term_count; step++) {
        vl_instruction *inner = steps + step->operands[0];
        bool second = terms[inner->operands[1]].operation == VL_OP_CONSTANT;
        const vl_term *factor = terms + inner->operands[second];
        if (uses[step->operands[0]] != 1 || step->by_library || inner->by_library) continue;
        if (is_series(step->operation) && inner->operation == VL_OP_MULTIPLY && factor->operation == VL_OP_CONSTANT) {
            step->factor = factor->constant;
            for (int j = 0; j < 3; j++) step->operands[j] = inner->operands[!second];
            inner->result = -1;
        } else if (step->operation == VL_OP_SQUARE && is_series(inner->operation) && !inner->squared) {
            int32_t result = step->result;
            *step = *inner;
            step->result = result;
            step->squared = true;
            inner->result = -1;
        }
    }
    for (vl_instruction *step = steps; step < steps + density->term_count; step++) {
        if (step->result >= 0) fuse_product(step, steps, uses);
    }
}

// Replaces the steps' terms by offsets in memory, as a linear-scan register allocator would, and keeps only the steps
// that compute something. The last one writes the batch's values. `last_use` and `free_rows` are scratch.
static void assign_memory(vl_density *density, int32_t *last_use, int32_t *free_rows) {
    const vl_term *terms = density->terms;
    vl_instruction *steps = density->instructions;
    int32_t count = density->term_count, free_count = 0;
    for (int32_t k = 0; k < count; k++) {
        for (int j = 0; steps[k].result >= 0 && j < 3; j++) last_use[steps[k].operands[j]] = k;
    }
    density->memory_size = VL_VALUES + VL_BATCH;
    for (int32_t k = 0; k < count; k++) {
        vl_instruction step = steps[k];
        if (step.result < 0) continue;
        for (int j = 0; j < 3; j++) {
            int32_t operand = step.operands[j];
            if (last_use[operand] != k || terms[operand].operation < VL_OP_NEGATE) continue;
            free_rows[free_count] = density->places[operand];
            free_count++;
            last_use[operand] = 0; // so that an operand that appears twice is freed once
        }
        if (step.operation >= VL_OP_X && step.operation <= VL_OP_Z) {
            density->places[k] = (int32_t)(step.operation - VL_OP_X) * VL_BATCH;
        } else if (step.operation != VL_OP_CONSTANT && free_count > 0) {
            free_count--;
            density->places[k] = free_rows[free_count];
        } else {
            density->places[k] = density->memory_size;
            density->memory_size += step.operation == VL_OP_CONSTANT ? VL_FORMULA_BLOCK : VL_BATCH;
        }
        step.result = k == count - 1 ? VL_VALUES : density->places[k];
        for (int j = 0; j < 3; j++) {
            step.advances[j] = terms[step.operands[j]].operation != VL_OP_CONSTANT;
            step.operands[j] = density->places[step.operands[j]];
        }
        if (k < count - 1 && step.operation < VL_OP_NEGATE) continue;
        VL_ASSERT(density->instruction_count <= k);
        steps[density->instruction_count] = step;
        density->instruction_count++;
    }
}

static vl_status fill_formula(vl_density *density, const vl_term *terms, size_t count, vl_density *const *densities,
                              size_t density_count) {
    vl_context *context = density->context;
    density->term_count = (int32_t)count;
    density->terms = VL_NEW(context, vl_term, count);
    density->facts = VL_NEW_ZEROED(context, vl_term_facts, count);
    density->places = VL_NEW(context, int32_t, count);
    density->instructions = VL_NEW(context, vl_instruction, count);
    density->sampled = VL_NEW(context, vl_density *, density_count);
    VL_TRY_MEMORY(context,
                  density->terms && density->facts && density->places && density->instructions && density->sampled);
    for (size_t k = 0; k < count; k++) {
        vl_term *term = &density->terms[k];
        *term = terms[k];
        int operands = vl_operand_count(term->operation);
        for (int j = operands; j < 3; j++) term->operands[j] = operands > 0 ? term->operands[0] : (int32_t)k;
    }
    for (size_t k = 0; k < density_count; k++) density->sampled[k] = vl_density_retain(densities[k]);
    density->sampled_count = (int32_t)density_count;
    vl_formula_find_facts(density);

    int32_t *scratch = VL_NEW_ZEROED(context, int32_t, 2 * count);
    VL_TRY_MEMORY(context, scratch);
    fuse_terms(density, density->instructions, scratch);
    assign_memory(density, scratch, scratch + count);
    vl_free(scratch);
    return VL_OK;
}

vl_status vl_density_compose(vl_context *context, const vl_term *terms, size_t count, vl_density *const *densities,
                             size_t density_count, vl_density **out) {
    vl_density *density = NULL;
    VL_TRY(check_densities(context, densities, density_count));
    VL_TRY(check_terms(context, terms, count, density_count));
    VL_TRY(vl_density_allocate(context, VL_FORMULA, &density));
    return vl_density_finish(density, fill_formula(density, terms, count, densities, density_count), out);
}

vl_status vl_density_formula(vl_context *context, const vl_term *terms, size_t count, vl_density **out) {
    return vl_density_compose(context, terms, count, NULL, 0, out);
}
