// Integrates the density over parts of facets, into the strengths of edges.
#ifndef VL_SOLVERS_FACET_QUADRATURE_H
#define VL_SOLVERS_FACET_QUADRATURE_H

#include "density/evaluator.h"
#include "solvers/laplacian.h"

// For one piece of a cell.
typedef struct vl_facet_quadrature {
    const vl_domain *domain;
    vl_density_evaluator *evaluator; // or NULL without a density
    double panel;                    // the length of one
    vl_graph_edges *edges;
    size_t current;  // the edge that is being added to
    int32_t simplex; // where its facet is
    vl_status status;

    // The points at which the density is yet to be evaluated.
    int count;
    size_t edge[VL_BATCH];
    double weight[VL_BATCH];
} vl_facet_quadrature;

static inline void vl_facet_quadrature_begin(vl_facet_quadrature *quadrature, const vl_domain *domain, int32_t simplex,
                                             vl_density_evaluator *evaluator, double panel, vl_graph_edges *edges) {
    quadrature->domain = domain;
    quadrature->simplex = simplex;
    quadrature->evaluator = evaluator;
    quadrature->panel = panel;
    quadrature->edges = edges;
    quadrature->status = VL_OK;
    quadrature->count = 0;
}

// These add `factor` times the integral from p along u, or between u and v.
void vl_facet_quadrature_add_segment(vl_facet_quadrature *quadrature, const double *p, const double *u, double factor);
void vl_facet_quadrature_add_triangle(vl_facet_quadrature *quadrature, const double *p, const double *u,
                                      const double *v, double factor);

// Completes the strengths, and frees the gauge for other work.
vl_status vl_facet_quadrature_flush(vl_facet_quadrature *quadrature);

#endif
