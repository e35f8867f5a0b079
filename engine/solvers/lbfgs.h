// The history and the search direction of the L-BFGS method (Liu and Nocedal 1989), with a diagonal preconditioner that
// may change at each step. cvt.c calls it, and does the line search.
#ifndef VL_SOLVERS_LBFGS_H
#define VL_SOLVERS_LBFGS_H

#include "solvers/vector_ops.h"

enum { VL_LBFGS_DEPTH = 10 }; // the pairs kept; each costs two vectors, and four passes over a vector at every step

typedef struct vl_lbfgs_pair {
    double *move, *change; // the change of the unknowns and that of the gradient; one allocation, which `move` owns
    double curvature;      // their inner product, which is positive
} vl_lbfgs_pair;

// Starts zeroed, but for `space`.
typedef struct vl_lbfgs {
    vl_vector_ops *space;
    int count;
    vl_lbfgs_pair pairs[VL_LBFGS_DEPTH + 1]; // newest first, and then one to fill
} vl_lbfgs;

// Remembers a move and the gradients before and after it, if the objective curves upward along it.
vl_status vl_lbfgs_learn(vl_lbfgs *lbfgs, const double *move, const double *before, const double *after);

// Sets the quasi-Newton step. `inverse_mass` estimates the inverse of the Hessian's diagonal. The history must not be
// empty.
void vl_lbfgs_direction(const vl_lbfgs *lbfgs, const double *gradient, const double *inverse_mass, double *direction);

void vl_lbfgs_release(vl_lbfgs *lbfgs);

#endif
