// Tests the runtime API, the injected failures, and the model's counts.
#include "harness.h"

#include <cmath>
#include <thread>
#include <unistd.h>

__global__ static void add_one(int *value) { *value += 1; }

TEST(work_waits_until_it_is_awaited) {
    int *device = zeros<int>(2), *pinned = nullptr;
    cudaStream_t first, second;
    cudaEvent_t added;
    SUCCEEDS(cudaMallocHost(&pinned, 2 * sizeof(int)));
    SUCCEEDS(cudaStreamCreateWithFlags(&first, cudaStreamNonBlocking));
    SUCCEEDS(cudaStreamCreateWithFlags(&second, cudaStreamNonBlocking));
    SUCCEEDS(cudaEventCreate(&added));
    auto read_on_second = [&] {
        pinned[1] = -1;
        SUCCEEDS(cudaMemcpyAsync(device + 1, device, sizeof(int), cudaMemcpyDeviceToDevice, second));
        SUCCEEDS(cudaMemcpyAsync(pinned + 1, device + 1, sizeof(int), cudaMemcpyDeviceToHost, second));
        CHECK(pinned[1] == -1);
        SUCCEEDS(cudaStreamSynchronize(second));
        return pinned[1];
    };

    pinned[0] = 10;
    SUCCEEDS(cudaMemcpyAsync(device, pinned, sizeof(int), cudaMemcpyHostToDevice, first));
    pinned[0] = 20; // too early, so that this is what the copy sees
    add_one<<<1, 1, 0, first>>>(device);
    SUCCEEDS(cudaEventRecord(added, first));
    SUCCEEDS(cudaMemsetAsync(device, 0, sizeof(int), first));
    CHECK(read_on_second() == 0);
    SUCCEEDS(cudaStreamWaitEvent(second, added));
    CHECK(read_on_second() == 21);
    SUCCEEDS(cudaDeviceSynchronize());
    CHECK(read_on_second() == 0);
    SUCCEEDS(cudaFreeHost(pinned));
}

TEST(the_default_stream_waits_for_blocking_ones) {
    int *device = zeros<int>(1), host[4];
    cudaStream_t stream;
    SUCCEEDS(cudaStreamCreate(&stream));
    add_one<<<1, 1, 0, stream>>>(device);
    SUCCEEDS(cudaStreamDestroy(stream));
    CHECK(download(device, 1)[0] == 1 && cudaStreamSynchronize(stream) == cudaErrorInvalidResourceHandle);
    SUCCEEDS(cudaHostRegister(host, sizeof host, 0));
    CHECK(cudaHostRegister(host + 1, 1, 0) == cudaErrorHostMemoryAlreadyRegistered);
    SUCCEEDS(cudaHostUnregister(host));
}

TEST(each_thread_has_its_device) {
    SUCCEEDS(cudaSetDevice(2));
    int *buffer = zeros<int>(1);
    cudaStream_t stream;
    SUCCEEDS(cudaStreamCreate(&stream));
    Outcome outcome = run_in_process([&] {
        std::thread([&] {
            CHECK(cudaFree(buffer) == cudaErrorIllegalAddress);
            SUCCEEDS(cudaSetDevice(1));
            add_one<<<1, 1, 0, stream>>>(zeros<int>(1));
            CHECK(cudaDeviceSynchronize() == cudaErrorInvalidResourceHandle);
        }).join();
        SUCCEEDS(cudaFree(buffer));
    });
    CHECK(outcome.succeeded && outcome.errors.find("another device's stream") != std::string::npos);
}

TEST(launches_have_limits) {
    constexpr int MUCH_SHARED = 60 << 10;
    int *device = zeros<int>(1);
    add_one<<<0, 1>>>(device);
    CHECK(cudaGetLastError() == cudaErrorInvalidConfiguration);
    add_one<<<1, 1, MUCH_SHARED>>>(device);
    CHECK(cudaGetLastError() == cudaErrorInvalidValue);
    SUCCEEDS(cudaFuncSetAttribute(add_one, cudaFuncAttributeMaxDynamicSharedMemorySize, MUCH_SHARED));
    add_one<<<1, 1, MUCH_SHARED>>>(device);
    CHECK(download(device, 1)[0] == 1);
}

TEST(injected_failures) {
    setenv("VOROLAB_EMULATOR_BYTES", "1000", 1);
    setenv("VOROLAB_EMULATOR_FAIL", "3", 1);
    setenv("VOROLAB_EMULATOR_CORRUPT", "2", 1);
    double *buffer = upload(std::vector<double>(100, 1.5)), *more = nullptr;
    CHECK(cudaMemset(buffer, 0, 8) == cudaErrorUnknown && cudaMalloc(&more, 201) == cudaErrorMemoryAllocation);
    size_t free_bytes = 0, total_bytes = 0;
    SUCCEEDS(cudaMemGetInfo(&free_bytes, &total_bytes));
    CHECK(free_bytes == 200 && total_bytes == 1000);
    CHECK(download(buffer, 6)[0] == 1.5);
    CHECK(download(buffer, 5)[0] == 1.5);
    CHECK(download(buffer, 6)[0] == 3);
}

