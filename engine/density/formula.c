// Turns a formula's terms into instructions. A term's row of memory is reused after its last use, to stay in the cache.
#include "density/formula.h"
#include "density/evaluator.h"

enum { MOST_TERMS = 1 << 20 };

static vl_status check(vl_context *context, const vl_term *terms, size_t count) {
    if (count == 0 || count > MOST_TERMS) return vl_refuse(context, "a formula has from 1 to %d terms", MOST_TERMS);
    for (size_t k = 0; k < count; k++) {
        if ((unsigned)terms[k].operation > VL_OP_SELECT)
            return vl_refuse(context, "term %zu has an unknown operation", k);
        for (int j = 0; j < vl_operand_count(terms[k].operation); j++) {
            if ((size_t)terms[k].operands[j] >= k)
                return vl_refuse(context, "term %zu needs a term that is not before it", k);
        }
    }
    return VL_OK;
}

static bool is_series(vl_operation operation) {
    return operation == VL_OP_EXP || operation == VL_OP_SIN || operation == VL_OP_COS;
}

// Lets a sum or a product take in an operand that is a product.
static void take_product(vl_instruction *step, vl_instruction *steps, const int32_t *uses) {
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

// Writes a step for each term, with terms as its operands and result. Each step is a pass over memory, so a series
// takes in a constant factor before it and a square after it. A step that was taken in has the result -1.
static void plan(const vl_density *density, vl_instruction *steps, int32_t *uses) {
    const vl_term *terms = density->terms;
    for (int32_t k = 0; k < density->term_count; k++) {
        int count = vl_operand_count(terms[k].operation);
        steps[k] = (vl_instruction){.operation = terms[k].operation, .result = k, .factor = 1};
        for (int j = 0; j < 3; j++) steps[k].operands[j] = count == 0 ? k : terms[k].operands[j < count ? j : 0];
        for (int j = 0; j < count; j++) uses[terms[k].operands[j]]++;
    }
    for (vl_instruction *step = steps; step < steps + density->term_count; step++) {
        vl_instruction *inner = steps + step->operands[0];
        bool second = terms[inner->operands[1]].operation == VL_OP_CONSTANT;
        const vl_term *factor = terms + inner->operands[second];
        if (uses[step->operands[0]] != 1) continue;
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
        if (step->result >= 0) take_product(step, steps, uses);
    }
}

// Puts places in the stead of the steps' terms, and keeps the steps that compute. `last_use` and `spare` are scratch.
static void assemble(vl_density *density, int32_t *last_use, int32_t *spare) {
    const vl_term *terms = density->terms;
    vl_instruction *steps = density->instructions;
    int32_t count = density->term_count, spares = 0;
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
            spare[spares++] = density->places[operand];
            last_use[operand] = 0;
        }
        if (step.operation >= VL_OP_X && step.operation <= VL_OP_Z) {
            density->places[k] = (int32_t)(step.operation - VL_OP_X) * VL_BATCH;
        } else if (step.operation != VL_OP_CONSTANT && spares > 0) {
            density->places[k] = spare[--spares];
        } else {
            density->places[k] = density->memory_size;
            density->memory_size += step.operation == VL_OP_CONSTANT ? VL_STRETCH : VL_BATCH;
        }
        step.result = k == count - 1 ? VL_VALUES : density->places[k];
        for (int j = 0; j < 3; j++) {
            step.moves[j] = terms[step.operands[j]].operation != VL_OP_CONSTANT;
            step.operands[j] = density->places[step.operands[j]];
        }
        if (k == count - 1 || step.operation >= VL_OP_NEGATE) steps[density->instruction_count++] = step;
    }
}

vl_status vl_density_formula(vl_context *context, const vl_term *terms, size_t count, vl_density **out) {
    vl_density *density = NULL;
    VL_TRY(check(context, terms, count));
    VL_TRY(vl_density_allocate(context, VL_FORMULA, &density));
    density->term_count = (int32_t)count;
    density->terms = VL_NEW(context, vl_term, count);
    density->places = VL_NEW(context, int32_t, count);
    density->instructions = VL_NEW(context, vl_instruction, count);
    int32_t *scratch = VL_NEW_ZEROED(context, int32_t, 2 * count);
    bool ready = density->terms && density->places && density->instructions && scratch;
    if (ready) {
        memcpy(density->terms, terms, count * sizeof *terms);
        plan(density, density->instructions, scratch);
        assemble(density, scratch, scratch + count);
    }
    vl_free(scratch);
    return vl_density_finish(density, ready ? VL_OK : vl_no_memory(context), out);
}
