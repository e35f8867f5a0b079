// Covers the domain with patches that each have an upper bound on the density, and refines them until the bounds are
// tight on the whole. That finds a narrow peak wherever a bound can be proved: for formulas, rasters and grids.
#ifndef VL_DENSITY_ENVELOPE_H
#define VL_DENSITY_ENVELOPE_H

#include "density/evaluator.h"

// In an envelope a patch's `error` is its size times its bound, `smooth` says that the bound is proved and not guessed
// from samples, and `sum.mass` is a rough estimate. Corners are in the domain's coordinates. The caller frees the list.
vl_status vl_envelope_build(vl_bound_density *bound_density, vl_patches *envelope);

// The domain's mass by a quick envelope, which may be far too low but is not much too high.
vl_status vl_envelope_estimate(vl_bound_density *bound_density, double *mass);

#endif
