// How fast mass crosses each facet as the weights change: the integral of the density over the facet, divided by twice
// the distance between the two sites along the domain.
#ifndef VL_TRANSPORT_COUPLINGS_H
#define VL_TRANSPORT_COUPLINGS_H

#include "diagram/diagram.h"
#include "transport/laplacian.h"

// Appends an edge for each facet, or part of one. `node_of` numbers the sites. `density` may be NULL.
vl_status vl_diagram_couplings(vl_diagram *diagram, vl_density *density, const int32_t *node_of, vl_couplings *out);

// As vl_diagram_create_aided. Unless `coupled` is NULL, it also appends the edges where it is cheaper to find them on
// the way, and says so.
vl_status vl_diagram_create_coupled(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                    vl_trail *trail, const int32_t *node_of, vl_diagram **out, vl_couplings *edges,
                                    bool *coupled);

#endif
