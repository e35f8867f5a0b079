// Tests what a single thread computes: integers, rounding, the mathematical library, calls and variables.
#include "harness.h"

#include <cmath>

TEST(integers_and_bits) {
    SUCCEEDS(launch(1, 3, [] __device__ {
        unsigned x = opaque(0x80F01234u), result;
        int minus_seven = opaque(-7);
        unsigned long long big = opaque(0xFEDCBA9876543210ull);
        EXPECT(minus_seven / opaque(2) == -3 && minus_seven % opaque(4) == -3 && x / opaque(16u) == 0x080F0123);
        EXPECT(big / opaque(3ull << 32) == 0x54F43E32 && (long long)big >> opaque(60) == -1);
        EXPECT(__umulhi(x, opaque(16u)) == 8 && __mulhi(x, opaque(16)) == -8 && __umul64hi(big, opaque(16ull)) == 15);
        EXPECT((long long)minus_seven * opaque(1 << 30) == -7ll * (1 << 30));
        EXPECT(__mul24(x, opaque(2)) == 2 * (0xF01234 - 0x1000000) && __umul24(x, opaque(2)) == 0x1E02468);
        EXPECT(__popc(x) == 10 && __clz(x >> 5) == 5 && __ffs(x) == 3 && __clzll(big >> 40) == 40);
        EXPECT(__brev(x) == 0x2C480F01 && __brevll(big) == 0x084C2A6E195D3B7F);
        EXPECT(__fns(x, 3, 2) == 5 && __fns(x, 3, -1) == 2 && __fns(x, 3, -2) == FULL && __fns(x, 4, 0) == 4);
        EXPECT(__byte_perm(x, opaque(0xAABBCCDDu), opaque(0x7403u)) == 0xAADD3480);
        EXPECT(__funnelshift_l(x, opaque(1u), opaque(36u)) == 0x18 &&
               __funnelshift_rc(x, opaque(1u), opaque(40u)) == 1);
        EXPECT(__funnelshift_r(x, opaque(1u), opaque(4u)) == 0x180F0123 &&
               __funnelshift_l(x, opaque(1u), opaque(0u)) == 1);
        EXPECT(opaque<signed char>(-3) * opaque<short>(-300) == 900 && __sad(minus_seven, 3, 1) == 11);
        asm("bfe.s32 %0, %1, 20, 4;" : "=r"(result) : "r"(x));
        EXPECT(result == FULL);
        asm("bfe.u32 %0, %1, 28, 8;" : "=r"(result) : "r"(x));
        EXPECT(result == 8);
        asm("bfi.b32 %0, 0xAB, %1, 4, 8;" : "=r"(result) : "r"(x));
        EXPECT(result == 0x80F01AB4);
        asm("bfind.s32 %0, %1;" : "=r"(result) : "r"(minus_seven));
        EXPECT(result == 2);
        asm("lop3.b32 %0, %1, 0xFF, 0xF00, 0xEA;" : "=r"(result) : "r"(x)); // (a & b) | c
        EXPECT(result == 0xF34);
        asm("cvt.sat.u8.s32 %0, %1;" : "=r"(result) : "r"(minus_seven));
        EXPECT(result == 0);
        asm("{ .reg .pred p, q; setp.lt.s32 p|q, %1, 0; @p mov.u32 %0, 1; @q mov.u32 %0, 2; }" : "=r"(result) : "r"(x));
        EXPECT(result == 1);
    }));
}

TEST(carry_chains) {
    SUCCEEDS(launch(1, 1, [] __device__ {
        unsigned ones = opaque(FULL), low, middle, high;
        asm("add.cc.u32 %0, %3, 1; addc.cc.u32 %1, %3, 0; addc.u32 %2, 5, 0;"
            : "=r"(low), "=r"(middle), "=r"(high)
            : "r"(ones));
        EXPECT(low == 0 && middle == 0 && high == 6);
        asm("sub.cc.u32 %0, 0, %3; subc.cc.u32 %1, %3, %3; subc.u32 %2, 5, 0;"
            : "=r"(low), "=r"(middle), "=r"(high)
            : "r"(ones));
        EXPECT(low == 1 && middle == FULL && high == 4);
        unsigned __int128 square = (unsigned __int128)opaque(~0ull) * opaque(~0ull) + opaque(~0ull);
        EXPECT(uint64_t(square) == 0 && uint64_t(square >> 64) == ~0ull);
    }));
}

