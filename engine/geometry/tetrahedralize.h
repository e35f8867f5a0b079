// Cuts the solid elements of a mesh, such as hexahedra, prisms and general polyhedra, into tetrahedra that neither
// overlap nor leave gaps. Two solids that share a face cut it into the same triangles. The readers of meshes call it.
#ifndef VL_GEOMETRY_TETRAHEDRALIZE_H
#define VL_GEOMETRY_TETRAHEDRALIZE_H

#include "base/memory.h"

// The solids that cross themselves or are not closed, and so have no definite volume.
typedef struct vl_faulty_solids {
    size_t count;
    double place[3]; // the centre of the first
} vl_faulty_solids;

// `solids` lists, for each solid, the sizes and corners of its faces, each size before its corners, and then a 0. All
// faces of a solid turn the same way, either inwards or outwards. Vertices in the same place must have one number.
// Tetrahedra, and any vertices that they need, are appended to their lists.
vl_status vl_tetrahedralize(vl_context *context, const vl_ints *solids, vl_doubles *vertices, vl_ints *tetrahedra,
                            vl_faulty_solids *faulty);

#endif
