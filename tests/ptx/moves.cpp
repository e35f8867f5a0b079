// Translates what serves every type: moves, selection, the setting of predicates, and special registers.
#include "compare.h"

namespace ptx {
namespace {

// mov d, {a, b} and mov d, {a, b, c, d}, with the lowest part first.
template <class T> void pack(Decoder &d, const std::vector<Argument> &parts) {
    int bits = d.type().bits / int(parts.size());
    if (bits == 32) {
        std::vector<Value> halves{d.source(parts[0], {'b', 32}), d.source(parts[1], {'b', 32})};
        return d.assign(
            d.argument(0), [](u32 low, u32 high) { return u64{high} << 32 | low; }, halves);
    }
    Value whole = d.constant(0, type_of<T>().width()), count = d.constant(bits, Width::narrow);
    for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
        auto append = [](T high, u32 low, u32 by) -> T { return high << by | (low & ((1u << by) - 1)); };
        whole = d.compute(append, {whole, d.source(*part, {'b', bits}), count});
    }
    d.assign(d.argument(0), [](T a) { return a; }, {whole});
}

template <class T> void unpack(Decoder &d, const std::vector<Argument> &parts) {
    Value whole = d.source<T>(1);
    for (size_t k = 0; k < parts.size(); k++) {
        Value shift = d.constant(k * d.type().bits / parts.size(), type_of<T>().width());
        d.assign(parts[k], [](T a, T by) { return u32(a >> by); }, {whole, shift});
    }
}

template <class T> void move_bits(Decoder &d) {
    if (!d.argument(1).parts.empty()) return pack<T>(d, d.argument(1).parts);
    if (!d.argument(0).parts.empty()) return unpack<T>(d, d.argument(0).parts);
    d.assign(d.argument(0), [](T a) { return a; }, {d.source(d.argument(1), d.type())});
}

void move(Decoder &d) {
    if (d.type().kind != 'p') return d.type().bits == 64 ? move_bits<u64>(d) : move_bits<u32>(d);
    Value value = d.source<bool>(1);
    d.emit(combine_predicates<std::bit_or<>>, {d.exact_destination(d.argument(0), Width::predicate)}, {value, value});
}

void choose(Decoder &d, Value a, Value b, Value condition) {
    if (a.width == Width::wide) {
        d.assign(d.argument(0), [](u64 x, u64 y, bool first) { return first ? x : y; }, {a, b, condition});
    } else {
        d.assign(d.argument(0), [](u32 x, u32 y, bool first) { return first ? x : y; }, {a, b, condition});
    }
}

void select_by_predicate(Decoder &d) {
    choose(d, d.source(d.argument(1), d.type()), d.source(d.argument(2), d.type()), d.source<bool>(3));
}

void select_by_sign(Decoder &d) {
    d.with_type<s32, f32>(
        [&]<class T>() {
            Value condition = d.compute([](T c) { return c >= 0; }, {d.source<T>(3)});
            choose(d, d.source(d.argument(1), d.type()), d.source(d.argument(2), d.type()), condition);
        },
        1);
}

void compare(Decoder &d, size_t type_index, Value result) {
    (d.type(type_index).kind == 'f' ? compare_floats : compare_integers)(d, type_index, result);
}

// A comparison, and its complement, each combined with the fourth operand if there is one.
std::array<Value, 2> combined_comparison(Decoder &d, size_t type_index) {
    static constexpr Handler logic[] = {combine_predicates<std::bit_and<>>, combine_predicates<std::bit_or<>>,
                                        combine_predicates<std::bit_xor<>>};
    std::array<Value, 2> outcomes{d.temporary(Width::predicate), d.temporary(Width::predicate)};
    compare(d, type_index, outcomes[0]);
    d.emit(combine_predicates<std::bit_xor<>>, {outcomes[1]}, {outcomes[0], d.constant(1, Width::predicate)});
    if (int choice = d.take_one_of({"and", "or", "xor"}); choice >= 0) {
        for (Value outcome : outcomes) d.emit(logic[choice], {outcome}, {outcome, d.source<bool>(3)});
    }
    return outcomes;
}

void set_predicate(Decoder &d) {
    const Argument &to = d.argument(0);
    if (to.parts.empty() && d.arguments.size() == 3) return compare(d, 0, d.exact_destination(to, Width::predicate));
    std::array<Value, 2> outcomes = combined_comparison(d, 0);
    std::vector<Argument> targets = to.parts.empty() ? std::vector{to} : to.parts;
    for (size_t k = 0; k < targets.size(); k++) d.assign(targets[k], [](bool a) { return a; }, {outcomes.at(k)});
}

void set_value(Decoder &d) {
    u32 truth = d.type().kind == 'f' ? std::bit_cast<u32>(1.0f) : ~0u;
    choose(d, d.constant(truth, Width::narrow), d.constant(0, Width::narrow), combined_comparison(d, 1)[0]);
}

// cvta.space makes an address generic, and cvta.to.space does the reverse.
void convert_address(Decoder &d) {
    bool from_generic = d.take("to");
    u64 shift = window(d.take_space());
    Value addend = d.constant(from_generic ? -shift : shift, Width::wide);
    d.with_type<u64>([&]<class T>() {
        d.assign(d.argument(0), [](T a, T b) { return a + b; }, {d.source<T>(1), addend});
    });
}

void is_in_space(Decoder &d) {
    Space space = d.take_space();
    if (space == Space::global)
        return d.apply([](u64 a) { return a - window(Space::shared) >= u64{3} << WINDOW_SHIFT; });
    Value start = d.constant(window(space), Width::wide);
    d.assign(d.argument(0), [](u64 a, u64 b) { return (a ^ b) >> WINDOW_SHIFT == 0; }, {d.source<u64>(1), start});
}

void thread_index(Warp &warp, const Operation &operation) {
    const std::array<u32, 3> &size = warp.launch->block;
    u32 first = warp.index * WARP_SIZE, axis = operation.immediate;
    if (axis == 0 && size[1] * size[2] == 1)
        return write_row<u32>(warp, operation, 0, [=](u32 lane) { return first + lane; });
    u32 stride = axis == 0 ? 1 : axis == 1 ? size[0] : size[0] * size[1];
    write_row<u32>(warp, operation, 0, [&](u32 lane) { return (first + lane) / stride % size[axis]; });
}

// A register that is the same in all lanes, and is `Read` of the warp and an axis.
template <class Read> Value uniform(Decoder &d, int axis, Read) {
    using T = decltype(Read{}(std::declval<Warp &>(), 0));
    Value result = d.temporary(type_of<T>().width());
    Handler handler = [](Warp &warp, const Operation &operation) {
        T value = Read{}(warp, operation.immediate);
        write_row<T>(warp, operation, 0, [=](u32) { return value; });
    };
    d.emit(handler, {result}, {}).immediate = axis;
    return result;
}

Value by_lane(Decoder &d, u32 (*value)(u32 lane)) {
    std::array<u32, WARP_SIZE> row;
    for (u32 lane = 0; lane < WARP_SIZE; lane++) row[lane] = value(lane);
    return d.constant_row(row);
}

} // namespace

