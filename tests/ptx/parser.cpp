// Parses the body of a kernel into basic blocks, and hands each statement to its translator. Calls are inlined, which
// rules out recursion and calls through pointers.
#include "decoder.h"

#include <algorithm>

namespace ptx {
namespace {

using End = BasicBlock::End;

Argument parse_argument(Lexer &lexer) {
    Argument argument;
    if (lexer.peek() == "{" || lexer.peek() == "(") {
        std::string_view close = lexer.next() == "{" ? "}" : ")";
        while (!lexer.accept(close)) {
            argument.parts.push_back(parse_argument(lexer));
            lexer.accept(",");
        }
        return argument;
    }
    bool bracketed = lexer.accept("[");
    argument.negated = lexer.accept("-") || lexer.accept("!");
    argument.word = lexer.next();
    if (lexer.accept("+") || lexer.peek() == "-") argument.offset = lexer.integer();
    if (bracketed) lexer.skip_past("]");
    if (lexer.accept("|")) return {.word = {}, .parts = {argument, parse_argument(lexer)}};
    return argument;
}

void trap(Warp &warp, const Operation &operation) { throw warp.launch->program->traps[operation.immediate]; }

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
    return std::ranges::find(choices, word) != choices.end();
}

} // namespace

std::unique_ptr<Program> decode(Module &module, std::string_view kernel, int device) {
    auto program = std::make_unique<Program>();
    program->module = &module;
    program->name = readable_name(kernel);
    Decoder(*program, device).decode_kernel(kernel);
    allocate_registers(*program);
    rank_blocks(*program);
    return program;
}

void Decoder::decode_kernel(std::string_view name) {
    const Module::Function *kernel = program.module->function(name);
    if (!kernel) throw Unsupported{"a kernel that is not in its module"};
    program.most_threads = kernel->most_threads;
    program.blocks.emplace_back();
    program.variables[size_t(Space::shared)].push_back({});
    constant(0, Width::wide); // the row of every unused operand

    Frame outermost{.function = name};
    Scope &scope = outermost.scopes.emplace_back();
    for (const Declaration &parameter : kernel->parameters)
        scope.symbols[parameter.name] = declare(parameter, Space::parameter);
    parse_function(*kernel, outermost);
    program.blocks.back().end = End::exit;
    program.blocks.back().last = u32(program.operations.size());
    program.shared_bytes = (program.shared_bytes + 15) / 16 * 16;
    program.variables[size_t(Space::shared)][DYNAMIC_SHARED].offset = program.shared_bytes;
}

// `callee` has one scope, with the parameters.
void Decoder::parse_function(const Module::Function &function, Frame &callee) {
    frame = &callee;
    location = s32(program.locations.size());
    program.locations.push_back({.caller = callee.call_location, .function = callee.function});
    Lexer lexer(function.body);
    lexer.expect("{");
    parse_scope(lexer);
    if (!callee.scopes[0].references.empty()) throw Unsupported{"a branch to an unknown label"};
    start_block();
    for (s32 block : callee.returns) program.blocks[block].successors[0] = next_block() - 1;
    frame = callee.caller;
    location = callee.call_location;
}

// Parses from after an opening brace past the closing one.
void Decoder::parse_scope(Lexer &lexer) {
    u32 outer_frame_top = frame_top, outer_stack_top = stack_top;
    frame->scopes.emplace_back();
    while (!lexer.accept("}")) {
        std::string_view word = lexer.next();
        if (word == "{") {
            parse_scope(lexer);
        } else if (word[0] == '.') {
            parse_directive(lexer, word);
        } else if (!lexer.accept(":")) {
            if (word != ";") parse_statement(lexer, word);
        } else if (lexer.accept(".branchtargets")) {
            std::vector<std::string_view> &table = frame->branch_tables[word];
            table.clear();
            for (; !lexer.accept(";"); lexer.accept(",")) table.push_back(lexer.next());
        } else if (lexer.accept(".callprototype")) {
            lexer.skip_past(";");
        } else {
            start_block();
            frame->scopes.back().labels[word] = next_block() - 1;
        }
    }

    Scope scope = std::move(frame->scopes.back());
    frame->scopes.pop_back();
    for (const Reference &reference : scope.references) {
        if (auto label = scope.labels.find(reference.label); label != scope.labels.end()) {
            program.blocks[reference.block].successors[reference.successor] = label->second;
        } else {
            frame->scopes.back().references.push_back(reference);
        }
    }
    frame_top = outer_frame_top;
    stack_top = outer_stack_top;
}

void Decoder::parse_directive(Lexer &lexer, std::string_view directive) {
    if (directive == ".loc") return parse_location(lexer);
    if (directive == ".pragma") return lexer.skip_past(";");
    if (directive == ".reg") return parse_registers(lexer, lexer.next());
    if (directive.starts_with(".reg.")) return parse_registers(lexer, directive.substr(std::strlen(".reg")));
    if (!is_one_of(directive, {".local", ".param", ".shared"})) throw Unsupported{std::string(directive)};

    Declaration declaration = parse_declaration(lexer);
    lexer.expect(";");
    Symbol &symbol = frame->scopes.back().symbols[declaration.name];
    if (directive == ".shared") { // all calls of a function have the same one
        if (!module_shared.contains(declaration.name))
            module_shared[declaration.name] = declare(declaration, Space::shared);
        symbol = module_shared[declaration.name];
        return;
    }
    symbol = declare(declaration, Space::local);
    symbol.is_argument = directive == ".param";
    if (!symbol.is_argument) stack_top += declaration.bytes;
    program.stack_bytes = std::max(program.stack_bytes, stack_top);
}

void Decoder::parse_registers(Lexer &lexer, std::string_view type_name) {
    std::optional<Type> declared = parse_type(type_name.substr(1));
    if (!declared) throw Unsupported{"a register that is " + std::string(type_name)};
    Scope &scope = frame->scopes.back();
    for (; !lexer.accept(";"); lexer.accept(",")) {
        std::string_view name = lexer.next();
        Symbol symbol{.is_register = true, .value = program.registers.size(), .count = 1};
        if (lexer.accept("<")) {
            symbol.count = u32(lexer.integer());
            lexer.expect(">");
            scope.register_ranges[name] = symbol;
        } else {
            scope.symbols[name] = symbol;
        }
        program.registers.resize(program.registers.size() + symbol.count, declared->width());
    }
}

// .loc file line column [, function_name label, inlined_at file line column]
void Decoder::parse_location(Lexer &lexer) {
    auto position = [&] { return std::array<s64, 3>{lexer.integer(), lexer.integer(), lexer.integer()}; };
    std::array<s64, 3> own = position();
    Location here{s32(own[0]), s32(own[1]), frame->call_location, frame->function};
    if (lexer.accept(",")) {
        lexer.expect("function_name");
        here.function = lexer.next();
        lexer.skip_past("inlined_at");
        if (auto caller = frame->locations.find(position()); caller != frame->locations.end())
            here.caller = caller->second;
    }
    location = s32(program.locations.size());
    frame->locations[own] = location;
    program.locations.push_back(here);
}

void Decoder::parse_statement(Lexer &lexer, std::string_view first_word) {
    full_opcode = first_word;
    guard.reset();
    if (first_word == "@") {
        guard_negated = lexer.accept("!");
        guard = source({.word = lexer.next(), .parts = {}}, type_of<bool>());
        full_opcode = lexer.next();
    }
    arguments.clear();
    for (; !lexer.accept(";"); lexer.accept(",")) arguments.push_back(parse_argument(lexer));

    types.clear();
    modifiers.clear();
    std::string_view opcode = full_opcode.substr(0, full_opcode.find('.'));
    for (std::string_view rest = full_opcode.substr(opcode.size()); !rest.empty();) {
        std::string_view part = rest.substr(1, rest.find('.', 1) - 1);
        rest.remove_prefix(part.size() + 1);
        if (std::optional<Type> named = parse_type(part)) {
            types.push_back(*named);
        } else {
            modifiers.push_back(part);
        }
    }

    // The guard of a statement that starts or ends a basic block becomes a branch around it.
    bool is_collective = is_one_of(opcode, {"shfl", "vote", "match", "redux", "bar", "barrier"});
    bool is_control = is_one_of(opcode, {"bra", "brx", "call", "ret", "exit", "trap"});
    s32 bypass = -1;
    size_t bypass_successor = guard_negated ? 0 : 1;
    if (guard && opcode != "bra" && (is_collective || is_control)) {
        program.blocks.back().selector = guard->operand;
        bypass = end_block(End::branch, {next_block(), next_block()});
        guard.reset();
    }
    if (is_collective) start_block();

    program.statements.push_back({next_block() - 1, location});
    program.blocks.back().statements++;
    if (is_control) {
        translate_control(opcode);
    } else {
        translate(opcode);
    }
    if (bypass >= 0) {
        start_block();
        program.blocks[bypass].successors[bypass_successor] = next_block() - 1;
    }
}

