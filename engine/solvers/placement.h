// Where blue noise puts a site that it moves.
#ifndef VL_SOLVERS_PLACEMENT_H
#define VL_SOLVERS_PLACEMENT_H

#include "geometry/domain.h"
#include "geometry/sites.h"

// Puts a site at the domain's point nearest to `wanted`. Many points are nearest to one corner of a mesh, and sites
// must not coincide, so a site that would land there goes a little way into the simplex, by an amount that differs
// between sites. Returns that simplex. `hint` is as in vl_domain_closest.
int32_t vl_place_site(const vl_domain *domain, vl_sites *sites, int32_t site, const double *wanted, int32_t hint);

#endif
