// Implements diagram/backend.h in a build without CUDA: the device never opens.
#include "diagram/backend.h"

#ifndef VL_HAVE_GPU
static vl_status absent(vl_context *context) {
    context->gpu_state = VL_GPU_FAILED;
    return vl_fail(context, VL_UNAVAILABLE, "this build has no CUDA back end");
}

// NOLINTBEGIN(misc-unused-parameters)
#pragma GCC diagnostic ignored "-Wunused-parameter"
vl_status vl_gpu_name(vl_context *context, char *name, size_t capacity) { return absent(context); }
bool vl_gpu_takes(const vl_density *density, const vl_domain *domain) { return true; }
bool vl_gpu_is_faster(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options, int diagrams) {
    return false;
}
vl_status vl_gpu_open(vl_context *context, bool reused, vl_gpu **out) { return absent(context); }
vl_status vl_gpu_attach(vl_gpu *gpu, vl_diagram *diagram) { return absent(diagram->context); }
void vl_gpu_detach(vl_gpu *gpu) {}
vl_status vl_gpu_close(vl_gpu *gpu, vl_status status) { return status; }
vl_tree_builder *vl_gpu_tree_builder(vl_gpu *gpu) { return NULL; }
vl_status vl_gpu_pass(vl_gpu *gpu, const vl_pass *pass) { return absent(pass->diagram->context); }
vl_status vl_gpu_sides(vl_diagram *diagram, vl_found_sides *found) { return absent(diagram->context); }
// NOLINTEND(misc-unused-parameters)
#endif
