// Integrates a density over one convex polytope on the host. docs/densities.md describes the method. The steps are:
//
//   plane_cuts.c         divides the polytope where the density has a planar feature, and sums images and grids
//   smooth_simplices.c   applies a fixed rule to the simplices on which the density is smooth
//   adaptive_cubature.c  bisects those for which that is not enough, and the rough ones
//   iterated_rule.c      is its rule for a simplex that a curved feature crosses
#ifndef VL_DENSITY_INTEGRATION_H
#define VL_DENSITY_INTEGRATION_H

#include "density/evaluator.h"

// A convex polytope, both by its edges and as simplices. Its points and its site are counted from its origin.
typedef struct vl_integration_region {
    const double *origin;
    double site[3];
    int32_t simplex; // of the domain that holds it; negative in a box
    const vl_quad *points;
    const vl_corner_links *links;
    int32_t corner_count;
    const vl_simplex_corners *simplices;
    int32_t simplex_count;
} vl_integration_region;

// Prepares for integration to this relative accuracy. It estimates the mean, unless that is set or is not needed.
// Unless `lightest_cell` is 0, a cell with that fraction of the domain's mass gets the accuracy however large it is.
vl_status vl_bound_density_set_accuracy(vl_bound_density *bound_density, double accuracy, double lightest_cell);

// Sets the mass, the first moment about the origin, and the energy about the site. Unless `second` is NULL, that gets
// the second moments about the site too. Missing the accuracy is no failure: the evaluator records the estimated error.
vl_status vl_evaluator_integrate(vl_density_evaluator *evaluator, const vl_integration_region *region,
                                 vl_integrals *out, vl_mass_moments *second);

// The same for a whole simplex of the domain. The origin is its first corner, and `site` is counted from there.
vl_status vl_evaluator_integrate_simplex(vl_density_evaluator *evaluator, const double *const *corners, int32_t simplex,
                                         const double *site, vl_integrals *out);

#endif
