// Integrates a density over one convex polytope, given as a fan of simplices.
#ifndef VL_DENSITY_ADAPTIVE_CUBATURE_H
#define VL_DENSITY_ADAPTIVE_CUBATURE_H

#include "density/evaluator.h"

// Adds a simplex with these corners plus `offset`, which must be relative to the origin. The triangles of a polygon
// come in order around their first corner.
vl_status vl_evaluator_add_simplex(vl_density_evaluator *evaluator, const double *const *corners, const double *offset,
                                   int32_t simplex);

// `site` is relative to the origin too.
vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const double *origin, const double *site,
                                 vl_integrals *out);

#endif
