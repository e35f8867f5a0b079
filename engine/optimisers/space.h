// Vectors of one size, in the host's memory or in a device's.
#ifndef VL_OPTIMISERS_SPACE_H
#define VL_OPTIMISERS_SPACE_H

#include "base/context.h"
#include "kernel/steps.h"

typedef struct vl_space vl_space;
struct vl_space {
    vl_context *context;
    size_t size;
    vl_status status; // after a failure, a device does nothing and gives zeros
    vl_status (*allocate)(vl_space *space, size_t vectors, double **out); // zeroed, one after another
    void (*release)(vl_space *space, double *vectors);
    void (*combine)(vl_space *space, vl_combination mix);
    double (*dot)(vl_space *space, const double *a, const double *b, const double *weights); // those may be NULL
};

vl_space vl_host_space(vl_context *context, size_t size);
double vl_inner_product(const double *a, const double *b, size_t size);

#endif
