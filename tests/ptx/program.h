// A decoded kernel: a control-flow graph of basic blocks, with every call inlined. The decoder makes it, the analysis
// completes it, and warps run it.
//
// A *statement* is one instruction of the PTX text, and is what the model counts. It is decoded to one or a few
// *operations*, each of which is a call of a handler that works on all lanes at once.
#pragma once

#include "base.h"

#include <array>
#include <string_view>
#include <vector>

namespace ptx {

class Module;
struct Operation;
struct Warp;

// A register is a row with a value for each lane. Values of 8 and 16 bits take 32, and a predicate is one mask.
enum class Width : u8 { predicate, narrow, wide };
constexpr u32 row_bytes(Width width) {
    return width == Width::predicate ? sizeof(Lanes) : WARP_SIZE * (width == Width::narrow ? 4 : 8);
}

// A row of the warp's registers, or of the program's constants. `place` is its offset in bytes, except that until
// registers are allocated a register's is its number.
struct Operand {
    u32 constant : 1 = 1;
    u32 place : 31 = 0;
};

// The state spaces. The first three hold the variables of a program. Constant variables live in global memory.
enum class Space : u8 { shared, local, parameter, global, generic };

using Handler = void (*)(Warp &, const Operation &);

struct Operation {
    Handler run = nullptr;
    Handler guarded = nullptr;       // under a guard, `run` narrows the active lanes and then calls this
    std::array<Operand, 6> operands; // the results first
    Operand guard;
    s32 immediate = 0; // the offset of an address, or whatever else the handler needs
    s32 statement = 0;
    Lanes expendable = 0; // all lanes if no inactive lane holds a live value in the results' rows, or else none
    u8 results = 0;
    bool guard_negated = false;

    // For an access to memory.
    Space space = Space::generic;
    bool narrow_address = false;
    bool is_argument = false; // of a call, which costs no traffic on a device
    bool polls = false;       // it could be waiting for another thread's write
};

struct BasicBlock {
    enum class End : u8 {
        jump,    // to the only successor
        branch,  // to successor 0 where `selector` is true, and otherwise to successor 1
        table,   // to the successor that `selector` numbers
        barrier, // as a jump, once the block's other warps have arrived
        exit
    };
    u32 first = 0, last = 0; // its operations, without the last
    u32 statements = 0;
    s32 first_statement = 0;
    End end = End::jump;
    bool collective = false; // it starts with a collective, for which the lanes of `members` must be together
    bool traps = false;
    Operand selector, members;
    u32 rank = 0;      // of the blocks where a warp has lanes, the lowest runs first
    u32 last_rank = 0; // no block of a higher rank leads here
    std::vector<s32> successors;
};

// A line of the source, within one call of an inlined function.
struct Location {
    s32 file = 0, line = 0;
    s32 caller = -1;
    std::string_view function; // a mangled name, or the label of one in the module's strings
};

struct Statement {
    s32 block, location;
    u8 fp64 = 0, shared = 0; // the costs that do not depend on the data
};

// Each variable has its own range of addresses, far from the next, so that an overrun is a fault.
struct Variable {
    u32 offset, bytes; // in the storage of its space
};
constexpr int VARIABLE_SHIFT = 20;
constexpr u64 variable_address(size_t index) { return (u64{index} + 1) << VARIABLE_SHIFT; }
constexpr size_t DYNAMIC_SHARED = 0; // the shared variable whose size the launch gives

// What turns an address in the shared, local or parameter space into a generic one.
constexpr int WINDOW_SHIFT = 44;
constexpr u64 window(Space space) { return space < Space::global ? (0xC00 + u64(space)) << WINDOW_SHIFT : 0; }

// Storage that is aligned for the host's vector instructions.
struct alignas(64) CacheLine {
    u8 bytes[64];
};

struct Program {
    Module *module = nullptr;
    std::string name; // as a person would write it
    std::vector<Operation> operations;
    std::vector<BasicBlock> blocks;
    std::vector<Statement> statements;
    std::vector<Location> locations;
    std::vector<Width> registers;
    std::vector<CacheLine> constants;
    std::vector<Fault> traps;
    std::array<std::vector<Variable>, 3> variables; // by Space
    u32 register_bytes = 0, parameter_bytes = 0;
    u32 shared_bytes = 0; // without the dynamic part
    u32 frame_bytes = 0;  // a thread's local storage, which also holds the arguments of calls
    u32 stack_bytes = 0;  // the same without those, which a device passes in registers
    u32 most_threads = MOST_BLOCK_THREADS;

    const std::vector<Variable> &variables_in(Space space) const { return variables[size_t(space)]; }
};

// In analysis.cpp, and to be called in this order.
void allocate_registers(Program &program);
void rank_blocks(Program &program);

} // namespace ptx