TEST(rounding_modes) {
    SUCCEEDS(launch(1, 32, [] __device__ {
        float one = opaque(1.0f), tiny = opaque(0x1p-30f), result;
        double unit = opaque(1.0), small = opaque(0x1p-60);
        EXPECT(__fadd_ru(one, tiny) == 1 + 0x1p-23f && __fadd_rd(one, tiny) == 1 && __fadd_rn(one, tiny) == 1);
        EXPECT(__fsub_rz(tiny, one) == 0x1p-24f - 1 && __fsub_rd(tiny, one) == -1);
        EXPECT(__fmaf_ru(tiny, tiny, one) > 1 && __fmul_ru(1 + 0x1p-23f, one + 0x1p-23f) == 1 + 0x3p-23f);
        EXPECT(__fdiv_ru(one, 3) - __fdiv_rd(one, 3) == 0x1p-25f &&
               __fsqrt_ru(2 * one) - __fsqrt_rz(2 * one) == 0x1p-23f);
        EXPECT(__dadd_ru(unit, small) == 1 + 0x1p-52 && __dadd_rz(unit, -small) == 1 - 0x1p-53 && unit + small == 1);
        EXPECT(__drcp_ru(3 * unit) - __drcp_rd(3 * unit) == 0x1p-54 && __fma_rd(small, -small, unit) < 1);
        EXPECT(__double2float_ru(unit + 0x1p-40) > 1 && __double2float_rd(-unit - 0x1p-40) < -1);
        EXPECT(__int2float_ru(opaque(0x1000001)) == 0x1000002 && __uint2float_rd(opaque(FULL)) == 0x1p32f - 256);
        EXPECT(__ull2double_rz(opaque(~0ull)) == 0x1p64 - 2048 && __ull2float_ru(opaque((1ull << 63) + 1)) > 0x1p63f);
        EXPECT(__float2int_rn(2.5f * one) == 2 && __float2int_ru(2.1f * one) == 3 &&
               __double2int_rd(-0.5 * unit) == -1);
        EXPECT(__float2int_rz(1e20f * one) == INT32_MAX && __float2uint_rz(-one) == 0 &&
               __float2int_rz(opaque(NAN)) == 0);
        EXPECT(__saturatef(2 * one) == 1 && __saturatef(opaque(NAN)) == 0 && copysign(unit, -small) == -1);
        EXPECT(fminf(opaque(NAN), one) == 1 && fmax(unit, opaque<double>(NAN)) == 1 &&
               signbit(fminf(opaque(0.0f), opaque(-0.0f))));
        EXPECT(__float_as_int(opaque(INFINITY) - opaque(INFINITY)) == 0x7FFFFFFF);
        asm("mul.ftz.f32 %0, %1, %1;" : "=f"(result) : "f"(opaque(0x1p-70f)));
        EXPECT(result == 0 && opaque(0x1p-70f) * opaque(0x1p-70f) == 0x1p-140f);
        int subnormal;
        asm("{ .reg .pred p; testp.subnormal.f32 p, %1; selp.u32 %0, 1, 0, p; }"
            : "=r"(subnormal)
            : "f"(opaque(0x1p-140f)));
        EXPECT(subnormal);
    }));
}

enum { SAMPLES = 1024, FUNCTIONS = 10 };

template <class T> __host__ __device__ static T library_function(int which, T x) {
    switch (which) {
    case 0: return exp(x);
    case 1: return log(x);
    case 2: return sin(x);
    case 3: return cos(x);
    case 4: return pow(x, T(2.75));
    case 5: return atan2(x, T(-3));
    case 6: return fmod(x * 1024, T(0.375));
    case 7: return sin(x * T(0x1p40)); // the slow reduction of the argument
    case 8: return cbrt(x);
    default: return tanh(x);
    }
}

template <class T> void check_library(double tolerance) {
    T *results = zeros<T>(SAMPLES * FUNCTIONS);
    SUCCEEDS(launch(FUNCTIONS, SAMPLES, [=] __device__ {
        results[blockIdx.x * SAMPLES + threadIdx.x] = library_function(blockIdx.x, T(threadIdx.x + 1) / 64);
    }));
    std::vector<T> got = download(results, SAMPLES * FUNCTIONS);
    for (int k = 0; k < SAMPLES * FUNCTIONS; k++) {
        double want = library_function(k / SAMPLES, (k % SAMPLES + 1) / 64.0);
        CHECK(std::abs(got[k] - want) <= tolerance * std::abs(want));
    }
}