TEST(kernels_can_print) {
    Outcome outcome = run_in_process([] {
        dup2(STDERR_FILENO, STDOUT_FILENO);
        SUCCEEDS(launch(1, 2, [] __device__ { printf("%d %.1f %s %lld%%\n", threadIdx.x, 0.5, "and", 1ll << 40); }));
    });
    CHECK(outcome.errors == "0 0.5 and 1099511627776%\n1 0.5 and 1099511627776%\n");
}

// A turn has 10 instructions, of which one runs in 8 lanes. They cost 1 + 8 fp64, 4 lines and one shuffle.
__global__ static void counted_loop(const float *values, int turns) {
    asm volatile("{ .reg .pred p; .reg .f32 f; .reg .f64 d; .reg .u32 left;\n"
                 "mov.u32 left, %1;\n"
                 "again: ld.global.f32 f, [%0];\n"
                 "shfl.sync.bfly.b32 f, f, 1, 31, -1;\n"
                 "cvt.f64.f32 d, f;\n"
                 "setp.ge.u32 p, %2, 8;\n"
                 "@p bra skip;\n"
                 "sqrt.rn.f64 d, d;\n"
                 "skip: neg.f64 d, d;\n"
                 "sub.u32 left, left, 1;\n"
                 "setp.ne.u32 p, left, 0;\n"
                 "@p bra again; }" ::"l"(values + threadIdx.x * 4),
                 "r"(turns), "r"(threadIdx.x));
}

// What a process that runs the loop leaves in the file that `variable` names.
static std::string output_of_loop(const char *variable, int blocks, int turns) {
    Outcome outcome = run_in_process([&] {
        setenv(variable, "/dev/stderr", 1);
        counted_loop<<<blocks, 32>>>(zeros<float>(128), turns);
        SUCCEEDS(cudaDeviceSynchronize());
    });
    CHECK(outcome.succeeded);
    return outcome.errors;
}

static double field(const std::string &report, const std::string &name) {
    size_t at = report.find('"' + name + "\": ");
    CHECK(at != std::string::npos);
    return std::atof(report.c_str() + at + name.size() + 4);
}

TEST(the_model_counts_as_by_hand) {
    constexpr int BLOCKS = 200, TURNS = 100, ALL_TURNS = BLOCKS * TURNS;
    std::string report = output_of_loop("VOROLAB_GPU_REPORT", BLOCKS, TURNS);
    double instructions = field(report, "instructions");
    double fewer = field(output_of_loop("VOROLAB_GPU_REPORT", BLOCKS, 1), "instructions");
    CHECK(instructions - fewer == 10 * (ALL_TURNS - BLOCKS));
    CHECK(field(report, "fp64") == 9 * ALL_TURNS && field(report, "cycles") == 16 * 9 * ALL_TURNS);
    CHECK(field(report, "lines") == 4 * ALL_TURNS && field(report, "shared") == ALL_TURNS);
    CHECK(std::abs(field(report, "lanes") - (32 - 24 * ALL_TURNS / instructions)) < 1e-3);
    CHECK(std::abs(field(report, "seconds") - (16 * 9 * ALL_TURNS / 116e9 + 10e-6)) < 1e-12);
    CHECK(field(report, "launches") == 1 && field(report, "copied") == 512 && field(report, "stack") == 0);

    // One warp cannot fill the device.
    std::string lone = output_of_loop("VOROLAB_GPU_REPORT", 1, TURNS);
    CHECK(std::abs(field(lone, "longest_launch") - (instructions / BLOCKS * 4 / 1.7e9 + 10e-6)) < 1e-12);

    // The blocks are alike, so that a sample of them gives the same counts.
    setenv("VOROLAB_GPU_SAMPLE", "7", 1);
    setenv("VOROLAB_GPU_SAMPLE_KERNELS", "counted", 1);
    CHECK(field(output_of_loop("VOROLAB_GPU_REPORT", BLOCKS, TURNS), "instructions") == instructions);

    std::string profile = output_of_loop("VOROLAB_GPU_PROFILE", BLOCKS, TURNS);
    CHECK(profile.find("== counted_loop") == 0 && profile.find("test/runtime.cu:") != std::string::npos);
}

TEST(sampling_skips_blocks) {
    setenv("VOROLAB_GPU_SAMPLE", "10", 1);
    setenv("VOROLAB_GPU_SAMPLE_KERNELS", "run_body", 1);
    int *count = zeros<int>(1);
    auto count_blocks = [=] __device__ { atomicAdd(count, 1); };
    SUCCEEDS(launch(100, 1, count_blocks));
    CHECK(download(count, 1)[0] == 10);
    setenv("VOROLAB_GPU_SAMPLE_KERNELS", "another", 1);
    SUCCEEDS(launch(100, 1, count_blocks));
    CHECK(download(count, 1)[0] == 110);
}
