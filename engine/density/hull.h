// A convex region as the hull of its corners, and the range of an affine form over it.
#ifndef VL_DENSITY_HULL_H
#define VL_DENSITY_HULL_H

#include "density/affine.h"

#include <float.h>

// The convex hull of some points, which are counted from an origin.
typedef struct vl_hull {
    const vl_quad *points;
    int32_t count;
    const double *origin;
    int32_t simplex; // of the formula's mesh that holds the region, or negative

    // The size of the polytope that it was cut from. The cuts are rounded in proportion, and a steep feature is
    // followed only if it is thin in proportion. With 0, nothing is followed.
    double extent;
} vl_hull;

// The margin for rounding: relative to the values of a form, and to its change across the polytope.
#define VL_VALUE_ROUNDING (16 * DBL_EPSILON)
#define VL_CUT_ROUNDING 0x1p-40

// The range of a linear function over the region, less a margin for rounding. A region that was cut at a knot thus no
// longer holds that knot.
static inline vl_interval vl_hull_range(const vl_hull *hull, const vl_affine *form) {
    double least = INFINITY, most = -INFINITY;
    for (int32_t k = 0; k < hull->count; k++) {
        double rise = vl_dot(form->slope, hull->points[k].v, 3);
        least = vl_min(least, rise);
        most = vl_max(most, rise);
    }
    double margin = VL_VALUE_ROUNDING * (fabs(form->center) + vl_max(fabs(least), fabs(most))) +
                    VL_CUT_ROUNDING * hull->extent * vl_max_norm(form->slope, 3);
    // Only a region that may have been cut is narrowed, and only for an exact form.
    double outward = form->radius == 0 && hull->extent > 0 ? -margin : form->radius + margin;
    outward = vl_max(outward, -0.5 * (most - least));
    double low = form->center + least - outward, high = form->center + most + outward;
    return vl_interval_of(low, vl_max(high, low), 0);
}

#endif
