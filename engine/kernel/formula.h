// Evaluates a density's formula at a batch of points, one operation at a time over all of them.
#ifndef VL_KERNEL_FORMULA_H
#define VL_KERNEL_FORMULA_H

#include "kernel/wide.h"
#include "vorolab.h"

// Operands and results are offsets into one array of doubles. It starts with the points' coordinates, a row for each
// axis, and a constant has one vector there.
typedef struct vl_instruction {
    vl_operation operation;
    int32_t result, operands[3];
    int32_t masks[3]; // 0 for a constant, and else -1
} vl_instruction;

#if VL_HAVE_LANES
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd a, vl_wd b) {                                                                   \
        for (int lane = 0; lane < VL_WD; lane++) {                                                                     \
            double x = a[lane], y = b[lane];                                                                           \
            a[lane] = ((void)y, call);                                                                                 \
        }                                                                                                              \
        return a;                                                                                                      \
    }
#else
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, call; }
#endif

#if VL_HAVE_LANES && defined(VL_HAVE_MVEC)
vl_wd vl_vector_exp(vl_wd x) __asm__(VL_VECTOR_ABI "v_exp");
vl_wd vl_vector_log(vl_wd x) __asm__(VL_VECTOR_ABI "v_log");
vl_wd vl_vector_sin(vl_wd x) __asm__(VL_VECTOR_ABI "v_sin");
vl_wd vl_vector_cos(vl_wd x) __asm__(VL_VECTOR_ABI "v_cos");
vl_wd vl_vector_pow(vl_wd x, vl_wd y) __asm__(VL_VECTOR_ABI "vv_pow");
#define VL_BY_VECTOR(name, call)                                                                                       \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, vl_vector_##call; }
#else
#define VL_BY_VECTOR VL_BY_LANE
#endif

VL_BY_VECTOR(exp, exp(x))
VL_BY_VECTOR(log, log(x))
VL_BY_VECTOR(sin, sin(x))
VL_BY_VECTOR(cos, cos(x))
VL_BY_VECTOR(pow, pow(x, y))
VL_BY_LANE(tan, tan(x))
VL_BY_LANE(asin, asin(x))
VL_BY_LANE(acos, acos(x))
VL_BY_LANE(sinh, sinh(x))
VL_BY_LANE(cosh, cosh(x))
VL_BY_LANE(tanh, tanh(x))
VL_BY_LANE(fmod, fmod(x, y))
VL_BY_LANE(atan2, atan2(x, y))

// `count` is a multiple of VL_WD.
VL_SHARED void vl_instruction_run(vl_instruction step, double *memory, int count) {
#define VL_OPERAND(k) vl_wd_load(memory + step.operands[k] + (at & step.masks[k]))
#define VL_CASE(operation, value)                                                                                      \
    case operation:                                                                                                    \
        for (int at = 0; at < count; at += VL_WD) {                                                                    \
            vl_wd a = VL_OPERAND(0), b = VL_OPERAND(1);                                                                \
            vl_wd_store(memory + step.result + at, ((void)b, value));                                                  \
        }                                                                                                              \
        break
    switch (step.operation) {
        VL_CASE(VL_OP_NEGATE, -a);
        VL_CASE(VL_OP_ABS, vl_wd_abs(a));
        VL_CASE(VL_OP_SQUARE, a * a);
        VL_CASE(VL_OP_SQRT, vl_wd_sqrt(a));
        VL_CASE(VL_OP_EXP, vl_wd_exp(a, b));
        VL_CASE(VL_OP_LOG, vl_wd_log(a, b));
        VL_CASE(VL_OP_SIN, vl_wd_sin(a, b));
        VL_CASE(VL_OP_COS, vl_wd_cos(a, b));
        VL_CASE(VL_OP_TAN, vl_wd_tan(a, b));
        VL_CASE(VL_OP_ASIN, vl_wd_asin(a, b));
        VL_CASE(VL_OP_ACOS, vl_wd_acos(a, b));
        VL_CASE(VL_OP_SINH, vl_wd_sinh(a, b));
        VL_CASE(VL_OP_COSH, vl_wd_cosh(a, b));
        VL_CASE(VL_OP_TANH, vl_wd_tanh(a, b));
        VL_CASE(VL_OP_FLOOR, vl_wd_floor(a));
        VL_CASE(VL_OP_ADD, a + b);
        VL_CASE(VL_OP_SUBTRACT, a - b);
        VL_CASE(VL_OP_MULTIPLY, a * b);
        VL_CASE(VL_OP_DIVIDE, a / b);
        VL_CASE(VL_OP_POW, vl_wd_pow(a, b));
        VL_CASE(VL_OP_FMOD, vl_wd_fmod(a, b));
        VL_CASE(VL_OP_ATAN2, vl_wd_atan2(a, b));
        VL_CASE(VL_OP_MIN, vl_wd_min(b, a)); // with a NaN these give the first operand, as Lua's do
        VL_CASE(VL_OP_MAX, vl_wd_max(b, a));
        VL_CASE(VL_OP_SELECT, vl_wd_select(a, b, VL_OPERAND(2)));
    default: // a constant or a coordinate that is the whole formula
        for (int at = 0; at < count; at += VL_WD) vl_wd_store(memory + step.result + at, VL_OPERAND(0));
    }
#undef VL_CASE
#undef VL_OPERAND
}

#endif
