// Integrates a density over one convex polytope on the host. The caller, which visits a cell's pieces, empties the
// evaluator's `patches`, adds the polytope as a fan of simplices, and integrates.
#ifndef VL_DENSITY_ADAPTIVE_CUBATURE_H
#define VL_DENSITY_ADAPTIVE_CUBATURE_H

#include "density/evaluator.h"

// Adds a simplex whose corners, plus `offset`, are relative to the origin. It lies in the domain's `simplex`, which is
// negative in a box. The triangles of a polygon must come in order around their first corner.
vl_status vl_evaluator_add_simplex(vl_density_evaluator *evaluator, const double *const *corners, const double *offset,
                                   int32_t simplex);

// Sets the mass, the first moment about the origin, and the energy about `site`, which is relative to the origin too.
// The evaluator's patches are then the subregions that it ended with. Missing the accuracy is no failure: the estimated
// error goes to vl_evaluator_note_error.
vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const double *origin, const double *site,
                                 vl_integrals *out);

#endif
