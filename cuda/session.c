#include "session.h"

vl_status vl_gpu_name(vl_context *context, char *name, size_t capacity) {
    const char *reason = vl_device_open(context->gpu_number, name, capacity);
    return reason ? vl_fail(context, VL_UNAVAILABLE, "no CUDA device can be used: %s", reason) : VL_OK;
}

vl_status vl_gpu_open(vl_context *context, vl_diagram *diagram, vl_gpu **out) {
    char name[256];
    if (context->gpu_state != VL_GPU_SOUND) {
        context->gpu_state = VL_GPU_FAILED;
        VL_TRY(vl_gpu_name(context, name, sizeof name));
        context->gpu_state = VL_GPU_SOUND;
    }
    vl_gpu *gpu = *out = VL_NEW_ZEROED(context, vl_gpu, 1);
    if (!gpu) return vl_no_memory(context);
    gpu->builder.build = vl_gpu_build_tree;
    gpu->context = context;
    gpu->diagram = diagram;
    gpu->lasting = true;
    gpu->launch.tally = VL_GPU_NEW(gpu, vl_tally, 1);
    gpu->lasting = false;
    vl_gpu_set_tally(gpu, (vl_tally){0});
    return gpu->status;
}

vl_status vl_gpu_close(vl_gpu *gpu, vl_status status) {
    if (!gpu) return status;
    if (status != VL_OK) gpu->status = status;
    for (int k = 0; k < VL_MOST_BUFFERS; k++) vl_gpu_free(gpu, gpu->buffers[k].start);
    if (gpu->diagram && gpu->peak > gpu->diagram->device_bytes) gpu->diagram->device_bytes = gpu->peak;
    status = gpu->status;
    vl_free(gpu);
    return status;
}

vl_tree_builder *vl_gpu_tree_builder(vl_gpu *gpu) { return &gpu->builder; }

void vl_gpu_note(vl_gpu *gpu, const char *reason) {
    if (!reason || gpu->status != VL_OK) return;
    gpu->full = reason == vl_device_full;
    if (!gpu->full) gpu->context->gpu_state = VL_GPU_FAILED;
    gpu->status = vl_fail(gpu->context, VL_UNAVAILABLE, "the CUDA device failed: %s", reason);
}

static const char *try_allocate(vl_gpu *gpu, size_t bytes, void **start) {
    struct vl_buffer *buffer = gpu->buffers;
    while (buffer->start) {
        if (++buffer == gpu->buffers + VL_MOST_BUFFERS) return "too many buffers";
    }
    const char *reason = vl_device_allocate(start, bytes ? bytes : 1);
    if (reason) *start = NULL;
    if (reason) return reason;
    *buffer = (struct vl_buffer){*start, bytes, gpu->lasting ? 0 : ++gpu->serial};
    gpu->bytes += bytes;
    if (gpu->bytes > gpu->peak) gpu->peak = gpu->bytes;
    return NULL;
}

void *vl_gpu_allocate(vl_gpu *gpu, size_t bytes) {
    void *start = NULL;
    if (gpu->status == VL_OK) vl_gpu_note(gpu, try_allocate(gpu, bytes, &start));
    return start;
}

void *vl_gpu_allocate_batch(vl_gpu *gpu, size_t item_bytes, int32_t *count) {
    void *start = NULL;
    if (*count > VL_LAUNCH_ITEMS) *count = VL_LAUNCH_ITEMS;
    while (gpu->status == VL_OK && !start) {
        const char *reason = try_allocate(gpu, item_bytes * (size_t)*count, &start);
        if (reason == vl_device_full && *count > 256) {
            *count /= 2;
        } else {
            vl_gpu_note(gpu, reason);
        }
    }
    return start;
}

void *vl_gpu_copy(vl_gpu *gpu, const void *host, size_t bytes) {
    void *device = host ? vl_gpu_allocate(gpu, bytes) : NULL;
    if (device) vl_gpu_upload(gpu, device, host, bytes);
    return device;
}

void vl_gpu_free(vl_gpu *gpu, const void *buffer) {
    for (struct vl_buffer *own = gpu->buffers; buffer && own < gpu->buffers + VL_MOST_BUFFERS; own++) {
        if (own->start != buffer) continue;
        vl_gpu_note(gpu, vl_device_free(own->start));
        gpu->bytes -= own->bytes;
        own->start = NULL;
    }
}

void vl_gpu_free_since(vl_gpu *gpu, int64_t serial) {
    for (int k = 0; k < VL_MOST_BUFFERS; k++) {
        if (gpu->buffers[k].serial > serial) vl_gpu_free(gpu, gpu->buffers[k].start);
    }
}

bool vl_gpu_recover(vl_gpu *gpu, int64_t serial) {
    if (gpu->status != VL_UNAVAILABLE || !gpu->full) return false;
    gpu->status = VL_OK;
    vl_gpu_free_since(gpu, serial);
    vl_gpu_set_tally(gpu, (vl_tally){0});
    return gpu->status == VL_OK;
}

void vl_gpu_zero(vl_gpu *gpu, void *device, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_fill(device, 0, bytes));
}

void vl_gpu_upload(vl_gpu *gpu, void *device, const void *host, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_upload(device, host, bytes));
}

vl_status vl_gpu_download(vl_gpu *gpu, void *host, const void *device, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_download(host, device, bytes));
    return gpu->status;
}

void vl_gpu_run(vl_gpu *gpu, vl_kernel kernel, int64_t first, int64_t end) {
    vl_context *context = gpu->context;
    for (; first < end && gpu->status == VL_OK; first += VL_LAUNCH_ITEMS) {
        gpu->launch.first = first;
        vl_gpu_note(gpu,
                    vl_device_launch(kernel, end - first < VL_LAUNCH_ITEMS ? (int32_t)(end - first) : VL_LAUNCH_ITEMS,
                                     &gpu->launch));
        if (context->cancelled) gpu->status = vl_fail(context, VL_CANCELLED, "interrupted");
    }
}

vl_tally vl_gpu_tally(vl_gpu *gpu) {
    vl_tally tally = {0};
    return vl_gpu_download(gpu, &tally, gpu->launch.tally, sizeof tally) == VL_OK ? tally : (vl_tally){0};
}

void vl_gpu_set_tally(vl_gpu *gpu, vl_tally tally) { vl_gpu_upload(gpu, gpu->launch.tally, &tally, sizeof tally); }

bool vl_gpu_any_left(vl_gpu *gpu) {
    if (!vl_gpu_tally(gpu).left) return false;
    vl_gpu_zero(gpu, &gpu->launch.tally->left, sizeof gpu->launch.tally->left);
    return true;
}
