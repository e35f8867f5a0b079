// Cuts a face of a mesh into triangles.
#ifndef VL_GEOMETRY_EAR_CLIPPING_H
#define VL_GEOMETRY_EAR_CLIPPING_H

#include "base/memory.h"

// Appends count - 2 triangles that turn as the face does. It may be concave, and touch itself along a slit to a hole.
vl_status vl_clip_ears(vl_context *context, const double *vertices, int dim, const int32_t *face, int32_t count,
                       vl_ints *triangles);

#endif
