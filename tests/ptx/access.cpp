// Translates loads, stores, atomics and fences, and printf. Every lane's address is checked, and each request is
// counted for the model.
#include "decoder.h"
#include "memory.h"

#include <algorithm>
#include <atomic>
#include <cinttypes>
#include <cmath>
#include <cstdio>

namespace ptx {
namespace {

// One allocation or variable, as an instruction's addresses see it.
struct Region {
    u64 start = 0, bytes = 0;
    u8 *storage = nullptr;
    u64 lane_stride = 0; // each lane has its own local memory
    Space space = Space::generic;
};

// The region that an address falls in or after. It is empty if there is none that may be used.
inline Region region_at(const Warp &warp, Space space, u64 address, bool writes) {
    const Launch &launch = *warp.launch;
    u64 base = 0;
    if (space == Space::generic) {
        u64 index = (address - window(Space::shared)) >> WINDOW_SHIFT;
        space = index < u64(Space::global) ? Space(index) : Space::global;
        base = window(space);
    }
    if (space == Space::global) {
        const Allocation *allocation = allocation_at(address);
        if (!allocation || !allocation->storage || allocation->device != launch.device) return {};
        bool constant = allocation->purpose == Purpose::constant;
        if (constant && writes) return {};
        // The constant cache serves constants as it does parameters.
        return {address & ~OFFSET_MASK, allocation->bytes, allocation->storage, 0, constant ? Space::parameter : space};
    }

    const std::vector<Variable> &variables = launch.program->variables_in(space);
    u64 index = ((address - base) >> VARIABLE_SHIFT) - 1;
    if (index >= variables.size()) return {};
    auto [offset, bytes] = variables[index];
    u64 start = base + variable_address(index);
    if (space == Space::local) return {start, bytes, warp.frames + offset, launch.program->frame_bytes, space};
    if (space == Space::shared) {
        return {start, index == DYNAMIC_SHARED ? launch.dynamic_shared_bytes : bytes, warp.block->shared + offset, 0,
                space};
    }
    if (writes) return {};
    return {start, bytes, const_cast<u8 *>(launch.parameters.data()) + offset, 0, space};
}

[[noreturn, gnu::cold]] void fault_at(const Warp &warp, const Operation &operation, Space space, u32 lane, u64 address,
                                      u32 bytes, bool writes) {
    static constexpr const char *space_names[] = {"shared", "local", "parameter", "global", "generic"};
    Region readable = region_at(warp, space, address, false);
    bool inside = address - readable.start + bytes <= readable.bytes, misaligned = inside && address % bytes != 0;
    const char *why = misaligned ? "misaligned" : inside ? "read-only memory" : "out of bounds";
    if (!readable.storage && space >= Space::global) why = why_inaccessible(address, bytes, warp.launch->device);
    char message[256];
    int length = std::snprintf(message, sizeof message, "%s: lane %u %s %u bytes at the %s address 0x%" PRIx64, why,
                               lane, writes ? "writes" : "reads", bytes, space_names[size_t(space)], address);
    if (readable.storage) {
        std::snprintf(message + length, sizeof message - length, ", which is byte %" PRIu64 " of %" PRIu64,
                      address - readable.start, readable.bytes);
    }
    throw Fault{misaligned ? cudaErrorMisalignedAddress : cudaErrorIllegalAddress, message, operation.statement};
}

// Counts the distinct values among at most a warp's. A small Bloom filter spares most of the searches.
class DistinctValues {
  public:
    u32 count = 0;

    void add(u64 value) {
        if (value == latest) return;
        latest = value;
        u64 bit = u64{1} << (value & 63);
        if ((filter & bit) && std::find(values, values + count, value) != values + count) return;
        filter |= bit;
        values[count] = value;
        count++;
    }

