// Turns a function of one lane's values into a handler for whole rows, in loops that the compiler vectorizes. The
// function's signature gives the types of the operands, with `bool` for a predicate. It is also run on the garbage in
// inactive lanes, and so must not trap on any input.
#pragma once

#include "warp.h"

#include <type_traits>
#include <utility>

namespace ptx {

// How a row holds a T, and the unsigned type of the same size.
template <class T> using Stored = std::conditional_t<(sizeof(T) < 4), u32, T>;
template <class T> using Bits = std::conditional_t<sizeof(T) == 8, u64, u32>;

// Each lane's bit. Reading it from a table, in the width of the values beside it, is what vectorizes best.
template <class T>
inline constexpr std::array<T, WARP_SIZE> LANE_BITS = [] {
    std::array<T, WARP_SIZE> bits{};
    for (u32 lane = 0; lane < WARP_SIZE; lane++) bits[lane] = T{1} << lane;
    return bits;
}();

template <class Word, class Test> inline Lanes lanes_where(Test test) {
    Word lanes = 0;
#pragma GCC unroll 1 // or it is unrolled before it can be vectorized
    for (u32 lane = 0; lane < WARP_SIZE; lane++) lanes |= LANE_BITS<Word>[lane] & -Word(test(lane));
    return Lanes(lanes);
}

template <class T> inline Lanes lanes_equal(const T *row, T value) {
    return lanes_where<T>([=](u32 lane) { return row[lane] == value; });
}

template <class Word> void blend(Word *__restrict row, const Word *__restrict values, Lanes lanes) {
    for (u32 lane = 0; lane < WARP_SIZE; lane++) {
        Word chosen = -Word((LANE_BITS<Word>[lane] & lanes) != 0);
        row[lane] ^= (row[lane] ^ values[lane]) & chosen;
    }
}

inline void write_predicate(Warp &warp, Operand result, Lanes value) {
    Lanes &predicate = warp.predicate(result);
    predicate ^= (predicate ^ value) & warp.active;
}

// Sets the active lanes of an operation's result to `value(lane)`, which may read that lane of the result only.
template <class T, class Value>
inline void write_row(Warp &warp, const Operation &operation, size_t result, Value value) {
    alignas(CacheLine) T spare[WARP_SIZE];
    T *row = warp.row<T>(operation.operands[result]);
    bool whole = (warp.active | operation.expendable) == ALL_LANES;
    T *values = whole ? row : spare;
#pragma GCC ivdep
    for (u32 lane = 0; lane < WARP_SIZE; lane++) values[lane] = value(lane);
    if (!whole) blend(reinterpret_cast<Bits<T> *>(row), reinterpret_cast<Bits<T> *>(spare), warp.active);
}

// Reads an operand lane by lane, beside values of the size of Word.
template <class T, class Word> struct Reader {
    const Stored<T> *row;
    Reader(const Warp &warp, Operand operand) : row(warp.row<Stored<T>>(operand)) {}
    T operator[](u32 lane) const { return T(row[lane]); }
};

template <class Word> struct Reader<bool, Word> {
    Word lanes;
    Reader(const Warp &warp, Operand operand) : lanes(warp.predicate(operand)) {}
    bool operator[](u32 lane) const { return (LANE_BITS<Word>[lane] & lanes) != 0; }
};

template <class Function, class Method = decltype(&Function::operator())> struct Lanewise;

template <class Function, class R, class... Arguments> struct Lanewise<Function, R (Function::*)(Arguments...) const> {
    using Result = R;
    using Word = std::conditional_t<((sizeof(R) == 8) || ... || (sizeof(Arguments) == 8)), u64, u32>;

    [[gnu::flatten]] static void run(Warp &warp, const Operation &operation) {
        [&]<size_t... K>(std::index_sequence<K...>) {
            compute(warp, operation, Reader<Arguments, Word>(warp, operation.operands[K + 1])...);
        }
        (std::index_sequence_for<Arguments...>{});
    }

    static void compute(Warp &warp, const Operation &operation, Reader<Arguments, Word>... sources) {
        auto value = [=](u32 lane) { return Function{}(sources[lane]...); };
        if constexpr (std::is_same_v<R, bool>) {
            write_predicate(warp, operation.operands[0], lanes_where<Word>(value));
        } else {
            write_row<Stored<R>>(warp, operation, 0, value);
        }
    }
};

} // namespace ptx
