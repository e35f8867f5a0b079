// Integrates the density over parts of facets, into the strengths of edges.
#ifndef VL_TRANSPORT_FLUX_H
#define VL_TRANSPORT_FLUX_H

#include "densities/field.h"
#include "transport/laplacian.h"

// For one task.
typedef struct vl_flux {
    const vl_domain *domain;
    vl_gauge *gauge; // or NULL without a density
    double panel;    // the length of one
    vl_couplings *edges;
    size_t current;  // the edge that is being added to
    int32_t simplex; // where its facet is
    bool failed;

    // The points at which the density is yet to be evaluated.
    int count;
    size_t edge[VL_BATCH];
    double weight[VL_BATCH];
} vl_flux;

// These add `factor` times the integral from p along u, or between u and v.
void vl_flux_add_segment(vl_flux *flux, const double *p, const double *u, double factor);
void vl_flux_add_triangle(vl_flux *flux, const double *p, const double *u, const double *v, double factor);

// Completes the strengths, and frees the gauge for other work.
void vl_flux_flush(vl_flux *flux);

#endif
