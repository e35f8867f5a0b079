// The state of a running launch: its thread blocks, their warps, and what they count.
#pragma once

#include "program.h"

namespace ptx {

struct Launch {
    const Program *program;
    int device;
    std::array<u32, 3> grid, block;
    u32 dynamic_shared_bytes;
    std::vector<u8> parameters;

    u32 block_threads() const { return block[0] * block[1] * block[2]; }
    u64 grid_blocks() const { return u64{grid[0]} * grid[1] * grid[2]; }
};

// What one host thread has counted of a launch.
struct Counts {
    struct Visits {
        u64 warps = 0, lanes = 0;
    };
    struct Requests {
        u64 lines = 0, shared = 0;
    };
    std::vector<Visits> blocks;
    std::vector<Requests> statements;
    u64 slowest_warp = 0; // in statements

    explicit Counts(const Program &program) : blocks(program.blocks.size()), statements(program.statements.size()) {}
};

struct ThreadBlock;

// Lanes diverge into paths, which run one at a time, by the rank of their blocks, and unite where they meet. As on
// devices since Volta, a path waits at a collective for members that are on other paths and can still come.
struct Warp {
    struct Path {
        s32 block;
        Lanes lanes;
    };

    std::array<u8 *, 2> rows; // the registers and the constants
    Lanes active = 0;         // the lanes that execute the present operation
    Lanes alive = 0;          // those that have not exited
    const Launch *launch;
    ThreadBlock *block;
    Counts *counts;
    u32 index;  // within its block
    u8 *frames; // local memory, one lane after another
    u64 issued = 0;
    Random random{0};

    int barrier = -1;                          // the one that it waits at
    u32 barrier_votes = 0, barrier_voters = 0; // the outcome of the last one, for bar.red

    // For the scheduler, which clears the flags.
    bool progressed = false; // it has written to memory that others see, or lanes have exited
    bool spinning = false;   // it has polled one address twice in a row
    u64 polled_address = 0;

    std::vector<Path> ready;   // by falling rank
    std::vector<Path> waiting; // at collectives

    template <class T> T *row(Operand operand) const {
        return reinterpret_cast<T *>(rows[operand.constant] + operand.place);
    }
    Lanes &predicate(Operand operand) const { return *row<Lanes>(operand); }

    // Runs for at most so many basic blocks. Stops early at a barrier, or when it spins.
    void run(u32 budget);

    // The statement that it would run next.
    s32 next_statement() const;

  private:
    void add_path(Path path);
    bool take_path(Path &path);
    bool has_members(const Path &path) const;
    bool wait_for_members(Path &path);
    void check_for_skipped_collective(const Path &path) const;
    [[noreturn]] void fault_on_split(const Path &stuck) const;
    void follow_table(const BasicBlock &from, Lanes lanes);
};

struct ThreadBlock {
    struct Barrier {
        u32 warps = 0;
        u32 expected = 0; // 0 for all warps that have not exited
        u32 votes = 0, voters = 0;
    };

    std::array<u32, 3> index;
    std::vector<Warp> warps;
    u32 live_warps = 0;
    std::array<Barrier, 16> barriers;
    u8 *shared;

    ThreadBlock(const Launch &launch, Counts &counts);
    ThreadBlock(const ThreadBlock &) = delete;

    // Makes this the launch's block of that number, about to start, with garbage in all its storage.
    void reset(u64 number, Random &random);

    // Lets warps go on from each barrier that is complete.
    void release_barriers();

  private:
    std::vector<CacheLine> storage;
};

} // namespace ptx
