// How a diagram reaches the GPU. The folder cuda implements this, or in a build without it backend_none.c.
//
// VL_UNAVAILABLE means that there is no device or that it failed. The CPU may then do the work.
#ifndef VL_DIAGRAM_BACKEND_H
#define VL_DIAGRAM_BACKEND_H

#include "diagram/coplanar_facets.h"

// Whether the device can evaluate this density, which may be NULL.
bool vl_gpu_takes(const vl_density *density, const vl_domain *domain);

// For backend = "auto": whether the device is expected to beat the CPU over a run of this many such diagrams.
bool vl_gpu_is_faster(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options, int diagrams);

// Starts a session on the device, for one diagram or, if `reused`, for many with the same domain, density and number of
// sites. It needs vl_gpu_close whatever the result, which takes NULL and returns the first failure.
vl_status vl_gpu_open(vl_context *context, bool reused, vl_gpu **out);
vl_status vl_gpu_close(vl_gpu *gpu, vl_status status);

// A session works on one diagram at a time, and the two point to each other until either is detached or destroyed.
// vl_gpu_detach takes NULL.
vl_status vl_gpu_attach(vl_gpu *gpu, vl_diagram *diagram);
void vl_gpu_detach(vl_gpu *gpu);

vl_tree_builder *vl_gpu_tree_builder(vl_gpu *gpu);
vl_status vl_gpu_pass(vl_gpu *gpu, const vl_pass *pass); // in place of any of the host's passes

// Starts zeroed, and the caller frees both arrays whatever the result.
typedef struct vl_found_sides {
    vl_span *spans; // by vl_piece_number; a negative count leaves the piece to the host
    vl_sides sides;
} vl_found_sides;

// After vl_diagram_need_pieces.
vl_status vl_gpu_sides(vl_diagram *diagram, vl_found_sides *found);

#endif
