// Allocates and checks global memory. The runtime's lock guards the table, which kernels only read.
#include "memory.h"

#include <cstring>

namespace ptx {

Allocation allocations[SLOTS];

namespace {
u64 used[DEVICE_COUNT];
u64 next_slot; // slots are taken in turn, so that a freed address stays invalid for as long as possible
} // namespace

u64 capacity() {
    static const u64 limit = setting("VOROLAB_EMULATOR_BYTES");
    return limit ? limit : u64{10} << 30;
}

u64 used_bytes(int device) { return used[device]; }

u64 allocate(u64 bytes, int device, Purpose purpose) {
    if (bytes > OFFSET_MASK || (purpose == Purpose::buffer && used[device] + bytes > capacity())) return 0;
    for (u64 tries = 0; tries < SLOTS; tries++) {
        u64 slot = next_slot;
        next_slot = (next_slot + 1) % SLOTS;
        if (allocations[slot].storage) continue;
        u8 *storage = static_cast<u8 *>(std::malloc(bytes));
        if (!storage) return 0;
        std::memset(storage, GARBAGE, bytes);
        allocations[slot] = {storage, bytes, device, purpose};
        if (purpose == Purpose::buffer) used[device] += bytes;
        return GLOBAL_TAG + (slot << OFFSET_BITS);
    }
    return 0;
}

void release(Allocation &allocation) {
    used[allocation.device] -= allocation.bytes;
    std::free(allocation.storage);
    allocation.storage = nullptr;
}

const char *why_inaccessible(u64 address, u64 bytes, int device) {
    const Allocation *allocation = allocation_at(address);
    if (!allocation && allocation_at(address + OFFSET_MASK)) return "out of bounds"; // before the first slot
    if (!allocation) return "a host pointer, or no pointer at all";
    if (bytes > allocation->bytes || (address & OFFSET_MASK) > allocation->bytes - bytes) return "out of bounds";
    if (!allocation->storage) return "freed memory";
    return allocation->device == device ? nullptr : "another device's memory";
}

} // namespace ptx
