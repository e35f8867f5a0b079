// How the engine makes densities. kernel/density.h has their inside.
#ifndef VL_DENSITIES_DENSITY_H
#define VL_DENSITIES_DENSITY_H

#include "base/memory.h"
#include "kernel/density.h"

enum { VL_BATCH = 480 }; // points that are evaluated together

// These leave the density to be finished, or destroyed with vl_density_finish.
vl_status vl_density_allocate(vl_context *context, vl_density_kind kind, vl_density **out);
vl_status vl_density_set_bounds(vl_density *density, int dim, const double *low, const double *high);
vl_status vl_density_set_values(vl_density *density, const double *values, size_t count);
vl_status vl_density_finish(vl_density *density, vl_status status, vl_density **out);

double vl_vertex_value(const vl_density *density, int32_t simplex,
                       const double *point); // a negative simplex is looked up

// No value of a raster or a grid within the box is larger.
double vl_samples_bound(const vl_density *density, const double *low, const double *high);

#endif
