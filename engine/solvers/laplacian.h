// Solves linear systems in the Laplacian of a weighted graph. Newton's method for transport (newton.c) calls it with
// the graph of hessian.h.
#ifndef VL_SOLVERS_LAPLACIAN_H
#define VL_SOLVERS_LAPLACIAN_H

#include "base/memory.h"

// An edge between two different nodes. Several edges between one pair add up.
typedef struct vl_graph_edge {
    int32_t a, b;
    double strength; // positive
} vl_graph_edge;

typedef VL_LIST(vl_graph_edge) vl_graph_edges;

typedef struct vl_graph {
    vl_context *context;
    int32_t count;
    vl_graph_edges edges;
    int32_t *part; // by node: the lowest node of its connected component
} vl_graph;

// Sets `part`, and returns the number of components.
int32_t vl_graph_find_parts(const vl_graph *graph);

// Solves L x = b until the residual is `tolerance` times b in the Euclidean norm, or a limit on the iterations is
// reached, which is no failure. `part` must be set, and `b` must add up to zero in each component. It is fastest if
// nodes that are near in number are near in the graph.
vl_status vl_laplacian_solve(const vl_graph *graph, int threads, const double *b, double tolerance, double *x);

#endif
