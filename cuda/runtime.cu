// The device through the CUDA runtime, and the one place where the kernels are compiled. The runtime is linked
// statically and loads the driver on first use, so the program starts on a machine without one.
#include "runtime.h"

#include "kernels/cells.cuh"
#include "kernels/cvt.cuh"
#include "kernels/tree_build.cuh"

#include <cstdio>
#include <cub/device/device_radix_sort.cuh>
#include <new>

// What the code takes for granted, as far as the toolkit's headers state it.
static_assert(sizeof(vl_launch) + sizeof(int32_t) <= 4096, "a kernel's parameters must fit on every architecture");
static_assert(alignof(vl_launch) <= 16 && alignof(vl_integrals) == 8 && sizeof(vl_side) % 8 == 0 &&
                  sizeof(vl_span) % 8 == 0,
              "arrays that share a buffer must stay aligned");
static_assert(sizeof(unsigned long long) == 8 && sizeof(bool) == 1, "the host's C must lay structs out as nvcc does");

using Square = Kind<2, 2, false>;
using Cube = Kind<3, 3, false>;
using Planar = Kind<2, 2, true>;
using Surface = Kind<2, 3, true>;
using Solid = Kind<3, 3, true>;

// In the order of vl_kernel.
static const struct {
    void (*function)(vl_launch, int32_t);
    int lanes_an_item;
} kernels[] = {
#define FAMILY(name)                                                                                                   \
    {name<Square>, VL_WARP}, {name<Cube>, VL_WARP}, {name<Planar>, VL_WARP}, {name<Surface>, VL_WARP}, {               \
        name<Solid>, VL_WARP                                                                                           \
    }
    {hilbert_keys, 1},      {gather_sites, 1},     {build_leaves, VL_WARP},
    {build_nodes, VL_WARP}, {seed_pairs, VL_WARP}, {enqueue_pairs, 1},
    {add_pieces, 1},        {list_inner_cells, 1}, {classify_inner_cells, 1},
    {cvt_gradient, 1},      {cvt_move, 1},         {combine_vectors, 1},
    {partial_sums, 1},      FAMILY(cell_moments),  FAMILY(cell_density_moments),
    FAMILY(cell_facets)
#undef FAMILY
};
static_assert(sizeof kernels / sizeof *kernels == VL_KERNELS, "each kernel has an entry");

extern "C" const char vl_device_full[] = "out of memory on the device";

static const char *reason(cudaError_t error) {
    if (error == cudaSuccess) return nullptr;
    cudaGetLastError(); // or the next launch would report it again
    return error == cudaErrorMemoryAllocation ? vl_device_full : cudaGetErrorString(error);
}

#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        const char *failure = reason(call);                                                                            \
        if (failure) return failure;                                                                                   \
    } while (0)

const char *vl_device_describe(int number, vl_device_properties *out) {
    int count = 0, kilohertz = 0, singles_a_double = 0;
    cudaDeviceProp properties;
    cudaFuncAttributes attributes;
    TRY(cudaGetDeviceCount(&count));
    if (number >= 0 && count > 0) TRY(cudaSetDevice(number % count));
    TRY(cudaGetDevice(&out->number));
    TRY(cudaGetDeviceProperties(&properties, out->number));
    TRY(cudaDeviceGetAttribute(&kilohertz, cudaDevAttrClockRate, out->number));
    TRY(cudaDeviceGetAttribute(&singles_a_double, cudaDevAttrSingleToDoublePrecisionPerfRatio, out->number));
    TRY(cudaFuncGetAttributes(&attributes, kernels[0].function)); // fails on a device for which we have no code
    snprintf(out->name, sizeof out->name, "%s", properties.name);
    out->cycles_a_second = 1e3 * kilohertz * properties.multiProcessorCount;
    // A multiprocessor does two warps' operations on floats a cycle, or four from compute capability 8.6 on.
    bool doubled_floats = properties.major > 8 || (properties.major == 8 && properties.minor >= 6);
    out->double_cost = fmax(singles_a_double / (doubled_floats ? 4.0 : 2.0), 1);
    return nullptr;
}

const char *vl_device_select(int number) { return reason(cudaSetDevice(number)); }
const char *vl_device_allocate(void **buffer, size_t bytes) { return reason(cudaMalloc(buffer, bytes)); }
const char *vl_device_free(void *buffer) { return reason(cudaFree(buffer)); }

// These and the launches are on the default stream, which keeps them in order.
const char *vl_device_upload(void *device, const void *host, size_t bytes) {
    return reason(cudaMemcpy(device, host, bytes, cudaMemcpyHostToDevice));
}

const char *vl_device_download(void *host, const void *device, size_t bytes) {
    return reason(cudaMemcpy(host, device, bytes, cudaMemcpyDeviceToHost));
}

const char *vl_device_fill(void *device, int byte, size_t bytes) { return reason(cudaMemset(device, byte, bytes)); }

const char *vl_device_launch(vl_kernel kernel, int32_t items, const vl_launch *launch) {
    int items_a_block = THREADS_A_BLOCK / kernels[kernel].lanes_an_item;
    kernels[kernel].function<<<(items + items_a_block - 1) / items_a_block, THREADS_A_BLOCK>>>(*launch, items);
    return reason(cudaGetLastError());
}

const char *vl_device_sort(void *scratch, size_t *bytes, uint64_t *keys[2], int32_t *values[2], int32_t count,
                           int bits) {
    cub::DoubleBuffer<uint64_t> key_pair(keys[0], keys[1]);
    cub::DoubleBuffer<int32_t> value_pair(values[0], values[1]);
    TRY(cub::DeviceRadixSort::SortPairs(scratch, *bytes, key_pair, value_pair, count, 0, bits));
    keys[0] = key_pair.Current();
    keys[1] = key_pair.Alternate();
    values[0] = value_pair.Current();
    values[1] = value_pair.Alternate();
    return nullptr;
}

// Its stream does not wait for the default one, except at the event.
struct vl_transfer {
    cudaStream_t stream = nullptr;
    cudaEvent_t ready = nullptr;
    void *pinned = nullptr;
};

const char *vl_transfer_create(size_t bytes, vl_transfer **out) {
    *out = new (std::nothrow) vl_transfer;
    if (!*out) return vl_device_full;
    TRY(cudaStreamCreateWithFlags(&(*out)->stream, cudaStreamNonBlocking));
    TRY(cudaEventCreateWithFlags(&(*out)->ready, cudaEventDisableTiming));
    return reason(cudaMallocHost(&(*out)->pinned, bytes));
}

void vl_transfer_destroy(vl_transfer *transfer) {
    if (!transfer) return;
    if (transfer->stream) reason(cudaStreamSynchronize(transfer->stream));
    if (transfer->pinned) reason(cudaFreeHost(transfer->pinned));
    if (transfer->ready) reason(cudaEventDestroy(transfer->ready));
    if (transfer->stream) reason(cudaStreamDestroy(transfer->stream));
    delete transfer;
}

const char *vl_transfer_start(vl_transfer *transfer, const void *device, size_t bytes) {
    TRY(cudaEventRecord(transfer->ready, nullptr));
    TRY(cudaStreamWaitEvent(transfer->stream, transfer->ready, 0));
    return reason(cudaMemcpyAsync(transfer->pinned, device, bytes, cudaMemcpyDeviceToHost, transfer->stream));
}

const char *vl_transfer_finish(vl_transfer *transfer, void *host, size_t bytes) {
    TRY(cudaStreamSynchronize(transfer->stream));
    memcpy(host, transfer->pinned, bytes);
    return nullptr;
}
