// What setp and set, in moves.cpp, need from the integer and floating-point families.
#pragma once

#include "decoder.h"

#include <functional>

namespace ptx {

// These take the statement's comparison, and set the predicate `result` from its second and third operands.
void compare_integers(Decoder &d, size_t type_index, Value result);
void compare_floats(Decoder &d, size_t type_index, Value result);

// Logic on predicates works on whole masks.
template <class Logic> void combine_predicates(Warp &warp, const Operation &operation) {
    Lanes a = warp.predicate(operation.operands[1]), b = warp.predicate(operation.operands[2]);
    write_predicate(warp, operation.operands[0], Logic{}(a, b));
}

} // namespace ptx
