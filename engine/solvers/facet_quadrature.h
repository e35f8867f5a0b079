// Integrates a density over segments and triangles of facets, and adds the results to the strengths of a graph's edges.
// hessian.c calls it. The Hessian only steers Newton's method, so fixed rules without an error estimate are enough.
#ifndef VL_SOLVERS_FACET_QUADRATURE_H
#define VL_SOLVERS_FACET_QUADRATURE_H

#include "density/evaluator.h"
#include "solvers/laplacian.h"

// The state for one piece of a cell. Points are queued, so that the density is evaluated in batches.
typedef struct vl_facet_quadrature {
    const vl_domain *domain;
    vl_density_evaluator *evaluator; // or NULL without a density
    double panel;                    // the length of the panels into which a facet is divided
    vl_graph_edges *edges;
    size_t current;   // the edge that is being added to
    int32_t simplex;  // the domain's simplex that holds the piece
    vl_status status; // the first failure of the density

    // The queued points, whose coordinates are in the evaluator's memory: each one's edge and quadrature weight.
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

// These add `factor` times an integral to the current edge: over the segment from p to p + u, or over the triangle with
// the corners p, p + u and p + v.
void vl_facet_quadrature_add_segment(vl_facet_quadrature *quadrature, const double *p, const double *u, double factor);
void vl_facet_quadrature_add_triangle(vl_facet_quadrature *quadrature, const double *p, const double *u,
                                      const double *v, double factor);

// Evaluates the queued points. Only then are the strengths complete, and the evaluator free for other work.
vl_status vl_facet_quadrature_flush(vl_facet_quadrature *quadrature);

#endif
