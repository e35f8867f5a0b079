// The harness of the interpreter's tests. Each test runs in a process of its own, since faults are sticky and the
// settings are read once.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>
#include <vector>

struct Test {
    Test(const char *name, void (*body)());
};

#define TEST(name)                                                                                                     \
    static void name();                                                                                                \
    static Test name##_entry(#name, name);                                                                             \
    static void name()

[[noreturn]] void fail(const char *file, int line, const char *condition);
#define CHECK(...) ((__VA_ARGS__) ? (void)0 : fail(__FILE__, __LINE__, #__VA_ARGS__))
#define SUCCEEDS(...) CHECK((__VA_ARGS__) == cudaSuccess)

// In a kernel. The trap's message gives the line.
#define EXPECT(...) ((__VA_ARGS__) ? (void)0 : __trap())

struct Outcome {
    bool succeeded;
    std::string errors; // all that it wrote on stderr
};
Outcome run_in_process(const std::function<void()> &body);

constexpr unsigned FULL = 0xFFFFFFFF;

template <class Body> __global__ void run_body(Body body) { body(); }

template <class Body> cudaError_t launch(dim3 grid, dim3 block, Body body, size_t shared_bytes = 0) {
    run_body<<<grid, block, shared_bytes>>>(body);
    cudaError_t error = cudaGetLastError();
    return error != cudaSuccess ? error : cudaDeviceSynchronize();
}

template <class T> T *upload(const std::vector<T> &values) {
    T *device = nullptr;
    SUCCEEDS(cudaMalloc(&device, values.size() * sizeof(T)));
    SUCCEEDS(cudaMemcpy(device, values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice));
    return device;
}

template <class T> T *zeros(size_t count) { return upload(std::vector<T>(count)); }

template <class T> std::vector<T> download(const T *device, size_t count) {
    std::vector<T> values(count);
    SUCCEEDS(cudaMemcpy(values.data(), device, count * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
}

// Hides a value from the compiler, so that what is computed from it reaches the interpreter.
template <class T> __device__ T opaque(T value) {
    volatile T copy = value;
    return copy;
}
