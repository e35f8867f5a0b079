// The two-loop recursion of L-BFGS, written over vl_vector_ops so that the vectors may be on a device.
#include "solvers/lbfgs.h"

static void add_multiple(vl_vector_ops *space, double *to, double factor, const double *from) {
    space->combine(space, (vl_combination){to, 1, to, factor, from, NULL});
}

vl_status vl_lbfgs_learn(vl_lbfgs *lbfgs, const double *move, const double *before, const double *after) {
    vl_vector_ops *space = lbfgs->space;
    int spare = lbfgs->count;
    vl_lbfgs_pair *pairs = lbfgs->pairs;
    if (!pairs[spare].move) VL_TRY(space->allocate(space, 2, &pairs[spare].move));
    vl_lbfgs_pair pair = {pairs[spare].move, pairs[spare].move + space->size, 0};
    space->combine(space, (vl_combination){pair.change, 1, after, -1, before, NULL});
    pair.curvature = space->dot(space, move, pair.change, NULL);
    if (!(pair.curvature > 0)) return VL_OK;
    space->combine(space, (vl_combination){pair.move, 1, move, 0, NULL, NULL});
    // When the history is full, its oldest pair becomes the spare one.
    memmove(pairs + 1, pairs, (size_t)spare * sizeof pair);
    pairs[0] = pair;
    if (lbfgs->count < VL_LBFGS_DEPTH) lbfgs->count++;
    return VL_OK;
}

void vl_lbfgs_direction(const vl_lbfgs *lbfgs, const double *gradient, const double *inverse_mass, double *direction) {
    const vl_lbfgs_pair *pairs = lbfgs->pairs;
    vl_vector_ops *space = lbfgs->space;
    VL_ASSERT(lbfgs->count > 0 && lbfgs->count <= VL_LBFGS_DEPTH);
    double alpha[VL_LBFGS_DEPTH] = {0};
    space->combine(space, (vl_combination){direction, -1, gradient, 0, NULL, NULL});
    for (int p = 0; p < lbfgs->count; p++) {
        alpha[p] = space->dot(space, pairs[p].move, direction, NULL) / pairs[p].curvature;
        add_multiple(space, direction, -alpha[p], pairs[p].change);
    }
    // The initial inverse Hessian is the preconditioner, scaled to match the curvature of the newest pair.
    double scale = pairs[0].curvature / space->dot(space, pairs[0].change, pairs[0].change, inverse_mass);
    space->combine(space, (vl_combination){direction, scale, direction, 0, NULL, inverse_mass});
    for (int p = lbfgs->count - 1; p >= 0; p--) {
        double beta = space->dot(space, pairs[p].change, direction, NULL) / pairs[p].curvature;
        add_multiple(space, direction, alpha[p] - beta, pairs[p].move);
    }
}

void vl_lbfgs_release(vl_lbfgs *lbfgs) {
    for (int p = 0; p <= VL_LBFGS_DEPTH; p++) lbfgs->space->release(lbfgs->space, lbfgs->pairs[p].move);
}
