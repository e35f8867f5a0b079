// Cuts a polygonal face of a mesh into triangles by ear clipping, with exact orientation tests in the coordinate plane
// that is nearest to the face's own. The readers and writers of meshes call it. It never declines: a face that crosses
// itself still gets triangles, although they overlap.
#ifndef VL_GEOMETRY_EAR_CLIPPING_H
#define VL_GEOMETRY_EAR_CLIPPING_H

#include "base/memory.h"

// Appends count - 2 triangles that turn as the face does. The face may be concave, and may touch itself along a slit
// that leads to a hole.
vl_status vl_clip_ears(vl_context *context, const double *vertices, int dim, const int32_t *face, int32_t count,
                       vl_ints *triangles);

#endif
