// Prices launches on an RTX 3080 from their counts, and writes the report and the profile. For one launch, with each
// count summed over all warps:
//
//     cycles  = max(instructions / 2, 16 fp64, lines + shared)
//     seconds = max(cycles / 116e9, 4 (the slowest warp's instructions) / 1.7e9) + 10e-6
//
// Instructions are the PTX statements that a warp issues, however few lanes are active. `lines` are the distinct
// 128-byte lines of each global or local request, and `shared` are shared requests and shuffles. Cache misses and
// bank conflicts are ignored.
#pragma once

#include "warp.h"

#include <cstdio>

namespace ptx {

struct Cost {
    f64 instructions = 0, lanes = 0, fp64 = 0, lines = 0, shared = 0; // `lanes` is summed over the instructions

    void operator+=(const Cost &other);
    f64 cycles() const;
    f64 mean_lanes() const { return instructions > 0 ? lanes / instructions : 0; }
};

// The runtime's lock guards these. `scale` makes up for blocks that sampling left out.
void record_launch(const Program &program, const std::vector<const Counts *> &counts, f64 scale);
void record_copy(u64 bytes);
f64 modelled_seconds(); // of all launches so far

// Writes one kernel's part of the profile from the cost of each of its statements. In profile.cpp.
void write_profile(std::FILE *file, const Program &program, const std::vector<Cost> &costs);

} // namespace ptx
