// How fast mass crosses each facet as the weights change: the integral of the density over the facet, divided by twice
// the distance between the two sites along the domain.
#ifndef VL_SOLVERS_HESSIAN_H
#define VL_SOLVERS_HESSIAN_H

#include "diagram/diagram.h"
#include "solvers/laplacian.h"

// Appends an edge for each facet, or part of one. `node_of` numbers the sites. `density` may be NULL.
vl_status vl_diagram_hessian(vl_diagram *diagram, vl_density *density, const int32_t *node_of, vl_graph_edges *out);

// As vl_diagram_create_aided. Unless `coupled` is NULL, it also appends the edges where it is cheaper to find them on
// the way, and says so.
vl_status vl_diagram_create_with_hessian(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                         vl_warm_start *warm_start, const int32_t *node_of, vl_diagram **out,
                                         vl_graph_edges *edges, bool *coupled);

#endif
