// The analyses of term_facts.h, each of which is one pass over a formula's terms.
#include "density/term_facts.h"

#include "density/formula.h"

double vl_library_value(vl_operation operation, const double operands[3]) {
    return vl_operation_value(operation, operands[0], operands[1], operands[2]);
}

double vl_term_value(const vl_density *formula, int32_t term, const double operands[3]) {
    vl_operation operation = formula->terms[term].operation;
    if (operation == VL_OP_SAMPLE) return vl_sampled_value(vl_term_sampled(formula, term), -1, operands);
    return vl_library_value(operation, operands);
}

static int32_t base_of(const vl_density *formula, int32_t k) {
    const vl_term *term = &formula->terms[k];
    if (term->operation >= VL_OP_X && term->operation <= VL_OP_Z) return k;
    int32_t base = VL_NO_BASE;
    for (int j = 0; j < vl_operand_count(term->operation); j++) {
        int32_t other = formula->facts[term->operands[j]].base;
        if (other == VL_NO_BASE) continue;
        if (base != VL_NO_BASE && base != other) return k;
        base = other;
    }
    return base;
}

static bool makes_steps(const vl_density *formula, int32_t k) {
    vl_operation operation = formula->terms[k].operation;
    if (operation == VL_OP_SAMPLE) return vl_term_sampled(formula, k)->kind == VL_RASTER;
    return operation == VL_OP_FLOOR || vl_is_comparison(operation);
}

static bool is_stepwise(const vl_density *formula, int32_t k) {
    const vl_term *term = &formula->terms[k];
    if (term->operation == VL_OP_CONSTANT || makes_steps(formula, k)) return true;
    bool stepwise = vl_operand_count(term->operation) > 0;
    for (int j = term->operation == VL_OP_SELECT; j < vl_operand_count(term->operation); j++)
        stepwise &= formula->facts[term->operands[j]].stepwise;
    return stepwise;
}

bool vl_term_follows_steps(const vl_density *formula, int32_t term) {
    vl_operation operation = formula->terms[term].operation;
    int count = operation == VL_OP_SELECT ? 1 : vl_operand_count(operation);
    bool stepwise = count > 0;
    for (int j = 0; j < count; j++) stepwise &= formula->facts[formula->terms[term].operands[j]].stepwise;
    return stepwise;
}

// Whether the vector code or a GPU may round the operation differently from the C library.
static bool is_transcendental(vl_operation operation) {
    return (operation >= VL_OP_EXP && operation <= VL_OP_TANH) || operation == VL_OP_POW || operation == VL_OP_ATAN2 ||
           operation == VL_OP_LOG2 || operation == VL_OP_LOG10;
}

// Whether a term jumps as its operand `j` changes.
static bool jumps_with(const vl_density *formula, int32_t k, int j) {
    vl_operation operation = formula->terms[k].operation;
    return makes_steps(formula, k) || operation == VL_OP_FMOD || (operation == VL_OP_SELECT && j == 0);
}

static void mark_library_terms(vl_density *formula) {
    for (int32_t k = formula->term_count - 1; k >= 0; k--) {
        const vl_term *term = &formula->terms[k];
        vl_term_facts *facts = &formula->facts[k];
        for (int j = 0; j < vl_operand_count(term->operation); j++)
            formula->facts[term->operands[j]].decides_jump |= facts->decides_jump || jumps_with(formula, k, j);
        facts->by_library = facts->decides_jump && facts->stepwise && is_transcendental(term->operation);
    }
}

// Follows a term back through negations and constant factors, a few steps at most, and multiplies `sign` by theirs.
static int32_t without_factors(const vl_term *terms, int32_t k, double *sign) {
    enum { MOST_STEPS = 8 };
    for (int step = 0; step < MOST_STEPS; step++) {
        const vl_term *term = &terms[k];
        const int32_t *operands = term->operands;
        bool is_product = term->operation == VL_OP_MULTIPLY;
        if (term->operation == VL_OP_NEGATE) {
            *sign = -*sign;
            k = operands[0];
        } else if ((is_product || term->operation == VL_OP_DIVIDE) && terms[operands[1]].operation == VL_OP_CONSTANT) {
            *sign *= copysign(1, terms[operands[1]].constant);
            k = operands[0];
        } else if (is_product && terms[operands[0]].operation == VL_OP_CONSTANT) {
            *sign *= copysign(1, terms[operands[0]].constant);
            k = operands[1];
        } else {
            break;
        }
    }
    return k;
}

// People write -u * u and 2 * u * u, whose sign interval arithmetic cannot see.
static double sign_of_product(const vl_term *terms, const vl_term *product) {
    double sign = 1;
    int32_t left = without_factors(terms, product->operands[0], &sign);
    int32_t right = without_factors(terms, product->operands[1], &sign);
    return left == right ? sign : 0;
}

static vl_domain *common_mesh(const vl_density *formula) {
    vl_domain *mesh = NULL;
    for (int32_t k = 0; k < formula->term_count; k++) {
        const vl_term *term = &formula->terms[k];
        if (term->operation != VL_OP_SAMPLE || !vl_term_sampled(formula, k)->mesh) continue;
        if (mesh && mesh != vl_term_sampled(formula, k)->mesh) return NULL;
        mesh = vl_term_sampled(formula, k)->mesh;
        for (int axis = 0; axis < mesh->dim; axis++) {
            if (formula->terms[term->operands[axis]].operation != (vl_operation)(VL_OP_X + axis)) return NULL;
        }
    }
    return mesh;
}

void vl_formula_find_facts(vl_density *formula) {
    for (int32_t k = 0; k < formula->term_count; k++) {
        vl_term *term = &formula->terms[k];
        formula->facts[k].base = base_of(formula, k);
        formula->facts[k].stepwise = is_stepwise(formula, k);
        if (term->operation == VL_OP_MULTIPLY) term->constant = sign_of_product(formula->terms, term);
    }
    mark_library_terms(formula);
    vl_domain *mesh = common_mesh(formula);
    formula->mesh = mesh ? vl_domain_retain(mesh) : NULL;
}
