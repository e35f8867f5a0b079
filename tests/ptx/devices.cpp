// The runtime API's devices, their properties, and errors.
#include "memory.h"
#include "runtime.h"

#include <cstdio>
#include <mutex>

namespace ptx {
namespace {

std::mutex runtime_lock;
cudaError_t sticky_errors[DEVICE_COUNT];
thread_local int thread_device = 0;
thread_local cudaError_t last_error = cudaSuccess;

// For calls that work even on a device with a sticky error.
cudaError_t query(const std::function<void()> &body) {
    static const bool absent = setting("VOROLAB_EMULATOR_ABSENT");
    std::lock_guard guard(runtime_lock);
    try {
        require(!absent, cudaErrorNoDevice);
        body();
        return cudaSuccess;
    } catch (const Failure &failure) {
        last_error = failure.code;
    } catch (const Unsupported &unsupported) {
        std::fprintf(stderr, "emulated device: cannot load PTX with %s\n", unsupported.what.c_str());
        last_error = cudaErrorInvalidPtx;
    }
    return last_error;
}

void require_device(int device) { require(device >= 0 && device < DEVICE_COUNT, cudaErrorInvalidDevice); }

int attribute(cudaDeviceAttr which) {
    switch (which) {
    case cudaDevAttrComputeCapabilityMajor: return 8;
    case cudaDevAttrComputeCapabilityMinor: return 6;
    case cudaDevAttrMultiProcessorCount: return MULTIPROCESSORS;
    case cudaDevAttrClockRate: return CLOCK_KILOHERTZ;
    case cudaDevAttrSingleToDoublePrecisionPerfRatio: return 64;
    case cudaDevAttrWarpSize: return WARP_SIZE;
    case cudaDevAttrMaxThreadsPerBlock:
    case cudaDevAttrMaxBlockDimX:
    case cudaDevAttrMaxBlockDimY: return MOST_BLOCK_THREADS;
    case cudaDevAttrMaxBlockDimZ: return 64;
    case cudaDevAttrMaxGridDimX: return INT32_MAX;
    case cudaDevAttrMaxGridDimY:
    case cudaDevAttrMaxGridDimZ: return UINT16_MAX;
    case cudaDevAttrMaxThreadsPerMultiProcessor: return MULTIPROCESSOR_THREADS;
    case cudaDevAttrMaxBlocksPerMultiprocessor: return MULTIPROCESSOR_BLOCKS;
    case cudaDevAttrMaxSharedMemoryPerBlock: return DEFAULT_SHARED_BYTES;
    case cudaDevAttrMaxSharedMemoryPerBlockOptin: return MOST_SHARED_BYTES;
    case cudaDevAttrReservedSharedMemoryPerBlock: return RESERVED_SHARED_BYTES;
    case cudaDevAttrMaxSharedMemoryPerMultiprocessor: return MOST_SHARED_BYTES + RESERVED_SHARED_BYTES;
    case cudaDevAttrMaxRegistersPerBlock:
    case cudaDevAttrMaxRegistersPerMultiprocessor:
    case cudaDevAttrTotalConstantMemory: return 1 << 16;
    case cudaDevAttrL2CacheSize: return 5 << 20;
    case cudaDevAttrGlobalMemoryBusWidth: return 320;
    case cudaDevAttrMemoryClockRate: return 9501000;
    case cudaDevAttrAsyncEngineCount: return 2;
    case cudaDevAttrUnifiedAddressing:
    case cudaDevAttrConcurrentKernels:
    case cudaDevAttrHostRegisterSupported:
    case cudaDevAttrKernelExecTimeout: return 1;
    case cudaDevAttrIntegrated:
    case cudaDevAttrComputeMode:
    case cudaDevAttrCanMapHostMemory:
    case cudaDevAttrCooperativeLaunch:
    case cudaDevAttrMemoryPoolsSupported:
    case cudaDevAttrManagedMemory: return 0;
    default: throw Failure{cudaErrorInvalidValue};
    }
}

cudaDeviceProp properties_of(int device) {
    cudaDeviceProp p{};
    std::snprintf(p.name, sizeof p.name, "emulated RTX 3080, as device %d", device);
    p.totalGlobalMem = capacity();
    p.major = attribute(cudaDevAttrComputeCapabilityMajor);
    p.minor = attribute(cudaDevAttrComputeCapabilityMinor);
    p.multiProcessorCount = MULTIPROCESSORS;
    p.warpSize = WARP_SIZE;
    p.maxThreadsPerBlock = MOST_BLOCK_THREADS;
    for (int axis = 0; axis < 3; axis++) {
        p.maxThreadsDim[axis] = attribute(cudaDeviceAttr(cudaDevAttrMaxBlockDimX + axis));
        p.maxGridSize[axis] = attribute(cudaDeviceAttr(cudaDevAttrMaxGridDimX + axis));
    }
    p.maxThreadsPerMultiProcessor = MULTIPROCESSOR_THREADS;
    p.maxBlocksPerMultiProcessor = MULTIPROCESSOR_BLOCKS;
    p.sharedMemPerBlock = DEFAULT_SHARED_BYTES;
    p.sharedMemPerBlockOptin = MOST_SHARED_BYTES;
    p.reservedSharedMemPerBlock = RESERVED_SHARED_BYTES;
    p.sharedMemPerMultiprocessor = attribute(cudaDevAttrMaxSharedMemoryPerMultiprocessor);
    p.regsPerBlock = attribute(cudaDevAttrMaxRegistersPerBlock);
    p.regsPerMultiprocessor = attribute(cudaDevAttrMaxRegistersPerMultiprocessor);
    p.totalConstMem = attribute(cudaDevAttrTotalConstantMemory);
    p.l2CacheSize = attribute(cudaDevAttrL2CacheSize);
    p.memoryBusWidth = attribute(cudaDevAttrGlobalMemoryBusWidth);
    p.asyncEngineCount = attribute(cudaDevAttrAsyncEngineCount);
    p.unifiedAddressing = attribute(cudaDevAttrUnifiedAddressing);
    p.concurrentKernels = attribute(cudaDevAttrConcurrentKernels);
#if CUDART_VERSION < 13000 // later toolkits have these only as attributes
    p.clockRate = CLOCK_KILOHERTZ;
    p.singleToDoublePrecisionPerfRatio = attribute(cudaDevAttrSingleToDoublePrecisionPerfRatio);
#endif
    return p;
}

} // namespace

cudaError_t api_call(const std::function<void()> &body) {
    return query([&] {
        require(sticky_errors[thread_device] == cudaSuccess, sticky_errors[thread_device]);
        body();
    });
}

int current_device() { return thread_device; }

void fail_device(int device, cudaError_t code) {
    sticky_errors[device] = code;
    throw Failure{code};
}

void fault(cudaError_t code, const std::string &message) {
    std::fprintf(stderr, "emulated device: fault in %s\n", message.c_str());
    fail_device(thread_device, code);
}

void inject_failure(cudaError_t code) {
    static const u64 turn = setting("VOROLAB_EMULATOR_FAIL");
    static u64 calls = 0;
    calls++;
    require(calls != turn, code);
}

} // namespace ptx

