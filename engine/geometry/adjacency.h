// Finds which simplex lies across each wall of a mesh domain, by sorting the walls by their vertices. A *wall* is an
// edge of a triangle or a face of a tetrahedron. Algorithm 5 uses it to find the boundary of a solid, and pictures to
// find outlines.
#ifndef VL_GEOMETRY_ADJACENCY_H
#define VL_GEOMETRY_ADJACENCY_H

#include "geometry/domain.h"

// Fills domain->across, which has rank + 1 entries for each simplex, if it is not there yet. Vertices in one place
// count as one. A wall has -1 unless exactly two simplices share it, and except on a surface they must lie on opposite
// sides of it. The number of simplices that cover a point therefore changes only at walls that have -1.
vl_status vl_domain_need_adjacency(vl_domain *domain);

// Whether the simplices of a mesh are all joined through their walls. A box is connected.
vl_status vl_domain_is_connected(vl_domain *domain, bool *is_connected);

#endif
