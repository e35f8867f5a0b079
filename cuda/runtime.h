// All that we ask of a device, as C functions over the CUDA runtime (runtime.cu).
//
// Each function returns NULL, or the reason for its failure. Work runs on the device in the order in which it was asked
// for. A launch or a fill may still be running when its function returns, and its failure then shows in a later call.
#ifndef VL_CUDA_RUNTIME_H
#define VL_CUDA_RUNTIME_H

#include "launch.h"

#ifdef __cplusplus
extern "C" {
#endif

// The one reason after which the device is still sound. Compare it by its address.
extern const char vl_device_full[];

typedef struct vl_device_properties {
    int number;
    char name[256];
    double cycles_a_second; // of all multiprocessors together
    double double_cost;     // the cycles that a warp's operation on doubles takes of a multiprocessor
} vl_device_properties;

// Describes a device, and checks that we have code for it. `number` counts modulo the number of devices, or is -1 for
// the calling thread's current one.
const char *vl_device_describe(int number, vl_device_properties *out);

// Makes a device the current one of the calling thread, on which all the functions below work.
const char *vl_device_select(int number);

const char *vl_device_allocate(void **buffer, size_t bytes);
const char *vl_device_free(void *buffer);
const char *vl_device_upload(void *device, const void *host, size_t bytes);
const char *vl_device_download(void *host, const void *device, size_t bytes);
const char *vl_device_fill(void *device, int byte, size_t bytes);
const char *vl_device_launch(vl_kernel kernel, int32_t items, const vl_launch *launch);

// A stable sort of values by the low `bits` of their keys. The result is in the first buffer of each pair, which it
// may have swapped with the second. With a NULL `scratch` it only sets how many bytes of that it needs.
const char *vl_device_sort(void *scratch, size_t *bytes, uint64_t *keys[2], int32_t *values[2], int32_t count,
                           int bits);

// A download into pinned memory that runs beside later launches. It holds up to a fixed number of bytes.
typedef struct vl_transfer vl_transfer;
const char *vl_transfer_create(size_t bytes, vl_transfer **out);
void vl_transfer_destroy(vl_transfer *transfer); // takes NULL; waits for the download

// Starts the download once all earlier work is done.
const char *vl_transfer_start(vl_transfer *transfer, const void *device, size_t bytes);

// Waits for the download, and copies it to `host`.
const char *vl_transfer_finish(vl_transfer *transfer, void *host, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
