// What the decoder offers to translators: modifiers, operands, constants and the emitting of operations.
#include "decoder.h"

#include <algorithm>

namespace ptx {
namespace {

void run_guarded(Warp &warp, const Operation &operation) {
    Lanes active = warp.active, holds = warp.predicate(operation.guard);
    warp.active &= operation.guard_negated ? ~holds : holds;
    if (warp.active) operation.guarded(warp, operation);
    warp.active = active;
}

u32 align(u32 offset, u32 alignment) { return (offset + alignment - 1) / alignment * alignment; }

} // namespace

bool Decoder::has(std::string_view modifier) const { return std::ranges::count(modifiers, modifier) > 0; }

bool Decoder::take(std::string_view modifier) { return std::erase(modifiers, modifier) > 0; }

int Decoder::take_one_of(std::initializer_list<std::string_view> choices) {
    for (const std::string_view &choice : choices) {
        if (take(choice)) return int(&choice - choices.begin());
    }
    return -1;
}

Space Decoder::take_space() {
    if (take("global") || take("const")) return Space::global;
    if (take("shared") || take("shared::cta")) return Space::shared;
    if (take("local")) return Space::local;
    return take("param") || take("param::entry") || take("param::func") ? Space::parameter : Space::generic;
}

void Decoder::reject() const { throw Unsupported{std::string(full_opcode)}; }

Type Decoder::type(size_t index) const {
    if (index >= types.size()) reject();
    return types[index];
}

const Argument &Decoder::argument(size_t index) const {
    if (index >= arguments.size()) reject();
    return arguments[index];
}

// Gives a variable its storage and its address. Local ones are stacked, and leave with their scope.
Decoder::Symbol Decoder::declare(const Declaration &declaration, Space space) {
    if (space == Space::shared && declaration.bytes == 0)
        return {.space = space, .value = variable_address(DYNAMIC_SHARED)};
    u32 &top = space == Space::shared  ? program.shared_bytes
               : space == Space::local ? frame_top
                                       : program.parameter_bytes;
    std::vector<Variable> &variables = program.variables[size_t(space)];
    variables.push_back({align(top, declaration.alignment), declaration.bytes});
    top = variables.back().offset + declaration.bytes;
    program.frame_bytes = std::max(program.frame_bytes, align(frame_top, 16));
    return {.space = space, .value = variable_address(variables.size() - 1)};
}

std::optional<Decoder::Symbol> Decoder::find(std::string_view name) {
    std::string_view prefix = name.substr(0, name.find_last_not_of("0123456789") + 1);
    u32 number = prefix.size() < name.size() ? u32(std::atoi(name.data() + prefix.size())) : ~0u;
    for (auto scope = frame->scopes.rbegin(); scope != frame->scopes.rend(); ++scope) {
        if (auto range = scope->register_ranges.find(prefix);
            range != scope->register_ranges.end() && number < range->second.count) {
            return Symbol{.is_register = true, .value = range->second.value + number};
        }
        if (auto symbol = scope->symbols.find(name); symbol != scope->symbols.end()) return symbol->second;
    }
    const Module::Global *global = program.module->global(name);
    if (!global) return {};
    if (!global->shared) return Symbol{.space = Space::global, .value = program.module->address_of(name, device)};
    if (!module_shared.contains(name)) module_shared[name] = declare(global->declaration, Space::shared);
    return module_shared[name];
}

Value Decoder::source(const Argument &from, Type as) {
    Width width = as.width();
    if (from.word.empty()) reject();
    if (std::isdigit(from.word[0])) return constant(parse_literal(from.word, from.negated, as), width);
    std::optional<Symbol> symbol = find(from.word);
    if (symbol && !symbol->is_register) return constant(symbol->value + from.offset, width);

    std::optional<Value> value =
        symbol ? Value{{0, u32(symbol->value)}, program.registers[symbol->value]} : special_register(*this, from.word);
    if (!value) throw Unsupported{std::string(full_opcode) + " of " + std::string(from.word)};
    if (value->width == Width::wide && width == Width::narrow) value = compute([](u64 a) { return u32(a); }, {*value});
    if (value->width != width || (from.negated && width != Width::predicate)) reject();
    return from.negated ? compute([](bool a) { return !a; }, {*value}) : *value;
}

std::vector<Value> Decoder::sources(std::initializer_list<Type> as) {
    if (arguments.size() != as.size() + 1) reject();
    std::vector<Value> values;
    for (Type wanted : as) values.push_back(source(arguments[values.size() + 1], wanted));
    return values;
}

Value Decoder::destination(const Argument &to, Width width_if_unused) {
    if (to.word == "_") return temporary(width_if_unused);
    std::optional<Symbol> symbol = find(to.word);
    if (!symbol || !symbol->is_register) reject();
    return {{0, u32(symbol->value)}, program.registers[symbol->value]};
}

Value Decoder::exact_destination(const Argument &to, Width width) {
    Value value = destination(to, width);
    if (value.width != width) reject();
    return value;
}

Address Decoder::address(const Argument &at, Space space) {
    if (at.offset != s32(at.offset)) reject();
    std::optional<Symbol> symbol = find(at.word);
    if (symbol && !symbol->is_register) {
        return {constant(symbol->value, Width::wide), s32(at.offset), symbol->space, symbol->is_argument};
    }
    // Only a kernel has a parameter space. A function's parameters are local.
    if (space == Space::parameter && frame->caller) space = Space::local;
    bool narrow = symbol && program.registers[symbol->value] == Width::narrow;
    return {source(at, {'u', narrow ? 32 : 64}), s32(at.offset), space, false};
}

Value Decoder::add_constant(const void *row, Width width) {
    size_t lines = program.constants.size();
    program.constants.resize(lines + (row_bytes(width) + sizeof(CacheLine) - 1) / sizeof(CacheLine));
    std::memcpy(&program.constants[lines], row, row_bytes(width));
    return {{1, u32(lines * sizeof(CacheLine))}, width};
}

Value Decoder::constant(u64 bits, Width width) {
    if (width == Width::predicate && bits) bits = ALL_LANES;
    if (width != Width::wide) bits = u32(bits) | bits << 32;
    auto [entry, is_new] = constants.try_emplace({bits, width});
    if (is_new) {
        std::array<u64, WARP_SIZE> row;
        row.fill(bits);
        entry->second = add_constant(row.data(), width);
    }
    return entry->second;
}

Value Decoder::constant_row(const std::array<u32, WARP_SIZE> &values) {
    return add_constant(values.data(), Width::narrow);
}

Value Decoder::temporary(Width width) {
    program.registers.push_back(width);
    return {{0, u32(program.registers.size() - 1)}, width};
}

Value Decoder::carry() {
    if (!carry_flag) carry_flag = temporary(Width::narrow);
    return *carry_flag;
}

Operation &Decoder::emit(Handler handler, const std::vector<Value> &results, const std::vector<Value> &sources) {
    Operation operation;
    if (results.size() + sources.size() > operation.operands.size()) reject();
    operation.run = handler;
    operation.statement = s32(program.statements.size() - 1);
    operation.results = u8(results.size());
    for (size_t k = 0; k < results.size(); k++) operation.operands[k] = results[k].operand;
    for (size_t k = 0; k < sources.size(); k++) operation.operands[results.size() + k] = sources[k].operand;
    if (guard) {
        operation.run = run_guarded;
        operation.guarded = handler;
        operation.guard = guard->operand;
        operation.guard_negated = guard_negated;
    }
    return program.operations.emplace_back(operation);
}

void Decoder::emit_extended(Handler handler, Type type, Value result, const std::vector<Value> &sources) {
    if (result.width == type.width()) {
        emit(handler, {result}, sources);
        return;
    }
    if (result.width != Width::wide || type.width() != Width::narrow) reject();
    Value narrow = temporary(Width::narrow);
    emit(handler, {narrow}, sources);
    if (type.kind == 's') {
        assign(result, [](s32 a) { return s64(a); }, {narrow});
    } else {
        assign(result, [](u32 a) { return u64(a); }, {narrow});
    }
}

} // namespace ptx
