// Opens and closes a session, attaches diagrams to it, and launches its kernels.
#include "session.h"

#include <stdio.h>

// A launch has enough items to fill a large device many times over. The work on a polytope is limited (WORK_LIMIT in
// kernels/tree_query.cuh, and `density_rounds`), so that with these counts a launch ends long before a display's
// watchdog would end it. A search of the mesh and the integral of an image have no such limit, and cost what the domain
// and the image make them.
enum { MOST_THREADS = 1 << 22, MOST_SEARCHING_THREADS = 1 << 18, MOST_WARPS = 1 << 16, MOST_DENSITY_WARPS = 1 << 12 };

static vl_status describe(vl_context *context, vl_device_properties *properties) {
    const char *reason = vl_device_describe(context->gpu_number, properties);
    return reason ? vl_fail(context, VL_UNAVAILABLE, "no CUDA device can be used: %s", reason) : VL_OK;
}

vl_status vl_gpu_name(vl_context *context, char *name, size_t capacity) {
    vl_device_properties properties;
    VL_TRY(describe(context, &properties));
    if (capacity > 0) (void)snprintf(name, capacity, "%s", properties.name);
    return VL_OK;
}

vl_status vl_gpu_open(vl_context *context, bool reused, vl_gpu **out) {
    if (context->gpu_state != VL_GPU_SOUND) {
        vl_device_properties properties;
        context->gpu_state = VL_GPU_FAILED;
        VL_TRY(describe(context, &properties));
        context->gpu_state = VL_GPU_SOUND;
        context->gpu_number = properties.number;
    }
    vl_gpu *gpu = VL_NEW_ZEROED(context, vl_gpu, 1);
    VL_TRY_MEMORY(context, gpu);
    *out = gpu;
    gpu->builder.build = vl_gpu_build_tree;
    gpu->context = context;
    gpu->device = context->gpu_number;
    gpu->reused = reused;
    vl_gpu_note(gpu, vl_device_select(gpu->device));
    gpu->lasting = true;
    gpu->launch.tally = VL_GPU_NEW(gpu, vl_tally, 1);
    gpu->lasting = false;
    return gpu->status;
}

void vl_gpu_detach(vl_gpu *gpu) {
    if (!gpu || !gpu->diagram) return;
    gpu->diagram->gpu = NULL;
    gpu->diagram = NULL;
    gpu->has_tree = false;
    gpu->host_lacks_tree = false;
}

vl_status vl_gpu_attach(vl_gpu *gpu, vl_diagram *diagram) {
    if (gpu->diagram != diagram) vl_gpu_detach(gpu);
    gpu->diagram = diagram;
    diagram->gpu = gpu;
    gpu->work = (vl_device_work){0};
    // The current device belongs to the calling thread, which may be another one by now, or have served another
    // context.
    vl_gpu_note(gpu, vl_device_select(gpu->device));
    vl_gpu_free_since(gpu, 0);
    vl_gpu_fill(gpu, gpu->launch.tally, 0, sizeof(vl_tally));
    return gpu->status;
}

vl_status vl_gpu_close(vl_gpu *gpu, vl_status status) {
    if (!gpu) return status;
    if (status != VL_OK) gpu->status = status;
    if (gpu->diagram && gpu->peak > gpu->diagram->device_bytes) gpu->diagram->device_bytes = gpu->peak;
    vl_gpu_detach(gpu);
    vl_gpu_note(gpu, vl_device_select(gpu->device));
    for (int k = 0; k < 2; k++) vl_transfer_destroy(gpu->transfers[k]);
    vl_gpu_free_all(gpu);
    status = gpu->status;
    vl_free(gpu->sorted_points);
    vl_free(gpu->order);
    vl_free(gpu);
    return status;
}

vl_tree_builder *vl_gpu_tree_builder(vl_gpu *gpu) { return &gpu->builder; }

void vl_gpu_note(vl_gpu *gpu, const char *reason) {
    if (!reason || gpu->status != VL_OK) return;
    gpu->out_of_memory = reason == vl_device_full;
    if (!gpu->out_of_memory) gpu->context->gpu_state = VL_GPU_FAILED;
    gpu->status = vl_fail(gpu->context, VL_UNAVAILABLE, "the CUDA device failed: %s", reason);
}

int32_t vl_gpu_launch_items(vl_kernel kernel) {
    if (kernel >= VL_DENSITY_MOMENTS && kernel < VL_DENSITY_MOMENTS + VL_CELL_KINDS) return MOST_DENSITY_WARPS;
    if (kernel >= VL_MOMENTS || kernel == VL_SEED_PAIRS) return MOST_WARPS;
    return kernel == VL_CVT_GRADIENT || kernel == VL_CVT_MOVE ? MOST_SEARCHING_THREADS : MOST_THREADS;
}

void vl_gpu_run(vl_gpu *gpu, vl_kernel kernel, int64_t first, int64_t end) {
    int32_t most = vl_gpu_launch_items(kernel);
    for (; first < end && gpu->status == VL_OK; first += most) {
        gpu->launch.first = first;
        vl_gpu_note(gpu, vl_device_launch(kernel, end - first < most ? (int32_t)(end - first) : most, &gpu->launch));
        if (gpu->context->cancelled) gpu->status = vl_fail(gpu->context, VL_CANCELLED, "interrupted");
    }
}

vl_tally vl_gpu_take_tally(vl_gpu *gpu) {
    vl_tally tally = {0};
    if (vl_gpu_download(gpu, &tally, gpu->launch.tally, sizeof tally) != VL_OK) return (vl_tally){0};
    vl_gpu_fill(gpu, &gpu->launch.tally->sides, 0, sizeof tally - offsetof(vl_tally, sides));
    for (int stripe = 0; stripe < VL_COUNTER_STRIPES && !tally.full; stripe++) {
        const vl_counters *counters = &tally.counters[stripe];
        gpu->work.counts.tests += (int64_t)counters->tests;
        gpu->work.counts.clips += (int64_t)counters->clips;
        gpu->work.counts.faces += (int64_t)counters->faces;
        gpu->work.mass_error += counters->mass_error;
    }
    return tally;
}
