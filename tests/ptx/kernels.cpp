// The runtime API's kernels and variables, with the entry points that nvcc's generated code calls to register and to
// launch them. Registering only notes names. A kernel is decoded when it is first used on a device.
#include "decoder.h"
#include "runtime.h"
#include "scheduler.h"

#include <algorithm>
#include <deque>

namespace ptx {
namespace {

struct Kernel {
    Module *module;
    const char *name;
    std::array<std::unique_ptr<Program>, DEVICE_COUNT> programs{};
    std::array<std::optional<u32>, DEVICE_COUNT> dynamic_shared_limits{};

    const Program &program() {
        std::unique_ptr<Program> &decoded = programs[current_device()];
        if (!decoded) decoded = decode(*module, name, current_device());
        return *decoded;
    }

    u32 dynamic_shared_limit() {
        return dynamic_shared_limits[current_device()].value_or(DEFAULT_SHARED_BYTES - program().shared_bytes);
    }
};

// Kernels and variables are known by the addresses of their stand-ins on the host.
struct Registry {
    std::deque<Module> modules;
    std::map<const void *, Kernel> kernels;
    std::map<const void *, std::pair<Module *, const char *>> variables;
};

Registry &registry() {
    static Registry &only = *new Registry; // never destroyed, since the profile is written at exit
    return only;
}

Kernel &find_kernel(const void *function) {
    auto found = registry().kernels.find(function);
    require(found != registry().kernels.end(), cudaErrorInvalidDeviceFunction);
    return found->second;
}

// What stands between <<< and >>>. The arguments of one launch may make another, so these form a stack.
struct Configuration {
    dim3 grid, block;
    size_t shared_bytes;
    cudaStream_t stream;
};
thread_local std::vector<Configuration> configurations;

} // namespace
} // namespace ptx

using namespace ptx;

cudaError_t cudaLaunchKernel(const void *function, dim3 grid, dim3 block, void **arguments, size_t shared_bytes,
                             cudaStream_t stream) {
    return api_call([&] {
        Kernel &kernel = find_kernel(function);
        const Program &program = kernel.program();
        Launch launch{&program,
                      current_device(),
                      {grid.x, grid.y, grid.z},
                      {block.x, block.y, block.z},
                      u32(shared_bytes),
                      std::vector<u8>(program.parameter_bytes)};
        u64 threads = u64{block.x} * block.y * block.z;
        require(threads > 0 && threads <= program.most_threads && block.z <= 64, cudaErrorInvalidConfiguration);
        require(launch.grid_blocks() > 0 && grid.x <= INT32_MAX && std::max(grid.y, grid.z) <= UINT16_MAX,
                cudaErrorInvalidConfiguration);
        require(program.shared_bytes <= DEFAULT_SHARED_BYTES && shared_bytes <= kernel.dynamic_shared_limit());
        inject_failure();
        const std::vector<Variable> &parameters = program.variables_in(Space::parameter);
        for (size_t k = 0; k < parameters.size(); k++) {
            std::memcpy(&launch.parameters[parameters[k].offset], arguments[k], parameters[k].bytes);
        }
        enqueue(stream, [launch = std::move(launch)] {
            if (cudaError_t error = run_launch(launch); error != cudaSuccess) fail_device(launch.device, error);
        });
    });
}

// CUB has this call for newer devices. No attribute of a launch is supported.
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t *config, const void *function, void **arguments) {
    if (config->numAttrs > 0) return api_call([] { throw Failure{cudaErrorNotSupported}; });
    return cudaLaunchKernel(function, config->gridDim, config->blockDim, arguments, config->dynamicSmemBytes,
                            config->stream);
}

// Registers are not known without ptxas, and are given as 0.
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attributes, const void *function) {
    return api_call([&] {
        Kernel &kernel = find_kernel(function);
        const Program &program = kernel.program();
        *attributes = {};
        attributes->sharedSizeBytes = program.shared_bytes;
        attributes->localSizeBytes = program.stack_bytes;
        attributes->maxThreadsPerBlock = int(program.most_threads);
        attributes->maxDynamicSharedSizeBytes = int(kernel.dynamic_shared_limit());
        attributes->ptxVersion = kernel.module->architecture();
        attributes->binaryVersion = kernel.module->architecture();
    });
}

cudaError_t cudaFuncSetAttribute(const void *function, cudaFuncAttribute attribute, int value) {
    return api_call([&] {
        Kernel &kernel = find_kernel(function);
        if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout) return;
        require(attribute == cudaFuncAttributeMaxDynamicSharedMemorySize);
        require(value >= 0 && kernel.program().shared_bytes + u32(value) <= MOST_SHARED_BYTES);
        kernel.dynamic_shared_limits[current_device()] = value;
    });
}