using namespace ptx;

cudaError_t cudaGetDeviceCount(int *count) {
    *count = 0;
    return query([&] { *count = DEVICE_COUNT; });
}

cudaError_t cudaGetDevice(int *device) {
    return query([&] { *device = thread_device; });
}

cudaError_t cudaSetDevice(int device) {
    return query([&] {
        require_device(device);
        thread_device = device;
    });
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr which, int device) {
    return query([&] {
        require_device(device);
        *value = attribute(which);
    });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
    return query([&] {
        require_device(device);
        *properties = properties_of(device);
    });
}

cudaError_t cudaPeekAtLastError() {
    std::lock_guard guard(runtime_lock);
    return last_error != cudaSuccess ? last_error : sticky_errors[thread_device];
}

cudaError_t cudaGetLastError() {
    cudaError_t error = cudaPeekAtLastError();
    last_error = cudaSuccess;
    return error;
}

const char *cudaGetErrorString(cudaError_t error) {
    switch (error) {
    case cudaSuccess: return "no error";
    case cudaErrorUnknown: return "an injected fault";
    case cudaErrorNoDevice: return "the emulated driver found no device";
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorInvalidValue: return "an invalid argument";
    case cudaErrorInvalidDevice: return "an invalid device";
    case cudaErrorInvalidConfiguration: return "an invalid size of launch";
    case cudaErrorInvalidDeviceFunction: return "an unknown kernel";
    case cudaErrorInvalidSymbol: return "an unknown variable";
    case cudaErrorInvalidResourceHandle: return "an invalid stream or event";
    case cudaErrorInvalidPtx: return "PTX that the interpreter cannot load";
    case cudaErrorIllegalAddress: return "an illegal address";
    case cudaErrorMisalignedAddress: return "a misaligned address";
    case cudaErrorIllegalInstruction: return "an illegal instruction";
    case cudaErrorInvalidPc: return "an invalid branch";
    case cudaErrorLaunchTimeout: return "a launch that does not end";
    case cudaErrorLaunchFailure: return "a trap in a kernel";
    case cudaErrorAssert: return "a failed assertion in a kernel";
    case cudaErrorNotReady: return "work that is not yet done";
    case cudaErrorHostMemoryAlreadyRegistered: return "host memory that is already pinned";
    case cudaErrorHostMemoryNotRegistered: return "host memory that is not pinned";
    default: return "something that the emulated device does not support";
    }
}

const char *cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }
