// Tests what threads do together: collectives, reconvergence, barriers, atomics, and CUB's sort and scan.
#include "harness.h"

#include <algorithm>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>
#include <numeric>
#include <random>

TEST(shuffles) {
    SUCCEEDS(launch(2, 64, [] __device__ {
        int lane = threadIdx.x % 32;
        for (int width = 4; width <= opaque(32); width *= 2) {
            int rank = lane % width, start = lane - rank;
            EXPECT(__shfl_sync(FULL, lane, width + 3, width) == start + 3);
            EXPECT(__shfl_up_sync(FULL, lane, 2, width) == (rank >= 2 ? lane - 2 : lane));
            EXPECT(__shfl_down_sync(FULL, lane, 3, width) == (rank + 3 < width ? lane + 3 : lane));
            EXPECT(__shfl_xor_sync(FULL, lane + 0.5, 1, width) == (lane ^ 1) + 0.5);
        }
        int outsider = __shfl_xor_sync(lane < 16 ? 0xFFFF : 0xFFFF0000, lane, 16);
        EXPECT(outsider < 0 || outsider > 31);
    }));
}

TEST(votes_matches_and_reductions) {
    SUCCEEDS(launch(1, 32, [] __device__ {
        int lane = threadIdx.x, same;
        unsigned half = lane < 16 ? 0xFFFF : 0xFFFF0000;
        EXPECT(__ballot_sync(half, lane % 2) == (half & 0xAAAAAAAA));
        EXPECT(__any_sync(half, lane == 3) == (lane < 16));
        EXPECT(__all_sync(half, lane != 3) == (lane >= 16));
        EXPECT(__uni_sync(half, lane > 20) == (lane < 16));
        EXPECT(__match_any_sync(half, lane % 4) == (half & 0x11111111u << lane % 4));
        EXPECT(__match_all_sync(half, (long long)(lane > 20) << 40, &same) == (lane < 16 ? half : 0) &&
               same == (lane < 16));
#if __CUDA_ARCH__ >= 800
        EXPECT(__reduce_add_sync(half, lane) == (lane < 16 ? 120 : 376));
        EXPECT(__reduce_min_sync(FULL, lane - 5) == -5 && __reduce_max_sync(FULL, unsigned(lane - 5)) == FULL);
        EXPECT(__reduce_or_sync(half, 1u << lane) == half && __reduce_and_sync(half, ~(1u << lane)) == ~half);
        EXPECT(__reduce_xor_sync(half, 1u << lane | 1) == (half & ~1u));
#endif
    }));
}

// Groups take different numbers of turns and different branches, and some leave early.
TEST(groups_diverge_and_reconverge) {
    SUCCEEDS(launch(3, 96, [] __device__ {
        int lane = threadIdx.x % 32, group = lane / 4, total = 0;
        unsigned members = 0xFu << 4 * group;
        if (group == 7) return;
        for (int turn = 0; turn < opaque(group + 1); turn++) {
            if ((group + turn) % 3 == 0) {
                total += __popc(__ballot_sync(members, 1));
                continue;
            }
            int sum = 1;
            for (int k = 0; k < opaque(lane % 4); k++) sum = opaque(sum);
            for (int step = 1; step < 4; step *= 2) sum += __shfl_xor_sync(members, sum, step, 4);
            __syncwarp(members);
            total += sum;
        }
        EXPECT(__activemask() == 0x0FFFFFFF);
        EXPECT(__ballot_sync(FULL, total == 4 * (group + 1)) == 0x0FFFFFFF);
    }));
}

TEST(a_collective_waits_for_members_to_exit) {
    unsigned *out = zeros<unsigned>(2);
    SUCCEEDS(launch(1, 32, [=] __device__ {
        if (threadIdx.x >= 20) {
            atomicAdd(out + 1, 1);
            return;
        }
        out[0] = __ballot_sync(FULL, 1);
    }));
    CHECK(download(out, 2) == std::vector<unsigned>{0xFFFFF, 12});
}

TEST(barriers_and_shared_memory) {
    SUCCEEDS(launch(
        {3, 2}, {10, 5, 4},
        [] __device__ {
            __shared__ int fixed[200];
            extern __shared__ double dynamic[];
            int own = threadIdx.x + 10 * (threadIdx.y + 5 * threadIdx.z);
            for (int turn = 0; turn < 5; turn++) {
                fixed[own] = own + turn;
                dynamic[own] = own + blockIdx.y;
                __syncthreads();
                EXPECT(fixed[199 - own] == 199 - own + turn && dynamic[199 - own] == 199 - own + blockIdx.y);
                EXPECT(__syncthreads_count(own % 4 == 0) == 50);
            }
            if (own >= 150) return;
            EXPECT(__syncthreads_and(own < 150));
            EXPECT(__syncthreads_or(own == 77));
            EXPECT(!__syncthreads_and(own != 77));
        },
        200 * sizeof(double)));
}

