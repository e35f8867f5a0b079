// Inside tests and closest points. On a mesh they need vl_domain_need_boxes first, and then suit any thread.
#ifndef VL_DOMAIN_CLOSEST_H
#define VL_DOMAIN_CLOSEST_H

#include "domain/domain.h"

// The closest point of a segment or triangle with `count` corners, as an offset from `point`. Returns its square.
double vl_closest_on_simplex(const double *const *corners, int count, int dim, const double *point, double *offset);

// For a planar or solid mesh, exactly: 1 inside the simplex, 0 on its boundary, -1 outside.
int vl_simplex_side(const vl_domain *domain, int32_t simplex, const double *point);

// How far rounding alone may put a point of a simplex from it.
double vl_simplex_slack(const vl_domain *domain, int32_t simplex);

// The closest point of the domain. Returns a simplex that has it, or 0 in a box. `hint` is a simplex
// that is likely to be near, or negative.
int32_t vl_domain_closest(const vl_domain *domain, const double *point, int32_t hint, double *closest);

bool vl_domain_holds(const vl_domain *domain, const double *point);

#endif
