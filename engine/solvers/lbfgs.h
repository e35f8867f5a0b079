// The memory of the L-BFGS method (Liu and Nocedal 1989), with a diagonal preconditioner that may change at each step.
#ifndef VL_SOLVERS_LBFGS_H
#define VL_SOLVERS_LBFGS_H

#include "solvers/vector_ops.h"

enum { VL_LBFGS_DEPTH = 10 };

typedef struct vl_lbfgs_pair {
    double *move, *change; // of the unknowns and of the gradient
    double curvature;      // their product
} vl_lbfgs_pair;

// Starts zeroed, but for `space`.
typedef struct vl_lbfgs {
    vl_vector_ops *space;
    int count;
    vl_lbfgs_pair pairs[VL_LBFGS_DEPTH + 1]; // newest first, and then one to fill
} vl_lbfgs;

// Remembers a move and the gradients before and after it, if the objective curves upward along it.
vl_status vl_lbfgs_learn(vl_lbfgs *memory, const double *move, const double *before, const double *after);

// The quasi-Newton step. `inverse_mass` guesses the inverse of the Hessian's diagonal. The memory must not be empty.
void vl_lbfgs_direction(const vl_lbfgs *memory, const double *gradient, const double *inverse_mass, double *direction);

void vl_lbfgs_release(vl_lbfgs *memory);

#endif
