// Integrates the density over parts of facets, into the strengths of edges.
#ifndef VL_SOLVERS_FACET_QUADRATURE_H
#define VL_SOLVERS_FACET_QUADRATURE_H

#include "density/evaluator.h"
#include "solvers/laplacian.h"

// For one task.
typedef struct vl_facet_quadrature {
    const vl_domain *domain;
    vl_density_evaluator *evaluator; // or NULL without a density
    double panel;                    // the length of one
    vl_graph_edges *edges;
    size_t current;  // the edge that is being added to
    int32_t simplex; // where its facet is
    bool failed;

    // The points at which the density is yet to be evaluated.
    int count;
    size_t edge[VL_BATCH];
    double weight[VL_BATCH];
} vl_facet_quadrature;

// These add `factor` times the integral from p along u, or between u and v.
void vl_facet_quadrature_add_segment(vl_facet_quadrature *flux, const double *p, const double *u, double factor);
void vl_facet_quadrature_add_triangle(vl_facet_quadrature *flux, const double *p, const double *u, const double *v,
                                      double factor);

// Completes the strengths, and frees the gauge for other work.
void vl_facet_quadrature_flush(vl_facet_quadrature *flux);

#endif