  private:
    u64 latest = ~u64{0}, filter = 0;
    u64 values[WARP_SIZE];
};

// Where each active lane's bytes are on the host.
struct Places {
    u8 *of_lane[WARP_SIZE];
    u8 *common; // if they are known to be the same for all, in which case the others are not set
};

template <class Word>
inline void locate_by(Warp &warp, const Operation &operation, const Word *bases, u32 bytes, bool writes,
                      Places &places) {
    constexpr int LINE_SHIFT = 7, WORD_SHIFT = 2;
    Word offset = Word(s64(operation.immediate));
    Lanes rest = warp.active;
    u32 leader = first_lane(rest);
    if (operation.polls) {
        warp.spinning |= warp.polled_address == bases[leader] + offset;
        warp.polled_address = bases[leader] + offset;
    }

    // A device interleaves the lanes' local memory word by word, so that a line holds one word of each.
    DistinctValues global_lines, local_words;
    bool shared = false;
    places.common = nullptr;
    while (rest) { // once for each region, and there is seldom more than one
        u32 lane = first_lane(rest);
        u64 address = Word(bases[lane] + offset);
        const Region region = region_at(warp, operation.space, address, writes);
        if (address - region.start >= region.bytes || address - region.start + bytes > region.bytes ||
            address & (bytes - 1)) {
            fault_at(warp, operation, operation.space, lane, address, bytes, writes);
        }
        shared |= region.space == Space::shared;
        warp.progressed |= writes && !operation.polls && region.space != Space::local;

        Lanes second = rest & (rest - 1);
        bool may_be_uniform =
            !writes && lane == leader && !region.lane_stride && second && bases[first_lane(second)] == bases[lane];
        if (may_be_uniform && !(rest & ~lanes_equal(bases, bases[lane]))) {
            places.common = region.storage + (address - region.start);
            if (region.space == Space::global) global_lines.add(address >> LINE_SHIFT);
            break;
        }

        u64 last = region.bytes - bytes;
        auto place_lanes = [&](auto note) {
            for (; rest; rest &= rest - 1) {
                u32 next = first_lane(rest);
                u64 at = Word(bases[next] + offset), within = at - region.start;
                if (within > last || (within & (bytes - 1))) return;
                places.of_lane[next] = region.storage + within + next * region.lane_stride;
                note(at);
            }
        };
        if (region.space == Space::global) {
            place_lanes([&](u64 at) { global_lines.add(at >> LINE_SHIFT); });
        } else if (region.space == Space::local && !operation.is_argument) {
            place_lanes([&](u64 at) { local_words.add(at >> WORD_SHIFT); });
        } else {
            place_lanes([](u64) {});
        }
    }
    Counts::Requests &requests = warp.counts->statements[operation.statement];
    requests.lines += global_lines.count + local_words.count * std::max(1u, bytes >> WORD_SHIFT);
    requests.shared += shared;
}

// Checks and counts a request. Its address is the operand after the results.
[[gnu::flatten]] void locate(Warp &warp, const Operation &operation, u32 bytes, bool writes, Places &places) {
    Operand address = operation.operands[operation.results];
    if (operation.narrow_address) return locate_by(warp, operation, warp.row<u32>(address), bytes, writes, places);
    locate_by(warp, operation, warp.row<u64>(address), bytes, writes, places);
}

// Loads N values of type T, and extends each to a Word.
template <class T, class Word, size_t N> void load(Warp &warp, const Operation &operation) {
    Places places;
    locate(warp, operation, N * sizeof(T), false, places);
    if (places.common) {
        for (size_t k = 0; k < N; k++) {
            Word value = Word(reinterpret_cast<const T *>(places.common)[k]);
            write_row<Word>(warp, operation, k, [=](u32) { return value; });
        }
        return;
    }
    Word *rows[N];
    for (size_t k = 0; k < N; k++) rows[k] = warp.row<Word>(operation.operands[k]);
    for (Lanes rest = warp.active; rest; rest &= rest - 1) {
        u32 lane = first_lane(rest);
        T values[N];
        std::memcpy(values, places.of_lane[lane], sizeof values);
        for (size_t k = 0; k < N; k++) rows[k][lane] = Word(values[k]);
    }
}

// Calls `visit` for each active lane, starting from a random one, since no order is promised where lanes collide.
template <class Visit> inline void in_varied_order(Warp &warp, Visit visit) {
    Lanes later = (1u << warp.random() % WARP_SIZE) - 1;
    for (Lanes rest : {warp.active & ~later, warp.active & later}) {
        for (; rest; rest &= rest - 1) visit(first_lane(rest));
    }
}

template <class T, size_t N> void store(Warp &warp, const Operation &operation) {
    Places places;
    locate(warp, operation, N * sizeof(T), true, places);
    const Stored<T> *rows[N];
    for (size_t k = 0; k < N; k++) rows[k] = warp.row<Stored<T>>(operation.operands[k + 1]);
    auto store_lane = [&](u32 lane) {
        T values[N];
        for (size_t k = 0; k < N; k++) values[k] = T(rows[k][lane]);
        std::memcpy(places.of_lane[lane], values, sizeof values);
    };
    // Either end may win where lanes collide. A fixed choice for each warp keeps the loops predictable.
    if ((warp.block->index[0] + warp.index) % 2) {
        for (Lanes rest = warp.active; rest; rest &= rest - 1) store_lane(first_lane(rest));
    } else {
        for (Lanes rest = warp.active; rest; rest ^= std::bit_floor(rest)) store_lane(std::bit_width(rest) - 1);
    }
}

// `Update` gives the new value from the old one and up to two operands.
template <class T, class Update> void atomic(Warp &warp, const Operation &operation) {
    Places places;
    locate(warp, operation, sizeof(T), true, places);
    Stored<T> *results = warp.row<Stored<T>>(operation.operands[0]);
    const Stored<T> *b = warp.row<Stored<T>>(operation.operands[2]), *c = warp.row<Stored<T>>(operation.operands[3]);
    in_varied_order(warp, [&](u32 lane) {
        std::atomic_ref<T> target(*reinterpret_cast<T *>(places.of_lane[lane]));
        T old = target.load(), updated;
        do {
            updated = Update{}(old, T(b[lane]), T(c[lane]));
        } while (!target.compare_exchange_weak(old, updated));
        results[lane] = old;
        if (updated == old) return;
        warp.progressed = true;
        warp.spinning = false;
    });
}

// Takes the modifiers for ordering and caching, and returns whether the access is one that threads communicate by.
// Loads and stores keep the host's order, which on x86 is that of acquire and release.
bool take_ordering(Decoder &d) {
    d.take_one_of({"cta", "gpu", "sys"});
    d.take_one_of({"weak", "ca", "cs", "lu", "wb", "wt"});
    d.take("nc");
    d.take_one_of({"L1::evict_normal", "L1::evict_first", "L1::evict_last", "L1::no_allocate"});
    d.take_one_of({"L2::64B", "L2::128B", "L2::256B"});
    return d.take_one_of({"volatile", "relaxed", "acquire", "release", "acq_rel", "sc", "cv", "cg"}) >= 0;
}

Operation &emit_access(Decoder &d, Handler handler, const std::vector<Value> &results, const Argument &at,
                       std::vector<Value> sources) {
    Address address = d.address(at, d.take_space());
    sources.insert(sources.begin(), address.base);
    Operation &operation = d.emit(handler, results, sources);
    operation.immediate = address.offset;
    operation.space = address.space;
    operation.narrow_address = address.base.width == Width::narrow;
    operation.is_argument = address.is_argument;
    return operation;
}

// The one, two or four elements of a load's or store's operand.
std::vector<Argument> take_elements(Decoder &d, const Argument &operand) {
    size_t count = d.take("v4") ? 4 : d.take("v2") ? 2 : 1;
    std::vector<Argument> elements = operand.parts.empty() ? std::vector{operand} : operand.parts;
    if (elements.size() != count) d.reject();
    return elements;
}

template <class T, class Word> Handler load_of(size_t count) {
    return count == 1 ? load<T, Word, 1> : count == 2 ? load<T, Word, 2> : load<T, Word, 4>;
}

void translate_load(Decoder &d) {
    bool polls = take_ordering(d);
    std::vector<Value> results;
    for (const Argument &element : take_elements(d, d.argument(0)))
        results.push_back(d.destination(element, d.type().width()));
    Width width = results[0].width;
    if (width < d.type().width() || std::ranges::count(results, width, &Value::width) != s64(results.size()))
        d.reject();
    if (d.type().kind == 'f') d.types[0].kind = 'b';
    d.with_type<u8, s8, u16, s16, u32, s32, u64, s64>([&]<class T>() {
        Handler handler = width == Width::wide ? load_of<T, u64>(results.size()) : load_of<T, u32>(results.size());
        emit_access(d, handler, results, d.argument(1), {}).polls = polls;
    });
}

void translate_store(Decoder &d) {
    take_ordering(d);
    std::vector<Value> values;
    for (const Argument &element : take_elements(d, d.argument(1))) values.push_back(d.source(element, d.type()));
    d.types[0].kind = 'b';
    d.with_type<u8, u16, u32, u64>([&]<class T>() {
        Handler handler = values.size() == 1 ? store<T, 1> : values.size() == 2 ? store<T, 2> : store<T, 4>;
        emit_access(d, handler, {}, d.argument(0), values);
    });
}

template <class T> Handler take_update(Decoder &d) {
    auto by = []<class Update>(Update) -> Handler { return atomic<T, Update>; };
    if constexpr (std::is_same_v<T, f32>) { // in global memory, this addition flushes subnormal numbers
        static constexpr auto flushed = [](T a) { return std::abs(a) < 0x1p-126f ? std::copysign(0.0f, a) : a; };
        if (!d.has("shared") && d.take("add"))
            return by([](T old, T b, T) { return flushed(flushed(old) + flushed(b)); });
    }
    if (d.take("add")) return by([](T old, T b, T) -> T { return old + b; });
    if constexpr (std::is_integral_v<T>) {
        if (d.take("exch")) return by([](T, T b, T) { return b; });
        if (d.take("cas")) return by([](T old, T b, T c) { return old == b ? c : old; });
        if (d.take("min")) return by([](T old, T b, T) { return std::min(old, b); });
        if (d.take("max")) return by([](T old, T b, T) { return std::max(old, b); });
        if (d.take("and")) return by([](T old, T b, T) -> T { return old & b; });
        if (d.take("or")) return by([](T old, T b, T) -> T { return old | b; });
        if (d.take("xor")) return by([](T old, T b, T) -> T { return old ^ b; });
        if (d.take("inc")) return by([](T old, T b, T) -> T { return old >= b ? 0 : old + 1; });
        if (d.take("dec")) return by([](T old, T b, T) -> T { return old == 0 || old > b ? b : old - 1; });
    }
    d.reject();
}

// atom gives the old value, and red is the same without that operand.
template <bool RETURNS> void translate_atomic(Decoder &d) {
    take_ordering(d);
    d.with_type<u16, u32, s32, u64, s64, f32, f64>([&]<class T>() {
        Width width = d.type().width();
        std::vector<Value> sources;
        for (size_t k = RETURNS + 1; k < d.arguments.size(); k++) sources.push_back(d.source<T>(k));
        Value result = RETURNS ? d.exact_destination(d.argument(0), width) : d.temporary(width);
        emit_access(d, take_update<T>(d), {result}, d.argument(RETURNS), sources).polls = true;
    });
}

void translate_fence(Decoder &d) {
    take_ordering(d);
    d.take("gl");
    d.emit([](Warp &, const Operation &) { std::atomic_thread_fence(std::memory_order_seq_cst); }, {}, {});
}

void translate_prefetch(Decoder &d) {
    d.take_space();
    d.take_one_of({"L1", "L2"});
}

// One lane's view of memory, for printf.
struct LaneMemory {
    const Warp &warp;
    const Operation &operation;
    u32 lane;

