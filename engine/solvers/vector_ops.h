// The operations that cvt.c and lbfgs.c need on vectors of one size, which are in the host's memory or in a device's.
#ifndef VL_SOLVERS_VECTOR_OPS_H
#define VL_SOLVERS_VECTOR_OPS_H

#include "base/context.h"
#include "solvers/cvt_step.h"

typedef struct vl_vector_ops vl_vector_ops;
struct vl_vector_ops {
    vl_context *context;
    size_t size;
    vl_status status; // after a failure, a device does nothing and gives zeros

    // Allocates this many zeroed vectors, one after another. `release` takes the first, or NULL.
    vl_status (*allocate)(vl_vector_ops *space, size_t vectors, double **out);
    void (*release)(vl_vector_ops *space, double *vectors);
    void (*combine)(vl_vector_ops *space, vl_combination combination);

    // The sum of a x b x weights over the entries. `weights` may be NULL.
    double (*dot)(vl_vector_ops *space, const double *a, const double *b, const double *weights);
};

vl_vector_ops vl_host_vector_ops(vl_context *context, size_t size);

#endif
