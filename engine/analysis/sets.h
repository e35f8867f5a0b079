// What the analyses share.
#ifndef VL_ANALYSIS_SETS_H
#define VL_ANALYSIS_SETS_H

#include "base/memory.h"
#include "geometry/domain.h"
#include "geometry/sites.h"

// Refuses sets that do not suit the domain, or have fewer than `least` sites. Gives their mean count.
vl_status vl_sets_check(const vl_domain *domain, const vl_site_sets *sets, int least, double *mean_count);

// The same points, which it borrows, without weights.
static inline vl_sites vl_sites_bare(const vl_sites *sites) {
    return (vl_sites){sites->context, sites->dim, sites->count, sites->points, NULL};
}

// A coordinate of a site, from 0 to 1 across a box.
static inline double vl_unit_coordinate(const vl_domain *box, const vl_sites *sites, int64_t site, int axis) {
    double x = sites->points[site * sites->dim + axis];
    return ((box->periodic[axis] ? vl_domain_wrap(box, axis, x) : x) - box->low[axis]) /
           (box->high[axis] - box->low[axis]);
}

vl_status vl_star_discrepancy(const vl_domain *box, const vl_sites *sites, double *out);

vl_context *vl_spectrum_context(const vl_spectrum *spectrum);

// Sets `nyquist` and `oscillation`, in a 2D box.
vl_status vl_spectral_figures(const vl_domain *box, const vl_site_sets *sets, double mean_count, vl_figures *out);

#endif
