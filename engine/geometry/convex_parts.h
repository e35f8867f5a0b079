// Fills a polyhedron of any shape with tetrahedra. It may be concave, have tunnels and cavities, or fall into several
// parts, as the cells of a diagram in a concave solid do. tetrahedralize.c calls it where no simpler method serves.
#ifndef VL_GEOMETRY_CONVEX_PARTS_H
#define VL_GEOMETRY_CONVEX_PARTS_H

#include "base/memory.h"

// `triangles` has three vertex numbers for each triangle of the closed boundary, which may turn either way. The four
// points of each tetrahedron are appended to `out`. The tetrahedra fill the polyhedron up to rounding, but they do not
// always meet face to face.
vl_status vl_fill_with_convex_parts(vl_context *context, const double *vertices, const vl_ints *triangles,
                                    vl_doubles *out);

#endif
