#include "optimisers/lbfgs.h"

#include "base/memory.h"

double vl_inner_product(const double *a, const double *b, size_t size) {
    double sums[4] = {0, 0, 0, 0};
    size_t k = 0;
    for (; k + 4 <= size; k += 4) {
        for (size_t lane = 0; lane < 4; lane++) sums[lane] += a[k + lane] * b[k + lane];
    }
    for (; k < size; k++) sums[0] += a[k] * b[k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void add_multiple(double *to, double factor, const double *from, size_t size) {
    for (size_t k = 0; k < size; k++) to[k] += factor * from[k];
}

vl_status vl_lbfgs_learn(vl_lbfgs *memory, const double *move, const double *before, const double *after) {
    double curvature = 0;
    for (size_t k = 0; k < memory->size; k++) curvature += move[k] * (after[k] - before[k]);
    if (!(curvature > 0)) return VL_OK;
    int spare = memory->count < VL_LBFGS_DEPTH ? memory->count : VL_LBFGS_DEPTH - 1;
    vl_lbfgs_pair pair = memory->pairs[spare];
    if (!pair.move) {
        if (!(pair.move = VL_NEW(memory->context, double, 2 * memory->size))) return vl_no_memory(memory->context);
        pair.change = pair.move + memory->size;
    }
    memcpy(pair.move, move, memory->size * sizeof *move);
    for (size_t k = 0; k < memory->size; k++) pair.change[k] = after[k] - before[k];
    pair.curvature = curvature;
    memmove(memory->pairs + 1, memory->pairs, (size_t)spare * sizeof pair);
    memory->pairs[0] = pair;
    memory->count = spare + 1;
    return VL_OK;
}

void vl_lbfgs_direction(const vl_lbfgs *memory, const double *gradient, const double *compliance, double *direction) {
    const vl_lbfgs_pair *pairs = memory->pairs;
    size_t size = memory->size;
    double shares[VL_LBFGS_DEPTH] = {0}, stiffness = 0;
    for (size_t k = 0; k < size; k++) direction[k] = -gradient[k];
    for (int p = 0; p < memory->count; p++) {
        shares[p] = vl_inner_product(pairs[p].move, direction, size) / pairs[p].curvature;
        add_multiple(direction, -shares[p], pairs[p].change, size);
    }
    for (size_t k = 0; k < size; k++) stiffness += pairs[0].change[k] * compliance[k] * pairs[0].change[k];
    double scale = pairs[0].curvature / stiffness;
    for (size_t k = 0; k < size; k++) direction[k] *= scale * compliance[k];
    for (int p = memory->count - 1; p >= 0; p--) {
        double back = vl_inner_product(pairs[p].change, direction, size) / pairs[p].curvature;
        add_multiple(direction, shares[p] - back, pairs[p].move, size);
    }
}

void vl_lbfgs_release(vl_lbfgs *memory) {
    for (int p = 0; p < VL_LBFGS_DEPTH; p++) vl_free(memory->pairs[p].move);
}
