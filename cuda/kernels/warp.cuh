// The collective operations of a whole warp, and small arithmetic in floats. In the kernels for cells all 32 lanes
// follow one path of control, and a variable has the same value in all of them unless it is said to be a lane's own.
#ifndef VL_CUDA_KERNELS_WARP_CUH
#define VL_CUDA_KERNELS_WARP_CUH

#include "launch.h"

#define VL_METHOD __device__ __forceinline__

constexpr unsigned ALL_LANES = 0xFFFFFFFFU;
constexpr int LANE_BITS = 5;
constexpr float FLOAT_ROUNDING = 0x1p-24F; // the unit roundoff, called u in the error bounds

VL_INLINE int lane_number() { return (int)(threadIdx.x % VL_WARP); }
VL_INLINE unsigned vote(bool condition) { return __ballot_sync(ALL_LANES, condition); }
VL_INLINE int lowest_lane(unsigned lanes) { return __ffs((int)lanes) - 1; }

// How many of these lanes come before the calling one.
VL_INLINE int rank_among(unsigned lanes) { return __popc(lanes & ((1U << lane_number()) - 1)); }

template <typename Value> VL_INLINE Value from_lane(Value value, int lane) {
    return __shfl_sync(ALL_LANES, value, lane);
}

// Combines all lanes' values by a butterfly of shuffles.
template <typename Value, typename Combine> VL_INLINE Value reduce(Value value, Combine combine) {
    VL_UNROLL for (int distance = VL_WARP / 2; distance > 0; distance /= 2) {
        value = combine(value, __shfl_xor_sync(ALL_LANES, value, distance));
    }
    return value;
}

// From compute capability 8.0 on, integers are reduced by one instruction.
#if __CUDA_ARCH__ >= 800
VL_INLINE int warp_max(int value) { return __reduce_max_sync(ALL_LANES, value); }
VL_INLINE int warp_min(int value) { return __reduce_min_sync(ALL_LANES, value); }
VL_INLINE int warp_sum(int value) { return __reduce_add_sync(ALL_LANES, value); }
VL_INLINE unsigned warp_or(unsigned value) { return __reduce_or_sync(ALL_LANES, value); }
#else
VL_INLINE int warp_max(int value) {
    return reduce(value, [](int a, int b) { return max(a, b); });
}
VL_INLINE int warp_min(int value) {
    return reduce(value, [](int a, int b) { return min(a, b); });
}
VL_INLINE int warp_sum(int value) {
    return reduce(value, [](int a, int b) { return a + b; });
}
VL_INLINE unsigned warp_or(unsigned value) {
    return reduce(value, [](unsigned a, unsigned b) { return a | b; });
}
#endif

VL_INLINE uint64_t warp_or(uint64_t value) {
    return warp_or((unsigned)value) | (uint64_t)warp_or((unsigned)(value >> 32)) << 32;
}

VL_INLINE float warp_max(float value) {
    return reduce(value, [](float a, float b) { return fmaxf(a, b); });
}
VL_INLINE float warp_min(float value) {
    return reduce(value, [](float a, float b) { return fminf(a, b); });
}
VL_INLINE float warp_sum(float value) {
    return reduce(value, [](float a, float b) { return a + b; });
}

// Floats that are not negative are ordered as their bits are.
VL_INLINE float warp_max_size(float size) { return __int_as_float(warp_max(__float_as_int(size))); }

// Sums COUNT values over the warp at once, where COUNT is a power of two, and gives every lane all sums. Each of the
// first steps hands half of the values to the partner lane, so that it takes about COUNT additions and not 5 COUNT.
template <int COUNT> VL_INLINE void warp_sum_each(double (&values)[COUNT]) {
    int distance = VL_WARP / 2;
    VL_UNROLL for (int half = COUNT / 2; half > 0; half /= 2) {
        bool upper = lane_number() & distance;
        VL_UNROLL for (int k = 0; k < half; k++) {
            double given = upper ? values[k] : values[k + half], kept = upper ? values[k + half] : values[k];
            values[k] = kept + __shfl_xor_sync(ALL_LANES, given, distance);
        }
        distance /= 2;
    }
    double sum = values[0];
    VL_UNROLL for (distance = VL_WARP / 2 / COUNT; distance > 0; distance /= 2) {
        sum += __shfl_xor_sync(ALL_LANES, sum, distance);
    }
    VL_UNROLL for (int k = 0; k < COUNT; k++) values[k] = from_lane(sum, k * (VL_WARP / COUNT));
}

// The lane with the least of some sizes, up to their lowest bits. Lanes that are not `eligible` do not take part.
VL_INLINE int lane_of_least(float size, bool eligible) {
    int key = (__float_as_int(size) & ~(VL_WARP - 1)) | lane_number();
    return warp_min(eligible ? key : INT32_MAX) & (VL_WARP - 1);
}

// Good to a few units in the last place.
VL_INLINE float approximate_inverse(float x) {
    float inverse;
    asm("rcp.approx.ftz.f32 %0, %1;" : "=f"(inverse) : "f"(x));
    return inverse;
}

VL_INLINE float approximate_root(float x) {
    float root;
    asm("sqrt.approx.ftz.f32 %0, %1;" : "=f"(root) : "f"(x));
    return root;
}

template <int COUNT> VL_INLINE float dot(const float *a, const float *b) {
    float sum = a[0] * b[0];
    VL_UNROLL for (int k = 1; k < COUNT; k++) sum = fmaf(a[k], b[k], sum);
    return sum;
}

template <int COUNT> VL_INLINE float max_norm(const float *a) {
    float most = fabsf(a[0]);
    VL_UNROLL for (int k = 1; k < COUNT; k++) most = fmaxf(most, fabsf(a[k]));
    return most;
}

// One 16-byte access, which a plain copy of the struct does not always become.
VL_INLINE vl_float4 load(const vl_float4 *from) {
    float4 value = *(const float4 *)from;
    return {{value.x, value.y, value.z, value.w}};
}

VL_INLINE void store(vl_float4 *to, vl_float4 value) {
    *(float4 *)to = make_float4(value.v[0], value.v[1], value.v[2], value.v[3]);
}

// The same for global memory that no thread of the launch writes.
VL_INLINE vl_float4 load_constant(const vl_float4 *from) {
    float4 value = __ldg((const float4 *)from);
    return {{value.x, value.y, value.z, value.w}};
}

// A kernel gives each item a thread, or a whole warp. Warps need no other warp, so their blocks are small, and free
// their place on a multiprocessor soon.
constexpr int THREADS_A_BLOCK = 64;
constexpr int WARPS_A_BLOCK = THREADS_A_BLOCK / VL_WARP;

VL_INLINE int32_t item_of_thread() { return (int32_t)(blockIdx.x * THREADS_A_BLOCK + threadIdx.x); }
VL_INLINE int32_t item_of_warp() { return (int32_t)(blockIdx.x * WARPS_A_BLOCK + threadIdx.x / VL_WARP); }

// As a grid constant, the launch stays in the constant bank even where its address is taken.
#define VL_KERNEL(name)                                                                                                \
    static __global__ void __launch_bounds__(THREADS_A_BLOCK) name(const __grid_constant__ vl_launch on, int32_t count)

#endif
