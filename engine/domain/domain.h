// How the engine makes and holds domains. kernel/domain.h has their inside.
#ifndef VL_DOMAIN_DOMAIN_H
#define VL_DOMAIN_DOMAIN_H

#include "base/context.h"
#include "kernel/domain.h"

static inline vl_domain *vl_domain_retain(vl_domain *domain) {
    domain->references++;
    return domain;
}

// The distance between neighbours when this many sites are packed as densely as can be.
static inline double vl_packing_distance(const vl_domain *domain, double count) {
    return domain->rank == 2 ? sqrt(2 * domain->measure / (sqrt(3) * count)) : cbrt(sqrt(2) * domain->measure / count);
}

static inline double vl_bounds_measure(const vl_domain *domain) {
    double measure = 1;
    for (int k = 0; k < domain->dim; k++) measure *= domain->high[k] - domain->low[k];
    return measure;
}

// A mesh from the points of each simplex in turn. Equal points become one vertex.
vl_status vl_domain_from_corners(vl_context *context, int dim, int corners, size_t simplex_count, const double *points,
                                 vl_domain **out);

// The solid inside a closed surface, from the tetgen program.
vl_status vl_domain_fill(vl_domain *surface, vl_domain **out);

// A box that is not periodic, as 2 triangles or 6 tetrahedra.
vl_status vl_domain_cut_box(const vl_domain *box, vl_domain **out);

#endif
