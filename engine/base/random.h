// Pseudo-random numbers by SplitMix64 (Steele, Lea and Flood 2014), for samplers and optimisers. Each item of a pattern
// can have its own stream, so that the result does not depend on which thread draws it.
#ifndef VL_BASE_RANDOM_H
#define VL_BASE_RANDOM_H

#include <stdint.h>

typedef struct vl_random {
    uint64_t state;
} vl_random;

// The generator's mixing function. It is a bijection, and also serves as a hash.
static inline uint64_t vl_scramble(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31);
}

static inline uint64_t vl_random_bits(vl_random *random) {
    random->state += 0x9E3779B97F4A7C15U; // 2^64 over the golden ratio
    return vl_scramble(random->state);
}

// Uniform on [0, 1).
static inline double vl_random_unit(vl_random *random) { return (double)(vl_random_bits(random) >> 11) * 0x1p-53; }

// The stream of one item, such as a site, under a seed.
static inline vl_random vl_random_stream(uint64_t seed, uint64_t item) {
    vl_random random = {vl_scramble(vl_scramble(seed + 0x632BE59BD9B4E019U) + item)};
    return random;
}

#endif
