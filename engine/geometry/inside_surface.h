// Tells whether a point is inside a closed surface of triangles, exactly, by the parity of the crossings of a ray. The
// triangles may turn either way. Filling a surface or a polyhedron with tetrahedra calls it.
#ifndef VL_GEOMETRY_INSIDE_SURFACE_H
#define VL_GEOMETRY_INSIDE_SURFACE_H

#include "geometry/domain.h"

// The surface must have its hierarchy of boxes (vl_domain_need_bvh).
bool vl_surface_encloses(const vl_domain *surface, const double *point);

#endif
