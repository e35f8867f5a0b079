// The value of a density's formula at one thread's point, by the host's own instructions (density/formula.h).
#ifndef VL_CUDA_KERNELS_FORMULA_CUH
#define VL_CUDA_KERNELS_FORMULA_CUH

#include "density/formula.h"
#include "launch.h"

// One thread's scratch for a formula: a value or an interval in each row.
union FormulaRows {
    double values[VL_DEVICE_TERM_ROWS];
    vl_interval intervals[VL_DEVICE_TERM_ROWS];
};

// The device's copy of a formula has rows in the place of its terms' operands.
VL_NOINLINE double formula_value(const vl_density &density, const double *point, double *rows) {
    double value = 0;
    VL_ROLLED for (int32_t k = 0; k < density.term_count; k++) {
        const vl_term &term = density.terms[k];
        vl_operation operation = term.operation;
        if (vl_operand_count(operation) == 0) {
            value = operation == VL_OP_CONSTANT ? term.constant
                    : operation == VL_OP_X      ? point[0]
                    : operation == VL_OP_Y      ? point[1]
                                                : point[2];
        } else {
            double cells[4] = {rows[term.operands[0]], rows[term.operands[1]], rows[term.operands[2]], 0};
            vl_instruction_run({operation, 3, {0, 1, 2}, {0, 0, 0}, 1, false, false}, cells, 1);
            value = cells[3];
        }
        rows[density.term_rows[k]] = value;
    }
    return value;
}

#endif