void Decoder::translate(std::string_view opcode) {
    // These are never destroyed, because a kernel may be launched while the process exits.
    static const Translators &floating = *new Translators(floating_translators());
    static const Translators &others = *[] {
        auto *all = new Translators(integer_translators());
        all->merge(move_translators());
        all->merge(access_translators());
        all->merge(collective_translators());
        return all;
    }();
    bool has_float = std::ranges::any_of(types, [](Type named) { return named.kind == 'f'; });
    const Translators &family = has_float && floating.contains(opcode) ? floating : others;
    size_t emitted = program.operations.size();
    try {
        auto translator = family.find(opcode);
        if (translator == family.end()) reject();
        translator->second(*this);
        if (!modifiers.empty()) reject();
    } catch (const Unsupported &unsupported) {
        program.operations.resize(std::max<size_t>(emitted, program.blocks.back().first));
        emit_trap(cudaErrorIllegalInstruction, "an unknown instruction: " + unsupported.what);
    }
}

void Decoder::translate_control(std::string_view opcode) {
    if (opcode == "call") {
        inline_call();
    } else if (opcode == "trap") {
        emit_trap(cudaErrorLaunchFailure, "a trap");
    } else if (opcode == "exit" || (opcode == "ret" && !frame->caller)) {
        end_block(End::exit, {});
    } else if (opcode == "ret") {
        frame->returns.push_back(end_block(End::jump, {-1}));
    } else if (opcode == "brx") {
        program.blocks.back().selector = source<u32>(0).operand;
        const std::vector<std::string_view> &table = frame->branch_tables[argument(1).word];
        s32 block = end_block(End::table, std::vector<s32>(table.size()));
        for (size_t k = 0; k < table.size(); k++) refer_to(table[k], block, k);
    } else if (guard) {
        program.blocks.back().selector = guard->operand;
        refer_to(argument(0).word, end_block(End::branch, {next_block(), next_block()}), guard_negated ? 1 : 0);
    } else {
        refer_to(argument(0).word, end_block(End::jump, {-1}), 0);
    }
}

// call [(results),] name [, (arguments)]. The callee's parameters become other names for the caller's variables.
void Decoder::inline_call() {
    size_t name_index = argument(0).word.empty() ? 1 : 0;
    std::string_view name = argument(name_index).word;
    std::vector<Argument> results, inputs;
    if (name_index == 1) results = arguments[0].parts;
    if (name_index + 1 < arguments.size()) inputs = arguments[name_index + 1].parts;

    if (name == "__assertfail") return emit_trap(cudaErrorAssert, "a failed assertion");
    if (name == "vprintf" && inputs.size() == 2) {
        emit(print_formatted, {}, {source(inputs[0], type_of<u64>()), source(inputs[1], type_of<u64>())});
        return;
    }
    const Module::Function *function = program.module->function(name);
    if (!function) return emit_trap(cudaErrorNotSupported, "an indirect or external call, of " + std::string(name));
    for (const Frame *outer = frame; outer; outer = outer->caller) {
        if (outer->function == name) return emit_trap(cudaErrorNotSupported, "a recursive call");
    }

    Frame callee{.function = name, .caller = frame, .call_location = location};
    Scope &scope = callee.scopes.emplace_back();
    auto bind = [&](const std::vector<Declaration> &formal, const std::vector<Argument> &actual) {
        if (formal.size() != actual.size()) reject();
        for (size_t k = 0; k < formal.size(); k++) {
            std::optional<Symbol> symbol = find(actual[k].word);
            if (!symbol || !symbol->is_argument) reject();
            scope.symbols[formal[k].name] = *symbol;
        }
    };
    bind(function->results, results);
    bind(function->parameters, inputs);
    parse_function(*function, callee);
}

void Decoder::emit_trap(cudaError_t code, std::string message) {
    emit(trap, {}, {}).immediate = s32(program.traps.size());
    program.traps.push_back({code, std::move(message), s32(program.statements.size() - 1)});
    if (guard) return;
    program.blocks.back().traps = true;
    end_block(End::exit, {});
}

// Ends the present basic block, starts the next, and returns the index of the one that ended.
s32 Decoder::end_block(End end, std::vector<s32> successors) {
    BasicBlock &block = program.blocks.back();
    block.end = end;
    block.last = u32(program.operations.size());
    block.successors = std::move(successors);
    BasicBlock &next = program.blocks.emplace_back();
    next.first = u32(program.operations.size());
    next.first_statement = s32(program.statements.size());
    return next_block() - 2;
}

// Makes sure that nothing comes before the next statement in its basic block.
void Decoder::start_block() {
    const BasicBlock &block = program.blocks.back();
    if (block.statements > 0 || block.first < program.operations.size()) end_block(End::jump, {next_block()});
}

void Decoder::refer_to(std::string_view label, s32 block, size_t successor) {
    frame->scopes.back().references.push_back({label, block, successor});
}

// The parser has already started a block for the statement.
void Decoder::begin_collective(Value members) {
    program.blocks.back().collective = true;
    program.blocks.back().members = members.operand;
}

void Decoder::end_at_barrier() { end_block(End::barrier, {next_block()}); }

} // namespace ptx
