// The devices' global memory. A device address is a slot's number and an offset, under a tag that makes it invalid
// on the host. So the host crashes if it follows one, and checking a kernel's access takes one look into a table.
#pragma once

#include "base.h"

namespace ptx {

enum class Purpose : u8 { buffer, variable, constant }; // only buffers count against a device's capacity

struct Allocation {
    u8 *storage; // null once it is freed
    u64 bytes;
    int device;
    Purpose purpose;
};

constexpr int OFFSET_BITS = 36;
constexpr u64 OFFSET_MASK = (u64{1} << OFFSET_BITS) - 1;
constexpr u64 SLOTS = 1 << 16;
constexpr u64 GLOBAL_TAG = u64{0xD} << 52;

extern Allocation allocations[SLOTS];

// The slot that an address falls in, or null if it is not a global address at all.
inline Allocation *allocation_at(u64 address) {
    u64 slot = (address - GLOBAL_TAG) >> OFFSET_BITS;
    return slot < SLOTS ? &allocations[slot] : nullptr;
}

// Gives the address of `bytes` of garbage, or 0 if they do not fit.
u64 allocate(u64 bytes, int device, Purpose purpose);
void release(Allocation &allocation);

u64 capacity();
u64 used_bytes(int device);

// Why `device` may not touch these bytes, or null if it may.
const char *why_inaccessible(u64 address, u64 bytes, int device);

} // namespace ptx