// Threads and shared memory set the limit here. On a device, registers may lower it.
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int *blocks, const void *function, int threads,
                                                                   size_t dynamic_bytes, unsigned) {
    return api_call([&] {
        require(threads > 0);
        size_t shared_bytes = find_kernel(function).program().shared_bytes + dynamic_bytes + RESERVED_SHARED_BYTES;
        u32 by_shared = u32((MOST_SHARED_BYTES + RESERVED_SHARED_BYTES) / shared_bytes);
        u32 by_threads = MULTIPROCESSOR_THREADS / WARP_SIZE / ((threads + WARP_SIZE - 1) / WARP_SIZE);
        *blocks = int(std::min({MULTIPROCESSOR_BLOCKS, by_shared, by_threads}));
    });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, const void *function, int threads,
                                                          size_t dynamic_bytes) {
    return cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(blocks, function, threads, dynamic_bytes, 0);
}

cudaError_t cudaGetSymbolAddress(void **pointer, const void *symbol) {
    return api_call([&] {
        auto found = registry().variables.find(symbol);
        require(found != registry().variables.end(), cudaErrorInvalidSymbol);
        auto [module, name] = found->second;
        *pointer = reinterpret_cast<void *>(module->address_of(name, current_device()));
    });
}

cudaError_t cudaMemcpyToSymbolAsync(const void *symbol, const void *from, size_t bytes, size_t offset,
                                    cudaMemcpyKind kind, cudaStream_t stream) {
    void *start = nullptr;
    cudaError_t error = cudaGetSymbolAddress(&start, symbol);
    return error ? error : cudaMemcpyAsync(static_cast<u8 *>(start) + offset, from, bytes, kind, stream);
}

cudaError_t cudaMemcpyToSymbol(const void *symbol, const void *from, size_t bytes, size_t offset, cudaMemcpyKind kind) {
    void *start = nullptr;
    cudaError_t error = cudaGetSymbolAddress(&start, symbol);
    return error ? error : cudaMemcpy(static_cast<u8 *>(start) + offset, from, bytes, kind);
}

cudaError_t cudaMemcpyFromSymbol(void *to, const void *symbol, size_t bytes, size_t offset, cudaMemcpyKind kind) {
    void *start = nullptr;
    cudaError_t error = cudaGetSymbolAddress(&start, symbol);
    return error ? error : cudaMemcpy(to, static_cast<u8 *>(start) + offset, bytes, kind);
}

// The toolkit declares these in crt/host_runtime.h and crt/device_functions.h, which only nvcc's output can include.
extern "C" {

void **__cudaRegisterFatBinary(void *wrapper) {
    return reinterpret_cast<void **>(&registry().modules.emplace_back(wrapper));
}
void __cudaRegisterFatBinaryEnd(void **) {}
void __cudaUnregisterFatBinary(void **) {}
char __cudaInitModule(void **) { return 1; }

void __cudaRegisterFunction(void **module, const char *function, char *, const char *name, int, uint3 *, uint3 *,
                            dim3 *, dim3 *, int *) {
    registry().kernels.emplace(function, Kernel{reinterpret_cast<Module *>(module), name});
}

void __cudaRegisterVar(void **module, char *variable, char *, const char *name, int, size_t, int, int) {
    registry().variables[variable] = {reinterpret_cast<Module *>(module), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared_bytes, cudaStream_t stream) {
    configurations.push_back({grid, block, shared_bytes, stream});
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3 *grid, dim3 *block, size_t *shared_bytes, void *stream) {
    if (configurations.empty()) return cudaErrorMissingConfiguration;
    *grid = configurations.back().grid;
    *block = configurations.back().block;
    *shared_bytes = configurations.back().shared_bytes;
    *static_cast<cudaStream_t *>(stream) = configurations.back().stream;
    configurations.pop_back();
    return cudaSuccess;
}

// Since CUDA 13, a launch goes through a handle. Ours is the address of the kernel's stand-in.
cudaError_t __cudaGetKernel(const void **handle, const void *function) {
    *handle = function;
    return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void *handle, dim3 grid, dim3 block, void **arguments, size_t shared_bytes,
                               cudaStream_t stream) {
    return cudaLaunchKernel(handle, grid, block, arguments, shared_bytes, stream);
}

} // extern "C"