std::optional<Value> special_register(Decoder &d, std::string_view name) {
    int axis = 0;
    if (name.ends_with(".x") || name.ends_with(".y") || name.ends_with(".z")) {
        axis = name.back() - 'x';
        name.remove_suffix(2);
    }
    if (name == "%tid") {
        Value result = d.temporary(Width::narrow);
        d.emit(thread_index, {result}, {}).immediate = axis;
        return result;
    }
    if (name == "%ntid") return uniform(d, axis, [](Warp &warp, int k) { return warp.launch->block[k]; });
    if (name == "%ctaid") return uniform(d, axis, [](Warp &warp, int k) { return warp.block->index[k]; });
    if (name == "%nctaid") return uniform(d, axis, [](Warp &warp, int k) { return warp.launch->grid[k]; });
    if (name == "%warpid") return uniform(d, 0, [](Warp &warp, int) { return warp.index; });
    if (name == "%smid") return uniform(d, 0, [](Warp &warp, int) { return warp.block->index[0] % MULTIPROCESSORS; });
    if (name == "%clock") return uniform(d, 0, [](Warp &warp, int) { return u32(warp.issued); });
    if (name == "%clock64") return uniform(d, 0, [](Warp &warp, int) { return warp.issued; });
    if (name == "%dynamic_smem_size")
        return uniform(d, 0, [](Warp &warp, int) { return warp.launch->dynamic_shared_bytes; });
    if (name == "%nsmid") return d.constant(MULTIPROCESSORS, Width::narrow);
    if (name == "WARP_SZ") return d.constant(WARP_SIZE, Width::narrow);
    if (name == "%laneid") return by_lane(d, [](u32 lane) { return lane; });
    if (name == "%lanemask_eq") return by_lane(d, [](u32 lane) { return 1u << lane; });
    if (name == "%lanemask_lt") return by_lane(d, [](u32 lane) { return (1u << lane) - 1; });
    if (name == "%lanemask_le") return by_lane(d, [](u32 lane) { return (2u << lane) - 1; });
    if (name == "%lanemask_ge") return by_lane(d, [](u32 lane) { return ~0u << lane; });
    if (name == "%lanemask_gt") return by_lane(d, [](u32 lane) { return ~1u << lane; });
    return {};
}

Translators move_translators() {
    return {
        {"mov", move},      {"selp", select_by_predicate}, {"slct", select_by_sign},  {"setp", set_predicate},
        {"set", set_value}, {"cvta", convert_address},     {"isspacep", is_in_space},
    };
}

} // namespace ptx
