// The Hessian of semi-discrete optimal transport: how fast mass crosses each facet as the weights change. It is the
// Laplacian of a graph with an edge for each facet, whose strength is the integral of the density over the facet,
// divided by twice the distance between the two sites along the domain.
#ifndef VL_SOLVERS_HESSIAN_H
#define VL_SOLVERS_HESSIAN_H

#include "diagram/diagram.h"
#include "solvers/laplacian.h"

// Appends an edge for each facet, or part of one, under the diagram's density. `node_of` gives each site's node.
vl_status vl_diagram_hessian(vl_diagram *diagram, const int32_t *node_of, vl_graph_edges *edges);

// As vl_diagram_create_with. Unless `has_hessian` is NULL, it also appends the Hessian's edges where the cells are at
// hand anyway, and sets `has_hessian` to whether it did.
vl_status vl_diagram_create_with_hessian(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                         vl_warm_start *warm_start, const int32_t *node_of, vl_diagram **out,
                                         vl_graph_edges *edges, bool *has_hessian);

#endif
