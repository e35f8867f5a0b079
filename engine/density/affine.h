// Affine arithmetic (Comba and Stolfi 1993), in the reduced form with one symbol for each coordinate and a single error
// term. Unlike an interval, a form knows how its value follows the point, so what cancels in a formula cancels in its
// bounds too. range_analysis.c keeps a form and an interval for each term.
#ifndef VL_DENSITY_AFFINE_H
#define VL_DENSITY_AFFINE_H

#include "density/interval.h"

// At a point x of a region, counted from the region's origin, the value is within `radius` of center + slope . x.
typedef struct vl_affine {
    double center, slope[3], radius;
} vl_affine;

// A value by both kinds of bounds.
typedef struct vl_enclosure {
    vl_interval range;
    vl_affine form;
} vl_enclosure;

static inline double vl_affine_at(const vl_affine *form, const double *point) {
    return form->center + vl_dot(form->slope, point, 3);
}

// a_factor * a + b_factor * b.
static inline vl_affine vl_affine_combine(double a_factor, const vl_affine *a, double b_factor, const vl_affine *b) {
    vl_affine sum = {.center = a_factor * a->center + b_factor * b->center,
                     .radius = fabs(a_factor) * a->radius + fabs(b_factor) * b->radius};
    for (int k = 0; k < 3; k++) sum.slope[k] = a_factor * a->slope[k] + b_factor * b->slope[k];
    return sum;
}

// The form that says no more than the interval does.
static inline vl_affine vl_affine_of_interval(vl_interval range) {
    double radius = 0.5 * (range.high - range.low);
    return radius >= 0 && radius < INFINITY ? (vl_affine){.center = range.low + radius, .radius = radius}
                                            : (vl_affine){.radius = INFINITY};
}

// The form of a term that has operands and is no choice between them. Where there is none, its radius is not finite.
// `range` is the term's interval.
vl_affine vl_term_affine(const vl_density *formula, const vl_term *term, const vl_enclosure *a, const vl_enclosure *b,
                         const vl_enclosure *c, vl_interval range);

#endif
