// The interpreter of a density's formula. Each instruction applies one operation to a whole batch of points, so the
// cost of decoding it is spread over them and the loops use SIMD. formula.c compiles the instructions, and dispatch.c
// runs them.
#ifndef VL_DENSITY_FORMULA_H
#define VL_DENSITY_FORMULA_H

#include "base/simd_math.h"

VL_INLINE int vl_operand_count(vl_operation operation) {
    if (operation < VL_OP_NEGATE) return 0;
    if (operation < VL_OP_ADD || operation == VL_OP_LOG2 || operation == VL_OP_LOG10) return 1;
    return operation == VL_OP_SELECT || operation == VL_OP_SAMPLE ? 3 : 2;
}

VL_INLINE bool vl_is_comparison(vl_operation operation) { return operation >= VL_OP_LESS && operation <= VL_OP_EQUAL; }

// An instruction works on blocks of points, whose size depends on the instruction set and divides this number.
enum { VL_FORMULA_BLOCK = 32 };

// Operands and results are offsets into one array of doubles. It starts with the points' coordinates, a row for each
// axis, and a constant is repeated VL_FORMULA_BLOCK times.
typedef struct vl_instruction {
    vl_operation operation;
    int32_t result, operands[3];
    int32_t advances[3]; // 1 for an operand with a value per point, and 0 for a constant
    double factor;       // exp, sin and cos multiply their operand by this first
    bool squared;        // and square their result if this is set
    bool of_product;     // for a sum or a product: it combines the product of the first two operands with the third
    bool by_library;     // as in vl_term_facts
    int32_t sampled;     // the index of the density that VL_OP_SAMPLE looks up
} vl_instruction;

// A product that is rounded as in Lua. The maximum changes no value, but keeps the compiler from fusing it with a sum.
VL_INLINE vl_f64x vl_f64x_product(vl_f64x a, vl_f64x b) { return vl_f64x_max(vl_f64x_all(-INFINITY), a * b); }

// 1 where a < b, and else 0. A difference is positive exactly then, also between infinities.
VL_INLINE vl_f64x vl_f64x_is_less(vl_f64x a, vl_f64x b) {
    return vl_f64x_select(b - a, vl_f64x_all(1), vl_f64x_all(0));
}

// 1 for a number, and 0 for NaN.
VL_INLINE vl_f64x vl_f64x_is_number(vl_f64x a) { return vl_f64x_is_less(vl_f64x_all(-1), vl_f64x_abs(a)); }

VL_INLINE vl_f64x vl_f64x_is_at_most(vl_f64x a, vl_f64x b) {
    return vl_f64x_is_number(a) * vl_f64x_is_number(b) - vl_f64x_is_less(b, a);
}

// Runs any instruction but a look-up. It may go on past `count` to a multiple of VL_FORMULA_BLOCK.
VL_INLINE void vl_instruction_run(vl_instruction step, double *memory, int count) {
    const int block = VL_SERIES_POINTS;
    const double *in[3] = {memory + step.operands[0], memory + step.operands[1], memory + step.operands[2]};
    double *out = memory + step.result, *end = out + count;
#define VL_OPERAND(k) vl_f64x_load(in[k] + at)
#define VL_CASE(operation, value)                                                                                      \
    case operation:                                                                                                    \
        for (; out < end; out += block) {                                                                              \
            VL_UNROLL for (int at = 0; at < block; at += VL_F64_LANES) {                                               \
                vl_f64x a = VL_OPERAND(0), b = VL_OPERAND(1);                                                          \
                vl_f64x_store(out + at, ((void)b, value));                                                             \
            }                                                                                                          \
            VL_UNROLL for (int k = 0; k < 3; k++) in[k] += (ptrdiff_t)block * step.advances[k];                        \
        }                                                                                                              \
        break
#define VL_SERIES_CASE(operation)                                                                                      \
    case operation:                                                                                                    \
        for (; out < end; out += block, in[0] += (ptrdiff_t)block * step.advances[0]) {                                \
            vl_series series = {operation, step.factor, step.squared};                                                 \
            vl_series_run(series, in[0], out);                                                                         \
        }                                                                                                              \
        break
    if (step.of_product) {
        switch (step.operation) {
            VL_CASE(VL_OP_ADD, vl_f64x_product(a, b) + VL_OPERAND(2));
        default: VL_CASE(VL_OP_MULTIPLY, a * b * VL_OPERAND(2));
        }
        return;
    }
    switch (step.operation) {
        VL_CASE(VL_OP_NEGATE, -a);
        VL_CASE(VL_OP_ABS, vl_f64x_abs(a));
        VL_CASE(VL_OP_SQUARE, a * a);
        VL_CASE(VL_OP_SQRT, vl_f64x_sqrt(a));
        VL_SERIES_CASE(VL_OP_EXP);
        VL_CASE(VL_OP_LOG, vl_f64x_log(a, b));
        VL_SERIES_CASE(VL_OP_SIN);
        VL_SERIES_CASE(VL_OP_COS);
        VL_CASE(VL_OP_TAN, vl_f64x_tan(a, b));
        VL_CASE(VL_OP_ASIN, vl_f64x_asin(a, b));
        VL_CASE(VL_OP_ACOS, vl_f64x_acos(a, b));
        VL_CASE(VL_OP_SINH, vl_f64x_sinh(a, b));
        VL_CASE(VL_OP_COSH, vl_f64x_cosh(a, b));
        VL_CASE(VL_OP_TANH, vl_f64x_tanh(a, b));
        VL_CASE(VL_OP_FLOOR, vl_f64x_floor(a));
        VL_CASE(VL_OP_ADD, a + b);
        VL_CASE(VL_OP_SUBTRACT, a - b);
        VL_CASE(VL_OP_MULTIPLY, a * b);
        VL_CASE(VL_OP_DIVIDE, a / b);
        VL_CASE(VL_OP_POW, vl_f64x_pow(a, b));
        VL_CASE(VL_OP_FMOD, vl_f64x_fmod(a, b));
        VL_CASE(VL_OP_ATAN2, vl_f64x_atan2(a, b));
        VL_CASE(VL_OP_MIN, vl_f64x_min(b, a)); // with a NaN these give the first operand, as Lua's do
        VL_CASE(VL_OP_MAX, vl_f64x_max(b, a));
        VL_CASE(VL_OP_SELECT, vl_f64x_select(a, b, VL_OPERAND(2)));
        VL_CASE(VL_OP_LOG2, vl_f64x_log2(a, b));
        VL_CASE(VL_OP_LOG10, vl_f64x_log10(a, b));
        VL_CASE(VL_OP_LESS, vl_f64x_is_less(a, b));
        VL_CASE(VL_OP_LESS_EQUAL, vl_f64x_is_at_most(a, b));
        VL_CASE(VL_OP_EQUAL, vl_f64x_is_at_most(a, b) - vl_f64x_is_less(a, b));
    default: // a constant or a coordinate that is the whole formula
        VL_CASE(VL_OP_CONSTANT, a);
    }
#undef VL_SERIES_CASE
#undef VL_CASE
#undef VL_OPERAND
}

#if !VL_HAVE_LANES
// One operation at one point, by the C library. It may be any that has operands, but not a look-up.
VL_INLINE double vl_operation_value(vl_operation operation, double a, double b, double c) {
    double cells[4] = {a, b, c, 0};
    vl_instruction step = {operation, 3, {0, 1, 2}, {0, 0, 0}, 1, false, false, false, 0};
    vl_instruction_run(step, cells, 1);
    return cells[3];
}
#endif

#endif