TEST(mathematical_library) {
    check_library<double>(4 * 0x1p-52);
    check_library<float>(4 * 0x1p-23);
}

// Each result is within its bound, and some are not the nearest float.
TEST(approximations_use_their_bounds) {
    constexpr int KINDS = 8;
    float *results = zeros<float>(SAMPLES * KINDS);
    SUCCEEDS(launch(1, SAMPLES, [=] __device__ {
        float x = 1 + threadIdx.x / 1024.0f, *own = results + KINDS * threadIdx.x;
        asm("rcp.approx.ftz.f32 %0, %1;" : "=f"(own[0]) : "f"(x));
        asm("rsqrt.approx.f32 %0, %1;" : "=f"(own[1]) : "f"(x));
        asm("sqrt.approx.f32 %0, %1;" : "=f"(own[2]) : "f"(x));
        asm("ex2.approx.f32 %0, %1;" : "=f"(own[3]) : "f"(x));
        asm("lg2.approx.f32 %0, %1;" : "=f"(own[4]) : "f"(x));
        asm("sin.approx.f32 %0, %1;" : "=f"(own[5]) : "f"(x));
        asm("cos.approx.f32 %0, %1;" : "=f"(own[6]) : "f"(x));
        asm("div.full.f32 %0, %1, 0f40400000;" : "=f"(own[7]) : "f"(x));
    }));
    std::vector<float> got = download(results, SAMPLES * KINDS);
    for (int kind = 0; kind < KINDS; kind++) {
        int inexact = 0;
        for (int k = 0; k < SAMPLES; k++) {
            double x = 1 + k / 1024.0;
            double exact[] = {1 / x, 1 / sqrt(x), sqrt(x), exp2(x), log2(x), sin(x), cos(x), x / 3};
            double bound[] = {0x1p-24, exp2(-22.9) / sqrt(x), 0x1p-23 * sqrt(x), 0x1p-21,
                              0x1p-22, exp2(-20.5),           exp2(-20.5),       0x1p-23};
            CHECK(std::abs(got[KINDS * k + kind] - exact[kind]) <= bound[kind]);
            inexact += got[KINDS * k + kind] != float(exact[kind]);
        }
        CHECK(inexact > SAMPLES / 10);
    }
}

struct Triple {
    double a, b;
    int c;
};

__constant__ int primes[4] = {2, 3, 5, 7};
__device__ int counter = 40;

__device__ __noinline__ static Triple combine(const Triple *in, const int *list, int count) {
    if (count == 0) return {0, 0, -1};
    Triple sum = *in;
    for (int k = 0; k < count; k++) sum.c += list[k];
    return sum;
}

// One function reads through generic pointers to parameters, and to local, shared, constant and global memory.
__global__ static void call_with_each_space(const __grid_constant__ Triple triple, const int4 *global) {
    __shared__ int shared[4];
    int local[4], lane = threadIdx.x;
    for (int k = 0; k < opaque(4); k++) local[k] = shared[k] = primes[k];
    __syncthreads();
    const int *lists[] = {local, shared, primes, &global->x};
    int count = lane / 4 % 5, sums[] = {-1, 12, 15, 20, 27};
    Triple got = combine(&triple, lists[lane % 4], count);
    EXPECT(got.c == sums[count] && got.b == (count ? 2.5 : 0));
    int4 vector = *global;
    EXPECT(vector.x == 2 && vector.w == 7);
    atomicAdd(&counter, 1);
}

TEST(calls_and_state_spaces) {
    call_with_each_space<<<1, 40>>>({1.5, 2.5, 10}, upload<int4>({{2, 3, 5, 7}}));
    int total = 0;
    SUCCEEDS(cudaMemcpyFromSymbol(&total, counter, sizeof total));
    CHECK(total == 80);
}

TEST(branch_tables) {
    SUCCEEDS(launch(1, 32, [] __device__ {
        int result;
        asm volatile("{ targets: .branchtargets even, odd, even; brx.idx %1, targets;"
                     "even: mov.u32 %0, 10; bra done; odd: mov.u32 %0, 20; done: }"
                     : "=r"(result)
                     : "r"(threadIdx.x % 3));
        EXPECT(result == (threadIdx.x % 3 == 1 ? 20 : 10) && __activemask() == FULL);
    }));
}
