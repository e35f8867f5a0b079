// Decodes a kernel's PTX into a Program. The decoder parses the text, keeps its scopes, inlines calls and builds the
// basic blocks. Every other opcode has a translator, which reads the statement through the decoder and emits its
// operations. To add one, add an entry to the table of its family, such as
//
//     {"neg", [](Decoder &d) { d.with_type<s32, s64>([&]<class T>() { d.apply([](T a) -> T { return -a; }); }); }},
//
// A statement with an unknown opcode, or a modifier that its translator did not take, faults when it is executed.
#pragma once

#include "lanewise.h"
#include "module.h"

#include <initializer_list>
#include <memory>
#include <unordered_map>

namespace ptx {

class Decoder;
using Translators = std::unordered_map<std::string_view, void (*)(Decoder &)>;

// The families. Where an opcode has both kinds of type, the floating-point table gets the statements with such a type.
Translators integer_translators();
Translators floating_translators();
Translators move_translators();
Translators access_translators();
Translators collective_translators();

// The handler of a call of vprintf, whose operands are the local addresses of its two arguments.
void print_formatted(Warp &warp, const Operation &operation);

// Throws Unsupported if the kernel is missing or cannot be parsed. The program is for one device, because it holds the
// addresses of the module's variables.
std::unique_ptr<Program> decode(Module &module, std::string_view kernel, int device);

template <class T> constexpr Type type_of() {
    if (std::is_same_v<T, bool>) return {'p', 1};
    return {std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 's' : 'u', 8 * sizeof(T)};
}

struct Value {
    Operand operand;
    Width width = Width::narrow;
};

// A statement's operand as it is written.
struct Argument {
    std::string_view word;       // a name or a number, if it is not a list
    bool negated = false;        // by - or !
    s64 offset = 0;              // as in [name+4]
    std::vector<Argument> parts; // of {a, b}, (a, b) or a|b
};

struct Address {
    Value base;
    s32 offset;
    Space space;
    bool is_argument; // of a call, which costs no memory traffic on a device
};

class Decoder {
  public:
    // The statement that is being translated.
    std::vector<Type> types;
    std::vector<Argument> arguments;

    bool has(std::string_view modifier) const;
    // Takes a modifier, and returns whether the statement has it.
    bool take(std::string_view modifier);
    // Takes one of several, and returns its index or -1.
    int take_one_of(std::initializer_list<std::string_view> choices);
    Space take_space();
    [[noreturn]] void reject() const;

    Type type(size_t index = 0) const;
    const Argument &argument(size_t index) const;
    Statement &statement() { return program.statements.back(); }

    // Calls `translate<T>()` for the one of `Choices` that is the statement's type. Untyped bits count as unsigned.
    template <class... Choices, class Translate> void with_type(Translate translate, size_t index = 0) {
        Type wanted = type(index);
        if (wanted.kind == 'b') wanted.kind = 'u';
        bool found = ((wanted == type_of<Choices>() && (translate.template operator()<Choices>(), true)) || ...);
        if (!found) reject();
    }

    Value source(const Argument &from, Type as);
    template <class T> Value source(size_t index) { return source(argument(index), type_of<T>()); }
    Value destination(const Argument &to, Width width_if_unused);
    Value exact_destination(const Argument &to, Width width); // rejects a register of another width
    Address address(const Argument &at, Space space);
    Value constant(u64 bits, Width width);
    Value constant_row(const std::array<u32, WARP_SIZE> &values);
    Value temporary(Width width);
    Value carry(); // the flag of add.cc and its kin, as 0 or 1

    Operation &emit(Handler handler, const std::vector<Value> &results, const std::vector<Value> &sources);

    // Emits `function` of some values into a register, and extends the result if the register is wider.
    template <class Function> void assign(Value result, Function, const std::vector<Value> &sources) {
        emit_extended(Lanewise<Function>::run, type_of<typename Lanewise<Function>::Result>(), result, sources);
    }
    template <class Function> void assign(const Argument &to, Function function, const std::vector<Value> &sources) {
        assign(destination(to, type_of<typename Lanewise<Function>::Result>().width()), function, sources);
    }

    // The same into a new register.
    template <class Function> Value compute(Function function, const std::vector<Value> &sources) {
        Value result = temporary(type_of<typename Lanewise<Function>::Result>().width());
        assign(result, function, sources);
        return result;
    }

    // The statement's operands after the first, in the types of a function's parameters.
    template <class Function, class R, class... Parameters>
    std::vector<Value> sources_for(R (Function::*)(Parameters...) const) {
        return sources({type_of<Parameters>()...});
    }

    // Translates a statement whose first operand is `function` of the others.
    template <class Function> void apply(Function function) {
        assign(argument(0), function, sources_for(&Function::operator()));
    }

    // Makes lanes wait before the statement until all of their `members` are there.
    void begin_collective(Value members);
    // Ends the basic block, so that the warp can wait at a barrier.
    void end_at_barrier();

  private:
    friend std::unique_ptr<Program> decode(Module &, std::string_view, int);

    struct Symbol {
        bool is_register = false, is_argument = false;
        Space space = Space::generic;
        u64 value = 0; // a register's number, or a variable's address
        u32 count = 0; // of a range of registers, as in %r<9>
    };
    struct Reference {
        std::string_view label;
        s32 block;
        size_t successor;
    };
    struct Scope {
        std::unordered_map<std::string_view, Symbol> symbols, register_ranges;
        std::unordered_map<std::string_view, s32> labels;
        std::vector<Reference> references; // to labels that are not yet resolved
    };
    // One inlined call, or the kernel itself.
    struct Frame {
        std::string_view function;
        Frame *caller = nullptr;
        s32 call_location = -1;
        std::vector<Scope> scopes{};
        std::vector<s32> returns{}; // the blocks that end in ret
        std::unordered_map<std::string_view, std::vector<std::string_view>> branch_tables{};
        std::map<std::array<s64, 3>, s32> locations{}; // the latest at each file, line and column
    };

    Program &program;
    int device;
    Frame *frame = nullptr;
    s32 location = -1;
    u32 frame_top = 0, stack_top = 0;
    std::string_view full_opcode;
    std::vector<std::string_view> modifiers;
    std::optional<Value> guard, carry_flag;
    bool guard_negated = false;
    std::map<std::pair<u64, Width>, Value> constants;
    std::unordered_map<std::string_view, Symbol> module_shared;

    Decoder(Program &into, int for_device) : program(into), device(for_device) {}

    // In parser.cpp.
    void decode_kernel(std::string_view name);
    void parse_function(const Module::Function &function, Frame &callee);
    void parse_scope(Lexer &lexer);
    void parse_directive(Lexer &lexer, std::string_view directive);
    void parse_registers(Lexer &lexer, std::string_view type_name);
    void parse_location(Lexer &lexer);
    void parse_statement(Lexer &lexer, std::string_view first_word);
    void translate(std::string_view opcode);
    void translate_control(std::string_view opcode);
    void inline_call();
    void emit_trap(cudaError_t code, std::string message);
    s32 end_block(BasicBlock::End end, std::vector<s32> successors);
    void start_block();
    s32 next_block() const { return s32(program.blocks.size()); }
    void refer_to(std::string_view label, s32 block, size_t successor);

    // In decoder.cpp.
    Symbol declare(const Declaration &declaration, Space space);
    std::optional<Symbol> find(std::string_view name);
    std::vector<Value> sources(std::initializer_list<Type> as);
    void emit_extended(Handler handler, Type type, Value result, const std::vector<Value> &sources);
    Value add_constant(const void *row, Width width);
};

// The value of a special register such as %tid.x, if `name` is one. In moves.cpp.
std::optional<Value> special_register(Decoder &decoder, std::string_view name);

} // namespace ptx
