// Tests that each kind of mistake in a kernel is a sticky error, with a message that names the kernel and the line.
#include "harness.h"

template <class Body> void expect_fault(cudaError_t code, const char *message, Body body, int threads = 32) {
    Outcome outcome = run_in_process([&] {
        CHECK(launch(2, threads, body, 16) == code);
        void *buffer = nullptr;
        CHECK(cudaGetLastError() == code && cudaMalloc(&buffer, 1) == code);
    });
    bool as_expected = outcome.succeeded;
    for (const char *part : {message, "run_body", "test/faults.cu:"})
        as_expected &= outcome.errors.find(part) != std::string::npos;
    if (!as_expected) std::fprintf(stderr, "in place of \"%s\":\n%s", message, outcome.errors.c_str());
    CHECK(as_expected);
}

TEST(bad_global_addresses) {
    int *buffer = zeros<int>(31), *freed = zeros<int>(32), on_host = 0, *host = &on_host;
    SUCCEEDS(cudaFree(freed));
    expect_fault(cudaErrorIllegalAddress, "out of bounds: lane 31 writes", [=] __device__ { buffer[threadIdx.x] = 1; });
    expect_fault(cudaErrorIllegalAddress, "out of bounds: lane 0 reads", [=] __device__ { buffer[0] = buffer[-1]; });
    expect_fault(cudaErrorIllegalAddress, "freed memory", [=] __device__ { atomicAdd(freed, 1); });
    expect_fault(cudaErrorIllegalAddress, "a host pointer", [=] __device__ { *host = 1; });
    expect_fault(cudaErrorMisalignedAddress, "misaligned",
                 [=] __device__ { *(double *)(buffer + threadIdx.x % 2) = 1; });
    SUCCEEDS(cudaSetDevice(1));
    expect_fault(cudaErrorIllegalAddress, "another device's memory", [=] __device__ { *buffer = 1; });
}

TEST(bad_shared_and_local_addresses) {
    expect_fault(cudaErrorIllegalAddress, "byte 124 of 124", [] __device__ {
        __shared__ volatile int first[31], second[32];
        second[threadIdx.x] = 1;
        first[threadIdx.x] = second[0];
        second[1] = first[0];
    });
    expect_fault(cudaErrorIllegalAddress, "byte 16 of 16", [] __device__ {
        extern __shared__ int dynamic[];
        dynamic[threadIdx.x] = 1;
    });
    expect_fault(cudaErrorIllegalAddress, "out of bounds", [] __device__ {
        int local[8] = {};
        opaque(&local[0])[threadIdx.x] = 1;
    });
}

TEST(split_warps) {
    const char *split = "a collective on a split warp";
    int *out = zeros<int>(32);
    expect_fault(cudaErrorIllegalInstruction, split, [=] __device__ {
        int value = 1;
        if (threadIdx.x < 16) value = __shfl_xor_sync(FULL, threadIdx.x, 1);
        out[threadIdx.x] = value;
    });
    expect_fault(cudaErrorIllegalInstruction, split, [=] __device__ {
        out[threadIdx.x] = threadIdx.x % 2 ? __ballot_sync(FULL, 1) : __shfl_sync(FULL, threadIdx.x, 0);
    });
    expect_fault(cudaErrorIllegalInstruction, split, [=] __device__ { *out = __ballot_sync(0xFFFF, 1); });
    expect_fault(cudaErrorIllegalInstruction, split, [=] __device__ {
        if (threadIdx.x < 5) __syncthreads();
        out[threadIdx.x] = 1;
    });
}

TEST(deadlocks) {
    volatile int *flag = zeros<int>(1);
    expect_fault(cudaErrorLaunchTimeout, "a deadlock", [=] __device__ {
        while (!*flag) {
        }
    });
    expect_fault(
        cudaErrorLaunchTimeout, "a deadlock",
        [] __device__ { asm volatile("bar.sync %0, 64;" ::"r"(threadIdx.x / 32)); }, 64);
}

TEST(unknown_instructions_and_traps) {
    expect_fault(cudaErrorIllegalInstruction, "an unknown instruction: pmevent",
                 [] __device__ { asm volatile("pmevent 1;"); });
    expect_fault(cudaErrorIllegalInstruction, "an unknown instruction: prmt.b32.rc8",
                 [] __device__ { asm volatile("{ .reg .b32 t; prmt.b32.rc8 t, 1, 2, 3; }"); });
    expect_fault(cudaErrorLaunchFailure, "a trap", [] __device__ { EXPECT(threadIdx.x != 9); });
}

TEST(the_host_cannot_touch_device_memory) {
    volatile int *buffer = zeros<int>(1);
    CHECK(!run_in_process([=] { *buffer = 1; }).succeeded);
}

TEST(storage_starts_as_garbage) {
    int *fresh = nullptr;
    SUCCEEDS(cudaMalloc(&fresh, sizeof(int)));
    SUCCEEDS(launch(20, 1, [=] __device__ {
        __shared__ int shared;
        int local[2], in_register;
        asm volatile("{ .reg .b32 unset; mov.b32 %0, unset; }" : "=r"(in_register));
        volatile int *in_shared = opaque(&shared), *in_local = opaque(&local[0]);
        EXPECT(*fresh != 0 && *in_shared != 0 && *in_local != 0 && in_register != 0);
        *in_shared = *in_local = 0;
    }));
}
