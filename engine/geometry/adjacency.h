// Which simplex lies across each wall of another.
#ifndef VL_GEOMETRY_ADJACENCY_H
#define VL_GEOMETRY_ADJACENCY_H

#include "geometry/domain.h"

// Fills domain->across, rank + 1 entries a simplex, if it is not there yet. Vertices in one place count as one. A wall
// has -1 unless exactly two simplices share it, from opposite sides: so the number of simplices that cover a point
// changes only at such boundary walls.
vl_status vl_domain_need_adjacency(vl_domain *domain);

#endif
