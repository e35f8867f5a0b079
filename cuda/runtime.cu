// The device through the CUDA runtime. It is linked statically and loads the driver on first use, so the program
// starts on a machine without one.
#include "kernels/threads.h"
#include "runtime.h"

#include <cstdio>
#include <cub/device/device_radix_sort.cuh>

// A thread needs no other, so small blocks fit best around its registers, and free their place soonest.
// Six of them on a multiprocessor leave a thread 168 registers, with which the clipper does not spill.
enum { BLOCK = 64, LEAST_BLOCKS = 6 };

// What the code takes for granted, as far as the toolkit's headers state it.
static_assert(sizeof(vl_launch) + sizeof(int32_t) <= 4096, "a kernel's parameters must fit on every architecture");
static_assert(alignof(vl_launch) <= 16 && alignof(vl_integrals) == 8 && sizeof(vl_side) % 8 == 0 &&
                  sizeof(vl_span) % 8 == 0,
              "arrays that share a buffer must stay aligned");
static_assert(sizeof(unsigned long long) == 8 && sizeof(bool) == 1, "the host's C must lay structs out as nvcc does");

// As a grid constant, the launch stays in the constant bank even where its address is taken.
#define GLOBAL(name, ...)                                                                                              \
    static __global__ void __launch_bounds__(BLOCK, LEAST_BLOCKS)                                                      \
        kernel_##name(const __grid_constant__ vl_launch launch, int32_t count) {                                       \
        const vl_launch *on = &launch;                                                                                 \
        int32_t item = (int32_t)(blockIdx.x * BLOCK + threadIdx.x);                                                    \
        if (item >= count) return;                                                                                     \
        __VA_ARGS__                                                                                                    \
    }
#define PLAIN(name, call) GLOBAL(name, call(on, item);)
#define CELL(name, ...) GLOBAL(name, VL_RUN_WITH_CELL(__VA_ARGS__))
VL_EACH_KERNEL(PLAIN, CELL)

#define ADDRESS(name, ...) kernel_##name,
static void (*const kernels[])(vl_launch, int32_t) = {VL_EACH_KERNEL(ADDRESS, ADDRESS)};

extern "C" const char vl_device_full[] = "out of memory on the device";

static const char *reason(cudaError_t error) {
    if (error == cudaSuccess) return nullptr;
    cudaGetLastError(); // or the next launch would report it again
    return error == cudaErrorMemoryAllocation ? vl_device_full : cudaGetErrorString(error);
}

const char *vl_device_open(int number, char *name, size_t capacity) {
    int device = 0, count = 0;
    cudaDeviceProp properties;
    cudaFuncAttributes attributes;
    cudaError_t error = cudaGetDeviceCount(&count);
    if (error == cudaSuccess && number >= 0 && count > 0) error = cudaSetDevice(number % count);
    if (error == cudaSuccess) error = cudaGetDevice(&device);
    if (error == cudaSuccess) error = cudaGetDeviceProperties(&properties, device);
    // This fails on a device for which we have no code.
    if (error == cudaSuccess) error = cudaFuncGetAttributes(&attributes, kernels[VL_KEY]);
    if (error == cudaSuccess) snprintf(name, capacity, "%s", properties.name);
    return reason(error);
}

const char *vl_device_allocate(void **buffer, size_t bytes) { return reason(cudaMalloc(buffer, bytes)); }
const char *vl_device_free(void *buffer) { return reason(cudaFree(buffer)); }

// What may return early is on the default stream, and so is ordered before whatever follows.
const char *vl_device_upload(void *device, const void *host, size_t bytes) {
    return reason(cudaMemcpy(device, host, bytes, cudaMemcpyHostToDevice));
}
const char *vl_device_download(void *host, const void *device, size_t bytes) {
    return reason(cudaMemcpy(host, device, bytes, cudaMemcpyDeviceToHost));
}
const char *vl_device_fill(void *device, int byte, size_t bytes) { return reason(cudaMemset(device, byte, bytes)); }

const char *vl_device_launch(vl_kernel kernel, int32_t count, const vl_launch *launch) {
    kernels[kernel]<<<(unsigned)(count + BLOCK - 1) / BLOCK, BLOCK>>>(*launch, count);
    cudaError_t error = cudaGetLastError();
    return reason(error == cudaSuccess ? cudaDeviceSynchronize() : error);
}

const char *vl_device_sort(uint64_t *keys[2], int32_t *values[2], int32_t count, int bits) {
    cub::DoubleBuffer<uint64_t> key_pair(keys[0], keys[1]);
    cub::DoubleBuffer<int32_t> value_pair(values[0], values[1]);
    void *scratch = nullptr;
    size_t bytes = 0;
    cudaError_t error = cub::DeviceRadixSort::SortPairs(nullptr, bytes, key_pair, value_pair, count, 0, bits);
    if (error == cudaSuccess) error = cudaMalloc(&scratch, bytes);
    if (error == cudaSuccess)
        error = cub::DeviceRadixSort::SortPairs(scratch, bytes, key_pair, value_pair, count, 0, bits);
    if (error == cudaSuccess) error = cudaDeviceSynchronize();
    cudaError_t freed = cudaFree(scratch);
    keys[0] = key_pair.Current();
    keys[1] = key_pair.Alternate();
    values[0] = value_pair.Current();
    values[1] = value_pair.Alternate();
    return reason(error == cudaSuccess ? freed : error);
}