TEST(atomics) {
    constexpr int BLOCKS = 300, THREADS = 64, COUNT = BLOCKS * THREADS;
    int *ints = zeros<int>(5), *tickets = zeros<int>(COUNT);
    auto *longs = zeros<unsigned long long>(2);
    float *single = zeros<float>(1);
    double *twice = zeros<double>(1);
    SUCCEEDS(launch(BLOCKS, THREADS, [=] __device__ {
        __shared__ int in_block;
        int own = blockIdx.x * THREADS + threadIdx.x;
        if (threadIdx.x == 0) in_block = 0;
        __syncthreads();
        atomicAdd(opaque(threadIdx.x % 2 ? &in_block : ints + 4), 1);
        atomicAdd(&in_block, 2);
        tickets[own] = atomicAdd(ints, 1);
        atomicMin(ints + 1, -own);
        atomicOr(ints + 2, 1 << own % 20);
        atomicInc((unsigned *)ints + 3, 6);
        atomicMax(longs, (unsigned long long)own << 32);
        for (unsigned long long seen = 0, old; (old = atomicCAS(longs + 1, seen, seen + 3)) != seen;) seen = old;
        atomicAdd(single, 0.5f);
        asm volatile("red.add.f64 [%0], %1;" ::"l"(twice), "d"(0.25) : "memory");
        __syncthreads();
        EXPECT(in_block == THREADS / 2 + 2 * THREADS);
    }));
    CHECK(download(ints, 5) == std::vector<int>{COUNT, 1 - COUNT, 0xFFFFF, COUNT % 7, COUNT / 2});
    CHECK(download(longs, 2) == std::vector<unsigned long long>{(COUNT - 1ull) << 32, 3 * COUNT});
    CHECK(download(single, 1)[0] == COUNT / 2 && download(twice, 1)[0] == COUNT / 4);
    std::vector<int> got = download(tickets, COUNT), each(COUNT);
    std::iota(each.begin(), each.end(), 0);
    CHECK(got != each);
    std::sort(got.begin(), got.end());
    CHECK(got == each);
}

TEST(a_seed_decides_the_order) {
    auto order_under = [](const char *seed) {
        return run_in_process([=] {
                   setenv("VOROLAB_GPU_SEED", seed, 1);
                   setenv("VOROLAB_GPU_THREADS", "1", 1);
                   int *list = zeros<int>(41);
                   SUCCEEDS(launch(10, 128, [=] __device__ {
                       if (threadIdx.x % 32 == 0) list[atomicAdd(list + 40, 1)] = blockIdx.x * 4 + threadIdx.x / 32;
                   }));
                   for (int warp : download(list, 40)) std::fprintf(stderr, "%d ", warp);
               })
            .errors;
    };
    CHECK(order_under("1") == order_under("1") && order_under("1") != order_under("2"));
}

TEST(cub_sorts_stably) {
    std::mt19937_64 random(1);
    for (int count : {1, 700, 60000}) { // the larger needs the look-back between blocks
        std::vector<uint64_t> keys(count);
        std::vector<int> order(count);
        for (uint64_t &key : keys) key = random() % 5000 * 0x9E3779B97F4A7C15;
        std::iota(order.begin(), order.end(), 0);
        cub::DoubleBuffer<uint64_t> key_pair(upload(keys), zeros<uint64_t>(count));
        cub::DoubleBuffer<int> value_pair(upload(order), zeros<int>(count));
        void *scratch = nullptr;
        size_t bytes = 0;
        SUCCEEDS(cub::DeviceRadixSort::SortPairs(scratch, bytes, key_pair, value_pair, count));
        SUCCEEDS(cudaMalloc(&scratch, bytes));
        SUCCEEDS(cub::DeviceRadixSort::SortPairs(scratch, bytes, key_pair, value_pair, count));
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
        CHECK(download(value_pair.Current(), count) == order);
    }
}

// Unlike the sort's, the scan's blocks wait for those of lower numbers, whenever those start.
TEST(cub_scans) {
    constexpr int COUNT = 400000;
    std::vector<int> values(COUNT, 3);
    int *device = upload(values);
    void *scratch = nullptr;
    size_t bytes = 0;
    SUCCEEDS(cub::DeviceScan::InclusiveSum(scratch, bytes, device, device, COUNT));
    SUCCEEDS(cudaMalloc(&scratch, bytes));
    SUCCEEDS(cub::DeviceScan::InclusiveSum(scratch, bytes, device, device, COUNT));
    std::partial_sum(values.begin(), values.end(), values.begin());
    CHECK(download(device, COUNT) == values);
}
