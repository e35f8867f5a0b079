// What every part of the PTX interpreter shares: PTX's scalar types, masks of lanes, faults and settings.
#pragma once

#include <driver_types.h>

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace ptx {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;
using f32 = float;
using f64 = double;

using Lanes = u32; // one bit for each lane of a warp
constexpr u32 WARP_SIZE = 32;
constexpr Lanes ALL_LANES = ~0u;

inline u32 first_lane(Lanes lanes) { return std::countr_zero(lanes); }

// Fresh memory and registers are filled with this byte. It makes huge numbers of every type, and invalid addresses.
constexpr int GARBAGE = 0x7B;

// The device that is imitated, a GeForce RTX 3080.
constexpr int DEVICE_COUNT = 4;
constexpr int MULTIPROCESSORS = 68;
constexpr int CLOCK_KILOHERTZ = 1710000;
constexpr u32 MOST_BLOCK_THREADS = 1024;
constexpr u32 DEFAULT_SHARED_BYTES = 48 << 10; // what a block may have unless its kernel asks for more
constexpr u32 MOST_SHARED_BYTES = 99 << 10;
constexpr u32 RESERVED_SHARED_BYTES = 1 << 10; // the driver adds these to each block
constexpr u32 MULTIPROCESSOR_THREADS = 1536, MULTIPROCESSOR_BLOCKS = 16;

// Thrown where a kernel does something illegal. It ends the launch, and becomes the device's sticky error.
struct Fault {
    cudaError_t code;
    std::string message;
    int statement = -1; // an index into Program::statements, if one is to blame
};

// Thrown by the parser and the decoder at PTX that they do not know.
struct Unsupported {
    std::string what;
};

// The number in a variable of the environment, or 0.
inline u64 setting(const char *name) {
    const char *text = std::getenv(name);
    return text ? std::strtoull(text, nullptr, 10) : 0;
}

// Steele, Lea and Flood's SplitMix64, which also serves the standard library's algorithms.
struct Random {
    using result_type = u64;
    u64 state;

    static constexpr u64 min() { return 0; }
    static constexpr u64 max() { return ~u64{0}; }
    u64 operator()() {
        state += 0x9E3779B97F4A7C15;
        u64 bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }
};

} // namespace ptx
