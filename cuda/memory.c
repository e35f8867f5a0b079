// A session's buffers on the device, and the copies to and from them. Allocating there is slow and waits for the
// device, so a session that serves many diagrams keeps freed buffers in a pool.
#include "session.h"

enum { SMALLEST_BATCH = 32 }; // items; a device that has no space for these is full

static void release(vl_gpu *gpu, vl_device_buffer *buffer) {
    vl_gpu_note(gpu, vl_device_free(buffer->start));
    gpu->bytes -= buffer->bytes;
    *buffer = (vl_device_buffer){0};
}

// Returns whether the pool had anything.
static bool empty_pool(vl_gpu *gpu) {
    size_t before = gpu->bytes;
    for (int k = 0; k < VL_MOST_BUFFERS; k++) {
        if (gpu->buffers[k].idle) release(gpu, &gpu->buffers[k]);
    }
    return gpu->bytes < before;
}

// An idle buffer of this size, or else an unused entry, or else NULL.
static vl_device_buffer *find_entry(vl_gpu *gpu, size_t bytes) {
    vl_device_buffer *unused = NULL;
    for (int k = 0; k < VL_MOST_BUFFERS; k++) {
        vl_device_buffer *buffer = &gpu->buffers[k];
        if (buffer->idle && buffer->bytes == bytes) return buffer;
        if (!buffer->start) unused = buffer;
    }
    return unused;
}

static const char *try_allocate(vl_gpu *gpu, size_t bytes, void **start) {
    if (bytes == 0) bytes = 1;
    vl_device_buffer *buffer = find_entry(gpu, bytes);
    if (!buffer && empty_pool(gpu)) buffer = find_entry(gpu, bytes);
    if (!buffer) return "too many buffers";
    if (buffer->idle) {
        *start = buffer->start;
    } else {
        const char *reason = vl_device_allocate(start, bytes);
        if (reason == vl_device_full && empty_pool(gpu)) reason = vl_device_allocate(start, bytes);
        if (reason) {
            *start = NULL;
            return reason;
        }
        gpu->bytes += bytes;
    }
    if (gpu->bytes > gpu->peak) gpu->peak = gpu->bytes;
    gpu->serial++;
    *buffer = (vl_device_buffer){*start, bytes, gpu->lasting ? 0 : gpu->serial, false};
    return NULL;
}

void *vl_gpu_allocate(vl_gpu *gpu, size_t bytes) {
    void *start = NULL;
    if (gpu->status == VL_OK) vl_gpu_note(gpu, try_allocate(gpu, bytes, &start));
    return start;
}

void *vl_gpu_allocate_batch(vl_gpu *gpu, size_t item_bytes, int32_t *count) {
    void *start = NULL;
    while (gpu->status == VL_OK && !start) {
        const char *reason = try_allocate(gpu, item_bytes * (size_t)*count, &start);
        if (reason == vl_device_full && *count > SMALLEST_BATCH) {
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
    for (int k = 0; buffer && k < VL_MOST_BUFFERS; k++) {
        if (gpu->buffers[k].start != buffer) continue;
        if (gpu->reused) {
            gpu->buffers[k].idle = true;
        } else {
            release(gpu, &gpu->buffers[k]);
        }
    }
}

void vl_gpu_free_since(vl_gpu *gpu, int64_t serial) {
    for (int k = 0; k < VL_MOST_BUFFERS; k++) {
        if (gpu->buffers[k].serial > serial) vl_gpu_free(gpu, gpu->buffers[k].start);
    }
}

void vl_gpu_free_all(vl_gpu *gpu) {
    for (int k = 0; k < VL_MOST_BUFFERS; k++) {
        if (gpu->buffers[k].start) release(gpu, &gpu->buffers[k]);
    }
}

bool vl_gpu_recover(vl_gpu *gpu, int64_t serial) {
    if (gpu->status != VL_UNAVAILABLE || !gpu->out_of_memory) return false;
    gpu->status = VL_OK;
    vl_gpu_free_since(gpu, serial);
    vl_gpu_fill(gpu, gpu->launch.tally, 0, sizeof(vl_tally));
    return gpu->status == VL_OK;
}

void vl_gpu_fill(vl_gpu *gpu, void *device, int byte, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_fill(device, byte, bytes));
}

void vl_gpu_upload(vl_gpu *gpu, void *device, const void *host, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_upload(device, host, bytes));
}

vl_status vl_gpu_download(vl_gpu *gpu, void *host, const void *device, size_t bytes) {
    if (gpu->status == VL_OK && bytes) vl_gpu_note(gpu, vl_device_download(host, device, bytes));
    return gpu->status;
}