    template <class T> T read(u64 address, Space space = Space::generic) const {
        Region region = region_at(warp, space, address, false);
        u64 within = address - region.start;
        if (within >= region.bytes || within + sizeof(T) > region.bytes)
            fault_at(warp, operation, space, lane, address, sizeof(T), false);
        T value;
        std::memcpy(&value, region.storage + within + lane * region.lane_stride, sizeof value);
        return value;
    }

    // Takes the next of the values that `cursor` points to, each of which is aligned to its size.
    template <class T> T take(u64 &cursor) const {
        cursor = (cursor + sizeof(T) - 1) / sizeof(T) * sizeof(T) + sizeof(T);
        return read<T>(cursor - sizeof(T));
    }

    std::string text(u64 address) const {
        std::string characters;
        for (; char c = read<char>(address); address++) characters += c;
        return characters;
    }
};

} // namespace

void print_formatted(Warp &warp, const Operation &operation) {
    for (Lanes rest = warp.active; rest; rest &= rest - 1) {
        LaneMemory memory{warp, operation, first_lane(rest)};
        auto argument = [&](size_t k) { return memory.read<u64>(*warp.row<u64>(operation.operands[k]), Space::local); };
        std::string format = memory.text(argument(0));
        u64 cursor = argument(1);
        for (size_t at = 0; at < format.size();) { // a piece is plain text, and then at most one conversion
            size_t percent = format.find('%', at);
            size_t end = percent == format.npos ? percent : format.find_first_of("%cdiouxXpeEfFgGaAs", percent + 1);
            std::string piece = format.substr(at, end == format.npos ? end : end + 1 - at);
            at += piece.size();
            if (end == format.npos || format[end] == '%') {
                std::fputs(piece.substr(0, end == format.npos ? end : piece.size() - 1).c_str(), stdout);
            } else if (format[end] == 's') {
                std::printf(piece.c_str(), memory.text(memory.take<u64>(cursor)).c_str());
            } else if (std::strchr("eEfFgGaA", format[end])) {
                std::printf(piece.c_str(), memory.take<f64>(cursor));
            } else if (format[end] == 'p' || format[end - 1] == 'l' || format[end - 1] == 'z') {
                std::printf(piece.c_str(), memory.take<u64>(cursor));
            } else {
                std::printf(piece.c_str(), memory.take<u32>(cursor));
            }
        }
    }
}

Translators access_translators() {
    return {
        {"ld", translate_load},           {"ldu", translate_load},          {"st", translate_store},
        {"atom", translate_atomic<true>}, {"red", translate_atomic<false>}, {"membar", translate_fence},
        {"fence", translate_fence},       {"prefetch", translate_prefetch}, {"nanosleep", [](Decoder &) {}},
    };
}

} // namespace ptx
