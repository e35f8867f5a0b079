// An envelope of a density: patches that cover the domain, each with an upper bound on the density. The patch with the
// most volume under its bound is bisected until the bounds are tight on the whole. That finds a narrow peak wherever a
// bound can be proved, which is for formulas, rasters and grids. Elsewhere the bound is guessed from samples.
//
// The samplers draw from an envelope by rejection, and cubature takes the density's mean from a quick one.
#ifndef VL_DENSITY_ENVELOPE_H
#define VL_DENSITY_ENVELOPE_H

#include "density/evaluator.h"

// An envelope gives a patch's members other meanings: `error` is its size times its bound, `smooth` says that the bound
// is proved, and `sum.mass` is a rough estimate. Corners are in the domain's coordinates. The caller frees the list
// whatever the result.
vl_status vl_envelope_build(vl_bound_density *bound_density, vl_patches *envelope);

// Estimates the domain's mass from a quick envelope. The result may be far too low, but is not much too high.
vl_status vl_envelope_estimate(vl_bound_density *bound_density, double *mass);

#endif
