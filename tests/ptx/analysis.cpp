// The two analyses of a decoded kernel: in which order divergent lanes run, and which registers can share a row.
#include "program.h"

#include <algorithm>
#include <queue>

namespace ptx {
namespace {

using Graph = std::vector<std::vector<s32>>;

// The nodes that node 0 reaches, in the reverse postorder of a depth-first search.
std::vector<s32> reverse_postorder(const Graph &edges) {
    std::vector<s32> order;
    std::vector<bool> seen(edges.size());
    std::vector<std::pair<s32, size_t>> stack{{0, 0}};
    seen[0] = true;
    while (!stack.empty()) {
        auto [node, edge] = stack.back();
        stack.back().second++;
        if (edge == edges[node].size()) {
            order.push_back(node);
            stack.pop_back();
        } else if (s32 next = edges[node][edge]; !seen[next]) {
            seen[next] = true;
            stack.emplace_back(next, 0);
        }
    }
    std::ranges::reverse(order);
    return order;
}

Graph reversed(const Graph &edges) {
    Graph reverse(edges.size());
    for (size_t from = 0; from < edges.size(); from++) {
        for (s32 to : edges[from]) reverse[to].push_back(s32(from));
    }
    return reverse;
}

// Whether lanes that enter a block do nothing more than end.
bool is_dead_end(const Program &program, s32 index) {
    const BasicBlock *block = &program.blocks[index];
    while (block->first == block->last && block->statements == 0 && block->end == BasicBlock::End::jump) {
        block = &program.blocks[block->successors[0]];
    }
    return block->traps || (block->end == BasicBlock::End::exit && block->first == block->last);
}

// Puts blocks in a topological order of their strongly connected components, and each component's in the same order
// without its header. This is Bourdoncle's weak topological order, with the components from Kosaraju's algorithm.
class Ranker {
  public:
    explicit Ranker(Program &of) : program(of), owner(of.blocks.size(), -1) {
        Graph successors;
        for (const BasicBlock &block : program.blocks) successors.push_back(block.successors);
        predecessors = reversed(successors);
        std::vector<s32> reachable = reverse_postorder(successors);
        for (s32 block : reachable) owner[block] = OUTERMOST;
        rank_region(reachable, OUTERMOST);
    }

  private:
    static constexpr s32 OUTERMOST = -2;
    Program &program;
    Graph predecessors;
    std::vector<s32> owner; // the header of the innermost component that a block is known to be in
    u32 next_rank = 1;

    // `blocks` are those that `region` owns, in reverse postorder.
    void rank_region(const std::vector<s32> &blocks, s32 region) {
        for (s32 header : blocks) {
            if (owner[header] != region) continue;
            std::vector<s32> component = claim_component(header, region);
            program.blocks[header].rank = is_dead_end(program, header) ? 0 : next_rank++;
            if (component.size() > 1) rank_loop(blocks, header, component);
            for (s32 block : component) program.blocks[block].last_rank = next_rank - 1;
        }
    }

    // The blocks of the region that lead to `header` and are in no earlier component.
    std::vector<s32> claim_component(s32 header, s32 region) {
        std::vector<s32> component{header};
        owner[header] = header;
        for (size_t k = 0; k < component.size(); k++) {
            for (s32 before : predecessors[component[k]]) {
                if (owner[before] != region) continue;
                owner[before] = header;
                component.push_back(before);
            }
        }
        return component;
    }

    // The edges back to the header go through a new, empty block that ranks last in the loop. Lanes wait there for
    // the others to finish the iteration.
    void rank_loop(const std::vector<s32> &blocks, s32 header, const std::vector<s32> &component) {
        std::vector<s32> body;
        std::ranges::copy_if(blocks, std::back_inserter(body),
                             [&](s32 block) { return owner[block] == header && block != header; });
        owner[header] = -1;
        rank_region(body, header);
        s32 latch = s32(program.blocks.size());
        for (s32 block : component) std::ranges::replace(program.blocks[block].successors, header, latch);
        program.blocks.emplace_back().successors = {header};
        program.blocks[latch].rank = next_rank++;
    }
};

// The span of operations over which a register must keep its row.
struct Interval {
    u32 first = ~0u, last = 0;
    bool crosses_blocks = false;

