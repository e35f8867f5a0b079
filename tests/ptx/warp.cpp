// Runs a warp through a kernel's basic blocks: divergence, reconvergence, and waiting at collectives and barriers.
#include "warp.h"

#include "lanewise.h"

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace ptx {

namespace {

bool leads_to(const Program &program, s32 from, s32 to) {
    std::vector<bool> seen(program.blocks.size());
    for (std::vector<s32> pending{from}; !pending.empty();) {
        s32 block = pending.back();
        pending.pop_back();
        if (block == to) return true;
        if (seen[block]) continue;
        seen[block] = true;
        std::ranges::copy(program.blocks[block].successors, std::back_inserter(pending));
    }
    return false;
}

} // namespace

void Warp::add_path(Path path) {
    const std::vector<BasicBlock> &blocks = launch->program->blocks;
    auto place = ready.end();
    for (; place != ready.begin() && blocks[place[-1].block].rank <= blocks[path.block].rank; --place) {
        if (place[-1].block != path.block) continue;
        place[-1].lanes |= path.lanes;
        return;
    }
    ready.insert(place, path);
}

// Chooses the path to run next. Returns false once all lanes have exited.
bool Warp::take_path(Path &path) {
    if (!alive) return false;
    if (ready.empty()) fault_on_split(waiting.front());
    path = ready.back();
    ready.pop_back();
    return true;
}

// Whether each lane's mask names exactly the lanes of the path that have that mask, apart from exited ones.
bool Warp::has_members(const Path &path) const {
    Operand members = launch->program->blocks[path.block].members;
    const u32 *masks = row<u32>(members);
    if (members.constant) return (masks[0] & alive) == path.lanes;
    for (Lanes rest = path.lanes; rest;) {
        Lanes mask = masks[first_lane(rest)];
        Lanes group = path.lanes & lanes_equal(masks, mask);
        if (group != (mask & alive)) return false;
        rest &= ~group;
    }
    return true;
}

// Unites an incomplete path with one that waits at the same collective. Returns whether it must wait still.
bool Warp::wait_for_members(Path &path) {
    auto earlier = std::ranges::find(waiting, path.block, &Path::block);
    if (earlier != waiting.end()) {
        path.lanes |= earlier->lanes;
        waiting.erase(earlier);
        if (has_members(path)) return false;
    }
    waiting.push_back(path);
    return true;
}

// A device would let members go past a collective if they exit later, but no kernel means that.
void Warp::check_for_skipped_collective(const Path &path) const {
    const Program &program = *launch->program;
    for (const Path &stuck : waiting) {
        const BasicBlock &collective = program.blocks[stuck.block];
        if (program.blocks[path.block].rank <= collective.last_rank) continue;
        Lanes members = 0;
        for (Lanes rest = stuck.lanes; rest; rest &= rest - 1)
            members |= row<u32>(collective.members)[first_lane(rest)];
        if ((members & path.lanes) && leads_to(program, stuck.block, path.block)) fault_on_split(stuck);
    }
}

void Warp::fault_on_split(const Path &stuck) const {
    const BasicBlock &at = launch->program->blocks[stuck.block];
    char message[128];
    std::snprintf(message, sizeof message,
                  "a collective on a split warp: lanes %08x execute it, lane %u with mask %08x", stuck.lanes,
                  first_lane(stuck.lanes), row<u32>(at.members)[first_lane(stuck.lanes)]);
    throw Fault{cudaErrorIllegalInstruction, message, at.first_statement};
}

void Warp::follow_table(const BasicBlock &from, Lanes lanes) {
    const u32 *choices = row<u32>(from.selector);
    while (lanes) {
        u32 choice = choices[first_lane(lanes)];
        if (choice >= from.successors.size()) {
            throw Fault{cudaErrorInvalidPc, "a branch beyond its table",
                        from.first_statement + s32(from.statements) - 1};
        }
        Lanes group = lanes & lanes_equal(choices, choice);
        add_path({from.successors[choice], group});
        lanes &= ~group;
    }
}

void Warp::run(u32 budget) {
    const BasicBlock *blocks = launch->program->blocks.data();
    const Operation *operations = launch->program->operations.data();
    Counts::Visits *visits = counts->blocks.data();
    Path path{0, 0};
    while (budget > 0 && !spinning) {
        // Choose the path of the lowest rank.
        if (path.lanes && !ready.empty() && blocks[ready.back().block].rank <= blocks[path.block].rank) {
            add_path(path);
            path.lanes = 0;
        }
        if (!path.lanes && !take_path(path)) return;
        const BasicBlock &here = blocks[path.block];
        if (!waiting.empty()) check_for_skipped_collective(path);
        if (here.collective && !has_members(path) && wait_for_members(path)) {
            path.lanes = 0;
            continue;
        }

        // Count its block, and run it.
        budget--;
        issued += here.statements;
        visits[path.block].warps++;
        visits[path.block].lanes += std::popcount(path.lanes);
        active = path.lanes;
        const Operation *end = operations + here.last;
        for (const Operation *operation = operations + here.first; operation != end; operation++)
            operation->run(*this, *operation);

        // Send its lanes on.
        if (here.end == BasicBlock::End::branch) {
            Lanes taken = predicate(here.selector) & path.lanes;
            if (taken != 0 && taken != path.lanes) {
                add_path({here.successors[0], taken});
                path.lanes &= ~taken;
                taken = 0;
            }
            path.block = here.successors[taken == 0];
        } else if (here.end == BasicBlock::End::table) {
            follow_table(here, path.lanes);
            path.lanes = 0;
        } else if (here.end == BasicBlock::End::exit) {
            alive &= ~path.lanes;
            path.lanes = 0;
            progressed = true;
            for (const Path &other : waiting) add_path(other); // they may have waited for these lanes
            waiting.clear();
        } else {
            path.block = here.successors[0];
            if (here.end == BasicBlock::End::barrier) break;
        }
    }
    if (path.lanes) add_path(path);
}

s32 Warp::next_statement() const {
    return ready.empty() ? -1 : launch->program->blocks[ready.back().block].first_statement;
}

ThreadBlock::ThreadBlock(const Launch &launch, Counts &counts)
    : warps((launch.block_threads() + WARP_SIZE - 1) / WARP_SIZE) {
    const Program &program = *launch.program;
    auto lines = [](size_t bytes) { return (bytes + sizeof(CacheLine) - 1) / sizeof(CacheLine); };
    size_t shared_lines = 1 + lines(program.shared_bytes + launch.dynamic_shared_bytes);
    size_t warp_lines = lines(program.register_bytes + size_t{WARP_SIZE} * program.frame_bytes);
    storage.resize(shared_lines + warps.size() * warp_lines);
    shared = reinterpret_cast<u8 *>(storage.data());
    u8 *constants = const_cast<u8 *>(program.constants.data()->bytes);
    for (u32 k = 0; k < warps.size(); k++) {
        Warp &warp = warps[k];
        u8 *registers = shared + (shared_lines + k * warp_lines) * sizeof(CacheLine);
        warp.rows = {registers, constants};
        warp.frames = registers + program.register_bytes;
        warp.launch = &launch;
        warp.block = this;
        warp.counts = &counts;
        warp.index = k;
    }
}

void ThreadBlock::reset(u64 number, Random &random) {
    const Launch &launch = *warps[0].launch;
    index = {u32(number % launch.grid[0]), u32(number / launch.grid[0] % launch.grid[1]),
             u32(number / launch.grid[0] / launch.grid[1])};
    std::memset(storage.data(), GARBAGE, storage.size() * sizeof(CacheLine));
    barriers = {};
    live_warps = u32(warps.size());
    for (Warp &warp : warps) {
        u32 threads = launch.block_threads() - warp.index * WARP_SIZE;
        warp.alive = threads >= WARP_SIZE ? ALL_LANES : (1u << threads) - 1;
        warp.ready = {{0, warp.alive}};
        warp.issued = 0;
        warp.polled_address = 0;
        warp.random = {random()};
    }
}

void ThreadBlock::release_barriers() {
    for (int number = 0; number < int(barriers.size()); number++) {
        Barrier &barrier = barriers[number];
        if (barrier.warps == 0 || barrier.warps < (barrier.expected ? barrier.expected : live_warps)) continue;
        for (Warp &warp : warps) {
            if (warp.barrier != number) continue;
            warp.barrier = -1;
            warp.barrier_votes = barrier.votes;
            warp.barrier_voters = barrier.voters;
        }
        barrier = {};
    }
}

} // namespace ptx
