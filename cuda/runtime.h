// All that we ask of a device. runtime.cu provides it through CUDA, and tests/emulator on the host.
//
// Each function returns NULL or the reason for its failure, and has finished its work by then.
#ifndef VL_CUDA_RUNTIME_H
#define VL_CUDA_RUNTIME_H

#include "launch.h"

#ifdef __cplusplus
extern "C" {
#endif

// The one reason after which the device is still sound. Compare by address.
extern const char vl_device_full[];

const char *vl_device_open(int number, char *name, size_t capacity); // modulo their count; -1 for the current one
const char *vl_device_allocate(void **buffer, size_t bytes);
const char *vl_device_free(void *buffer);
const char *vl_device_upload(void *device, const void *host, size_t bytes);
const char *vl_device_download(void *host, const void *device, size_t bytes);
const char *vl_device_fill(void *device, int byte, size_t bytes);
const char *vl_device_launch(vl_kernel kernel, int32_t count, const vl_launch *launch);

// A stable sort of values by the low `bits` of their keys. The result is in the first buffer of each pair, which it
// may have swapped with the second.
const char *vl_device_sort(uint64_t *keys[2], int32_t *values[2], int32_t count, int bits);

#ifdef __cplusplus
}
#endif

#endif
