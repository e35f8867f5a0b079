// Translates what lanes and warps do together: shuffles, votes, matches, reductions and barriers. By the time that a
// handler runs, the warp has checked that each active lane's members are active too, or have exited.
#include "decoder.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace ptx {
namespace {

// Takes .sync, and the mask of members, which is the last operand.
Value take_members(Decoder &d) {
    if (!d.take("sync")) d.reject();
    Value members = d.source<u32>(d.arguments.size() - 1);
    d.begin_collective(members);
    return members;
}

// The results of a statement whose first operand is d or d|p.
std::vector<Value> value_and_predicate(Decoder &d) {
    const Argument &to = d.argument(0);
    if (to.parts.empty()) return {d.exact_destination(to, Width::narrow)};
    return {d.exact_destination(to.parts[0], Width::narrow), d.exact_destination(to.parts[1], Width::predicate)};
}

enum Shuffle { UP, DOWN, BUTTERFLY, INDEX };

// The sources are the value, the lane or distance, the segment's mask and bound, and the members.
template <Shuffle MODE> void shuffle(Warp &warp, const Operation &operation) {
    const Operand *sources = &operation.operands[operation.results];
    const u32 *values = warp.row<u32>(sources[0]), *choices = warp.row<u32>(sources[1]);
    const u32 *segments = warp.row<u32>(sources[2]), *members = warp.row<u32>(sources[3]);
    alignas(CacheLine) u32 from[WARP_SIZE], in_range[WARP_SIZE], received[WARP_SIZE];
    for (s32 lane = 0; lane < s32(WARP_SIZE); lane++) {
        s32 choice = choices[lane] & 31, fixed_bits = segments[lane] >> 8 & 31;
        s32 start = lane & fixed_bits, bound = start | (s32(segments[lane]) & 31 & ~fixed_bits);
        s32 other = MODE == UP          ? lane - choice
                    : MODE == DOWN      ? lane + choice
                    : MODE == BUTTERFLY ? lane ^ choice
                                        : start | (choice & ~fixed_bits);
        in_range[lane] = MODE == UP ? other >= bound : other <= bound;
        from[lane] = in_range[lane] ? other : lane;
    }
    for (u32 lane = 0; lane < WARP_SIZE; lane++) received[lane] = values[from[lane]];
    Lanes active = warp.active;
    write_row<u32>(warp, operation, 0, [&](u32 lane) {
        u32 valid = -((members[lane] & active) >> from[lane] & 1);
        return (received[lane] & valid) | (GARBAGE * 0x01010101u & ~valid);
    });
    if (operation.results == 2) write_predicate(warp, operation.operands[1], lanes_equal(in_range, 1u));
}

void translate_shuffle(Decoder &d) {
    static constexpr Handler handlers[] = {shuffle<UP>, shuffle<DOWN>, shuffle<BUTTERFLY>, shuffle<INDEX>};
    Value members = take_members(d);
    int mode = d.take_one_of({"up", "down", "bfly", "idx"});
    if (mode < 0) d.reject();
    d.emit(handlers[mode], value_and_predicate(d), {d.source<u32>(1), d.source<u32>(2), d.source<u32>(3), members});
    d.statement().shared = 1;
}

void ballot(Warp &warp, const Operation &operation) {
    Lanes votes = warp.predicate(operation.operands[1]) & warp.active;
    const u32 *members = warp.row<u32>(operation.operands[2]);
    write_row<u32>(warp, operation, 0, [=](u32 lane) { return votes & members[lane]; });
}

// Every vote follows from the ballot for it, and the ballot of all voters.
void translate_vote(Decoder &d) {
    Value members = take_members(d);
    auto count = [&](Value result, Value predicate) {
        d.emit(ballot, {result}, {predicate, members});
        return result;
    };
    if (d.take("ballot")) {
        count(d.exact_destination(d.argument(0), Width::narrow), d.source<bool>(1));
        return;
    }
    Value votes = count(d.temporary(Width::narrow), d.source<bool>(1));
    if (d.take("any")) return d.assign(d.argument(0), [](u32 yes) { return yes != 0; }, {votes});
    Value voters = count(d.temporary(Width::narrow), d.constant(1, Width::predicate));
    if (d.take("all")) return d.assign(d.argument(0), [](u32 yes, u32 all) { return yes == all; }, {votes, voters});
    if (!d.take("uni")) d.reject();
    d.assign(d.argument(0), [](u32 yes, u32 all) { return yes == all || yes == 0; }, {votes, voters});
}

template <class T, bool ALL> void match(Warp &warp, const Operation &operation) {
    const T *values = warp.row<T>(operation.operands[operation.results]);
    const u32 *members = warp.row<u32>(operation.operands[operation.results + 1]);
    u32 matches[WARP_SIZE] = {};
    for (Lanes rest = warp.active; rest; rest &= rest - 1) {
        u32 lane = first_lane(rest);
        Lanes group = members[lane] & warp.active, equal = group & lanes_equal(values, values[lane]);
        matches[lane] = !ALL || equal == group ? equal : 0;
    }
    write_row<u32>(warp, operation, 0, [&](u32 lane) { return matches[lane]; });
    if (operation.results == 2) write_predicate(warp, operation.operands[1], ~lanes_equal(matches, 0u));
}

void translate_match(Decoder &d) {
    Value members = take_members(d);
    int mode = d.take_one_of({"any", "all"});
    if (mode < 0) d.reject();
    d.with_type<u32, u64>([&]<class T>() {
        d.emit(mode ? match<T, true> : match<T, false>, value_and_predicate(d), {d.source<T>(1), members});
    });
}

// The immediate is the identity of `Combine`, which stands in for the lanes outside a group.
template <class T, class Combine> void reduce(Warp &warp, const Operation &operation) {
    const T *values = warp.row<T>(operation.operands[1]);
    const u32 *members = warp.row<u32>(operation.operands[2]);
    T *results = warp.row<T>(operation.operands[0]);
    T identity = T(operation.immediate);
    for (Lanes rest = warp.active; rest;) {
        Lanes group = members[first_lane(rest)] & warp.active;
        alignas(CacheLine) T terms[WARP_SIZE];
        std::ranges::fill(terms, identity);
        blend(terms, values, group);
        T total = identity;
        for (T term : terms) total = Combine{}(total, term);
        std::ranges::fill(terms, total);
        blend(results, terms, group);
        rest &= ~group;
    }
}

void translate_reduction(Decoder &d) {
    Value members = take_members(d);
    d.with_type<u32, s32>([&]<class T>() {
        auto emit = [&]<class Combine>(Combine, T identity) {
            Value result = d.exact_destination(d.argument(0), Width::narrow);
            d.emit(reduce<T, Combine>, {result}, {d.source<T>(1), members}).immediate = s32(identity);
        };
        if (d.take("add")) return emit(std::plus<T>{}, 0);
        if (d.take("and")) return emit(std::bit_and<T>{}, T(-1));
        if (d.take("or")) return emit(std::bit_or<T>{}, 0);
        if (d.take("xor")) return emit(std::bit_xor<T>{}, 0);
        if (d.take("min")) return emit([](T a, T b) { return a < b ? a : b; }, std::numeric_limits<T>::max());
        if (d.take("max")) return emit([](T a, T b) { return a > b ? a : b; }, std::numeric_limits<T>::min());
        d.reject();
    });
}

void active_mask(Warp &warp, const Operation &operation) {
    write_row<u32>(warp, operation, 0, [active = warp.active](u32) { return active; });
}

// The sources are the barrier's number, the threads that it expects or 0, and a vote. The immediate says to wait.
void arrive(Warp &warp, const Operation &operation) {
    u32 lane = first_lane(warp.active);
    u32 number = warp.row<u32>(operation.operands[0])[lane], threads = warp.row<u32>(operation.operands[1])[lane];
    if (number >= warp.block->barriers.size() || threads % WARP_SIZE != 0) {
        throw Fault{cudaErrorIllegalInstruction, "a barrier with an invalid number or count", operation.statement};
    }
    ThreadBlock::Barrier &barrier = warp.block->barriers[number];
    barrier.warps++;
    barrier.expected = threads / WARP_SIZE;
    barrier.votes += std::popcount(warp.predicate(operation.operands[2]) & warp.active);
    barrier.voters += std::popcount(warp.active);
    if (operation.immediate) warp.barrier = int(number);
}

void read_barrier(Warp &warp, const Operation &operation) {
    write_row<u32>(warp, operation, 0, [votes = warp.barrier_votes](u32) { return votes; });
    write_row<u32>(warp, operation, 1, [voters = warp.barrier_voters](u32) { return voters; });
}

// bar.sync number [, threads], the same for bar.arrive, and bar.red result, number [, threads], vote.
void translate_barrier(Decoder &d) {
    if (d.take("warp")) {
        take_members(d);
        return;
    }
    d.take("cta");
    d.take("aligned");
    bool reduces = d.take("red"), waits = reduces || d.take("sync");
    if (!waits && !d.take("arrive")) d.reject();
    size_t first = reduces ? 1 : 0, count = d.arguments.size() - 2 * first;
    d.begin_collective(d.constant(ALL_LANES, Width::narrow));
    Value threads = count > 1 ? d.source<u32>(first + 1) : d.constant(0, Width::narrow);
    Value vote = reduces ? d.source<bool>(first + count) : d.constant(0, Width::predicate);
    d.emit(arrive, {}, {d.source<u32>(first), threads, vote}).immediate = waits;
    d.end_at_barrier();
    if (!reduces) return;

    Value votes = d.temporary(Width::narrow), voters = d.temporary(Width::narrow);
    d.emit(read_barrier, {votes, voters}, {});
    if (d.take("popc")) return d.assign(d.argument(0), [](u32 yes) { return yes; }, {votes});
    if (d.take("or")) return d.assign(d.argument(0), [](u32 yes) { return yes != 0; }, {votes});
    if (!d.take("and")) d.reject();
    d.assign(d.argument(0), [](u32 yes, u32 all) { return yes == all; }, {votes, voters});
}

} // namespace

Translators collective_translators() {
    return {
        {"shfl", translate_shuffle},
        {"vote", translate_vote},
        {"match", translate_match},
        {"redux", translate_reduction},
        {"bar", translate_barrier},
        {"barrier", translate_barrier},
        {"activemask",
         [](Decoder &d) { d.emit(active_mask, {d.exact_destination(d.argument(0), Width::narrow)}, {}); }},
    };
}

} // namespace ptx