    void include(u32 position) {
        first = std::min(first, position);
        last = std::max(last, position);
    }
};

// Finds liveness one register at a time, by walking back from the blocks that read it to those that overwrite it.
std::vector<Interval> find_intervals(const Program &program) {
    size_t count = program.registers.size();
    std::vector<Interval> intervals(count);
    Graph readers(count), writers(count), successors;
    for (const BasicBlock &block : program.blocks) {
        s32 index = s32(successors.size());
        successors.push_back(block.successors);
        auto touch = [&](Operand operand, u32 position, bool overwrites) {
            if (operand.constant) return;
            intervals[operand.place].include(position);
            std::vector<s32> &written = writers[operand.place];
            if (written.empty() || written.back() != index)
                (overwrites ? written : readers[operand.place]).push_back(index);
        };
        touch(block.members, block.first, false);
        for (u32 position = block.first; position < block.last; position++) {
            const Operation &operation = program.operations[position];
            touch(operation.guard, position, false);
            for (size_t k = operation.results; k < operation.operands.size(); k++) {
                touch(operation.operands[k], position, false);
            }
            // A guarded result keeps its old value in some lanes.
            for (size_t k = 0; k < operation.results; k++) touch(operation.operands[k], position, !operation.guarded);
        }
        touch(block.selector, block.last, false);
    }

    Graph predecessors = reversed(successors);
    std::vector<size_t> overwritten(successors.size(), count), live(successors.size(), count); // the last such register
    for (size_t number = 0; number < count; number++) {
        Interval &interval = intervals[number];
        std::vector<s32> &pending = readers[number];
        interval.crosses_blocks = !pending.empty();
        for (s32 block : writers[number]) overwritten[block] = number;
        while (!pending.empty()) {
            s32 block = pending.back();
            pending.pop_back();
            if (live[block] == number) continue;
            live[block] = number;
            interval.include(program.blocks[block].first);
            for (s32 before : predecessors[block]) {
                interval.include(program.blocks[before].last);
                if (overwritten[before] != number) pending.push_back(before);
            }
        }
    }
    return intervals;
}

} // namespace

// Running the lowest rank first makes lanes reconverge at the first block that their paths share within an iteration,
// as in Diamos and others' thread frontiers. Immediate post-dominators would be too pessimistic: in a loop that has a
// `break`, they lie after the loop. Lanes that only have to exit do so at once.
void rank_blocks(Program &program) { Ranker{program}; }

// Linear scan, after Poletto and Sarkar. Registers that live within one basic block share rows only with each other.
// No inactive lane has a value in those, so that operations can write them whole.
void allocate_registers(Program &program) {
    std::vector<Interval> intervals = find_intervals(program);
    std::vector<u32> by_start, places(intervals.size());
    for (u32 number = 0; number < intervals.size(); number++) {
        if (intervals[number].first <= intervals[number].last) by_start.push_back(number);
    }
    std::ranges::sort(by_start, {}, [&](u32 number) { return intervals[number].first; });

    std::vector<u32> free_rows[2][3];
    auto pool_of = [&](u32 number) -> std::vector<u32> & {
        return free_rows[intervals[number].crosses_blocks][size_t(program.registers[number])];
    };
    using Expiry = std::pair<u32, u32>; // the last position and the register
    std::priority_queue<Expiry, std::vector<Expiry>, std::greater<>> in_use;
    for (u32 number : by_start) {
        for (; !in_use.empty() && in_use.top().first < intervals[number].first; in_use.pop()) {
            pool_of(in_use.top().second).push_back(places[in_use.top().second]);
        }
        std::vector<u32> &pool = pool_of(number);
        if (pool.empty()) { // predicates come a cache line at a time, which keeps the other rows aligned
            u32 bytes = row_bytes(program.registers[number]), added = std::max<u32>(bytes, sizeof(CacheLine));
            for (u32 offset = 0; offset < added; offset += bytes) pool.push_back(program.register_bytes + offset);
            program.register_bytes += added;
        }
        places[number] = pool.back();
        pool.pop_back();
        in_use.emplace(intervals[number].last, number);
    }

    auto place = [&](Operand &operand) {
        if (!operand.constant) operand.place = places[operand.place];
    };
    for (Operation &operation : program.operations) {
        operation.expendable = ALL_LANES;
        for (size_t k = 0; k < operation.results; k++) {
            if (operation.guarded || intervals[operation.operands[k].place].crosses_blocks) operation.expendable = 0;
        }
        for (Operand &operand : operation.operands) place(operand);
        place(operation.guard);
    }
    for (BasicBlock &block : program.blocks) {
        place(block.selector);
        place(block.members);
    }
}

} // namespace ptx
