// Turns a formula's terms into instructions. A term's row of memory is reused after its last use, to stay in the cache.
#include "kernel/formula.h"
#include "densities/field.h"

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

static void emit(vl_density *density, int32_t term, int32_t result) {
    const vl_term *terms = density->terms;
    vl_instruction *step = density->instructions + density->instruction_count++;
    int operands = vl_operand_count(terms[term].operation);
    *step = (vl_instruction){.operation = terms[term].operation, .result = result};
    for (int j = 0; j < 3; j++) {
        int32_t operand = operands == 0 ? term : terms[term].operands[j < operands ? j : 0];
        step->operands[j] = density->places[operand];
        step->moves[j] = terms[operand].operation != VL_OP_CONSTANT;
    }
}

// `last_use` and `spare` are scratch, with an entry for each term.
static void assemble(vl_density *density, int32_t *last_use, int32_t *spare) {
    const vl_term *terms = density->terms;
    int32_t count = density->term_count, spares = 0;
    for (int32_t k = 0; k < count; k++) {
        for (int j = 0; j < vl_operand_count(terms[k].operation); j++) last_use[terms[k].operands[j]] = k;
    }
    density->memory_size = VL_VALUES + VL_BATCH;
    for (int32_t k = 0; k < count; k++) {
        vl_operation operation = terms[k].operation;
        for (int j = 0; j < vl_operand_count(operation); j++) {
            int32_t operand = terms[k].operands[j];
            if (last_use[operand] == k && terms[operand].operation >= VL_OP_NEGATE)
                spare[spares++] = density->places[operand];
            if (last_use[operand] == k) last_use[operand] = 0;
        }
        if (operation >= VL_OP_X && operation <= VL_OP_Z) {
            density->places[k] = (int32_t)(operation - VL_OP_X) * VL_BATCH;
        } else if (operation != VL_OP_CONSTANT && spares > 0) {
            density->places[k] = spare[--spares];
        } else {
            density->places[k] = density->memory_size;
            density->memory_size += operation == VL_OP_CONSTANT ? VL_STRETCH : VL_BATCH;
        }
        if (k == count - 1 || operation >= VL_OP_NEGATE)
            emit(density, k, k == count - 1 ? VL_VALUES : density->places[k]);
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
        assemble(density, scratch, scratch + count);
    }
    vl_free(scratch);
    return vl_density_finish(density, ready ? VL_OK : vl_no_memory(context), out);
}
