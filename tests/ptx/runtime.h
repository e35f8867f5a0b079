// A stand-in for the CUDA runtime, for tests and for the model of speed. It runs the PTX that nvcc emits, in warps of
// 32 lanes, and is as unkind as a device may be: memory starts as garbage, blocks and warps run in varied orders, and
// asynchronous work waits until something synchronizes with it. This header is what the API's files share.
//
// These variables of the environment control it:
//   VOROLAB_GPU_REPORT=FILE          the model's totals are written there as JSON at the end
//   VOROLAB_GPU_PROFILE=FILE         each kernel's counts by function and by line are written there at the end
//   VOROLAB_GPU_SAMPLE=K             only one block in every K runs and the counts are scaled, so results are wrong
//   VOROLAB_GPU_SAMPLE_KERNELS=TEXT  only kernels with TEXT in their name are sampled
//   VOROLAB_GPU_SEED=N               other orders, and other errors of the approximate instructions
//   VOROLAB_GPU_THREADS=N            blocks run on N threads; with 1, a seed repeats a run exactly
//
// And these inject faults:
//   VOROLAB_EMULATOR_BYTES=N    each device has N bytes
//   VOROLAB_EMULATOR_FAIL=N     the N-th allocation, free, copy, fill or launch fails: an allocation for lack of
//                               memory, and anything else with an error that is not sticky
//   VOROLAB_EMULATOR_CORRUPT=N  from the N-th download of at least 48 bytes on, each word of such a download that
//                               reads as a double between 2^-100 and 2^100 in size comes back doubled
//   VOROLAB_EMULATOR_ABSENT=1   there is no device
//   VOROLAB_EMULATOR_TRAFFIC=1  the bytes copied to and from the device are printed at the end
#pragma once

#include "base.h"

#include <cuda_runtime_api.h>

#include <functional>

namespace ptx {

// Thrown by a call of the API that fails.
struct Failure {
    cudaError_t code;
};

inline void require(bool condition, cudaError_t code = cudaErrorInvalidValue) {
    if (!condition) throw Failure{code};
}

// Runs the body of a call of the API under the runtime's lock, and makes its failure the thread's last error. The body
// is not run if the device is absent or has a sticky error.
cudaError_t api_call(const std::function<void()> &body);

int current_device();

// Fails the call, and all later calls on that device.
[[noreturn]] void fail_device(int device, cudaError_t code);
// The same for the current device, with a message on stderr.
[[noreturn]] void fault(cudaError_t code, const std::string &message);

// Counts a call that VOROLAB_EMULATOR_FAIL can fail, and fails it if its turn has come.
void inject_failure(cudaError_t code = cudaErrorUnknown);

// In streams.cpp. Work is queued on a stream of the current device, and runs when something waits for it.
void enqueue(cudaStream_t stream, std::function<void()> work);
void synchronize_stream(cudaStream_t stream);
void synchronize_device(int device);

} // namespace ptx
