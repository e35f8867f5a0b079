// What the analyses of point sets have in common: checking the sets, reading their points, and the parts of vl_analyze
// that have files of their own.
#ifndef VL_ANALYSIS_SETS_H
#define VL_ANALYSIS_SETS_H

#include "base/memory.h"
#include "diagram/diagram.h"
#include "geometry/domain.h"
#include "geometry/sites.h"

// Refuses sets that do not suit the domain, or have fewer than `least` sites. Gives their mean count.
static inline vl_status vl_sets_check(const vl_domain *domain, const vl_site_sets *sets, int least,
                                      double *mean_count) {
    if (sets->count == 0) return vl_refuse(domain->context, "the list of sets is empty");
    *mean_count = 0;
    for (size_t k = 0; k < sets->count; k++) {
        const vl_sites *sites = sets->sets[k];
        if (sites->count < least)
            return vl_refuse(domain->context, "set %zu has too few sites: it needs at least %d",
                             k + domain->context->index_base, least);
        VL_TRY(vl_diagram_check(domain, sites, &(vl_diagram_options){.threads = sets->threads}));
        *mean_count += sites->count;
    }
    *mean_count /= (double)sets->count;
    return VL_OK;
}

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

// The L2-star discrepancy of the sites, in a box that is scaled to the unit square or cube.
vl_status vl_star_discrepancy(const vl_domain *box, const vl_sites *sites, double *out);

vl_context *vl_spectrum_context(const vl_spectrum *spectrum);

// Sets `nyquist` and `oscillation` for sets in a 2D box. It leaves them as they are if the box is too thin to have
// rings.
vl_status vl_spectral_figures(const vl_domain *box, const vl_site_sets *sets, double mean_count, vl_figures *out);

#endif
