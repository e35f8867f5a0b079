// The host's vl_vector_ops. They run on one thread, so their sums have one order.
#include "solvers/vector_ops.h"

#include "base/memory.h"

// Four separate sums let the additions overlap.
static double inner_product(const double *a, const double *b, size_t size) {
    double sums[4] = {0, 0, 0, 0};
    size_t k = 0;
    for (; k + 4 <= size; k += 4) {
        for (size_t lane = 0; lane < 4; lane++) sums[lane] += a[k + lane] * b[k + lane];
    }
    for (; k < size; k++) sums[0] += a[k] * b[k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static vl_status allocate(vl_vector_ops *space, size_t vectors, double **out) {
    *out = VL_NEW_ZEROED(space->context, double, vectors * space->size);
    return *out ? VL_OK : vl_no_memory(space->context);
}

static void release(vl_vector_ops *space, double *vectors) {
    (void)space;
    vl_free(vectors);
}

static void combine(vl_vector_ops *space, vl_combination combination) {
    for (size_t k = 0, size = space->size; k < size; k++) vl_combine_entry(&combination, k);
}

static double dot(vl_vector_ops *space, const double *a, const double *b, const double *weights) {
    if (!weights) return inner_product(a, b, space->size);
    double sum = 0;
    for (size_t k = 0; k < space->size; k++) sum += a[k] * weights[k] * b[k];
    return sum;
}

vl_vector_ops vl_host_vector_ops(vl_context *context, size_t size) {
    return (vl_vector_ops){context, size, VL_OK, allocate, release, combine, dot};
}
