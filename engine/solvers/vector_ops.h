// Vectors of one size, in the host's memory or in a device's.
#ifndef VL_SOLVERS_VECTOR_OPS_H
#define VL_SOLVERS_VECTOR_OPS_H

#include "base/context.h"
#include "solvers/cvt_step.h"

typedef struct vl_vector_ops vl_vector_ops;
struct vl_vector_ops {
    vl_context *context;
    size_t size;
    vl_status status; // after a failure, a device does nothing and gives zeros
    vl_status (*allocate)(vl_vector_ops *space, size_t vectors, double **out); // zeroed, one after another
    void (*release)(vl_vector_ops *space, double *vectors);
    void (*combine)(vl_vector_ops *space, vl_combination mix);
    double (*dot)(vl_vector_ops *space, const double *a, const double *b, const double *weights); // those may be NULL
};

vl_vector_ops vl_host_vector_ops(vl_context *context, size_t size);
double vl_inner_product(const double *a, const double *b, size_t size);

#endif
