// Integrates a density over one convex polytope, given as a fan of simplices.
#ifndef VL_DENSITIES_QUADRATURE_H
#define VL_DENSITIES_QUADRATURE_H

#include "densities/field.h"

// Adds a simplex with these corners plus `offset`, which must be relative to the origin. The triangles of a polygon
// come in order around their first corner. False when memory has run out.
bool vl_gauge_add(vl_gauge *gauge, const double *const *corners, const double *offset, int32_t simplex);

// `site` is relative to the origin too. False when memory has run out or the field has failed.
bool vl_gauge_integrate(vl_gauge *gauge, const double *origin, const double *site, vl_mass *out);

#endif
