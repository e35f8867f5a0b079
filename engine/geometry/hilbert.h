// Order along a Hilbert curve that refines itself wherever the points are dense.
#ifndef VL_GEOMETRY_HILBERT_H
#define VL_GEOMETRY_HILBERT_H

#include "base/context.h"

// Fills `order` with the indices of `count` points of `dim` coordinates. Equal points end up adjacent, by index.
vl_status vl_hilbert_order(vl_context *context, int threads, const double *points, int32_t count, int dim,
                           int32_t *order);

// Fills the table for vl_hilbert_key.
void vl_hilbert_steps(uint16_t *steps, unsigned dim);

#endif
