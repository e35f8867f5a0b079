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

// The value of a raster, a grid or a vertex density on the launch's domain, at a point of one of its simplices.
VL_NOINLINE double sampled_value(const vl_density &density, int32_t simplex, double x, double y, double z) {
    const double point[3] = {x, y, z};
    if (!isfinite(x + y + z)) return NAN;
    return density.kind == VL_RASTER ? vl_raster_value(&density, point)
           : density.kind == VL_GRID ? vl_grid_value(&density, point)
                                     : vl_simplex_value(density.mesh, density.values, simplex, point);
}

// The device's copy of a formula has rows in the place of its terms' operands.
VL_NOINLINE double formula_value(const vl_density &density, int32_t simplex, const double *point, double *rows) {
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
            double a = rows[term.operands[0]], b = rows[term.operands[1]], c = rows[term.operands[2]];
            value = operation == VL_OP_SAMPLE ? sampled_value(*density.sampled[(int)term.constant], simplex, a, b, c)
                                              : vl_operation_value(operation, a, b, c);
        }
        rows[density.term_rows[k]] = value;
    }
    return value;
}

#endif
