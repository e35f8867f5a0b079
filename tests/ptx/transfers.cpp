// The runtime API's memory: allocation, pinning, copies and fills.
#include "memory.h"
#include "model.h"
#include "runtime.h"

#include <cmath>
#include <cstring>
#include <map>

namespace ptx {
namespace {

struct Pinned {
    size_t bytes;
    bool owned; // by cudaMallocHost, rather than registered
};

std::map<uintptr_t, Pinned> &pinned_ranges() {
    static auto &only = *new std::map<uintptr_t, Pinned>; // never destroyed, since the API may be called at exit
    return only;
}

bool overlaps_pinned(const void *host, size_t bytes) {
    auto after = pinned_ranges().lower_bound(uintptr_t(host) + bytes);
    if (after == pinned_ranges().begin()) return false;
    auto [start, range] = *std::prev(after);
    return start + range.bytes > uintptr_t(host);
}

// Like CUDA, this waits for the work that may use the memory.
void unpin(void *host, bool owned, cudaError_t otherwise) {
    auto found = pinned_ranges().find(uintptr_t(host));
    require(found != pinned_ranges().end() && found->second.owned == owned, otherwise);
    synchronize_device(current_device());
    pinned_ranges().erase(found);
}

bool is_on_device(const void *pointer) { return allocation_at(u64(pointer)) != nullptr; }

// The host's storage for a range of the current device. It stays valid for queued work, because a free waits for that.
u8 *storage_of(const void *pointer, size_t bytes, const char *call) {
    if (const char *why = why_inaccessible(u64(pointer), bytes, current_device())) {
        fault(cudaErrorIllegalAddress, std::string(call) + ": " + why);
    }
    return allocation_at(u64(pointer))->storage + (u64(pointer) & OFFSET_MASK);
}

void corrupt_if_asked(u8 *download, size_t bytes) {
    constexpr size_t LEAST_BYTES = 48; // counters and flags are spared, so that the host goes on to use the results
    static const u64 first_turn = setting("VOROLAB_EMULATOR_CORRUPT");
    static u64 downloads = 0;
    if (!first_turn || bytes < LEAST_BYTES) return;
    downloads++;
    if (downloads < first_turn) return;
    for (size_t at = 0; at + sizeof(f64) <= bytes; at += sizeof(f64)) {
        f64 value;
        std::memcpy(&value, download + at, sizeof value);
        if (!(std::abs(value) > 0x1p-100 && std::abs(value) < 0x1p100)) continue;
        value *= 2;
        std::memcpy(download + at, &value, sizeof value);
    }
}

void copy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind, cudaStream_t stream, bool blocking) {
    if (bytes == 0) return;
    bool infers = kind == cudaMemcpyDefault, within = kind == cudaMemcpyDeviceToDevice;
    bool to_device = infers ? is_on_device(to) : within || kind == cudaMemcpyHostToDevice;
    bool from_device = infers ? is_on_device(from) : within || kind == cudaMemcpyDeviceToHost;
    if ((!to_device && is_on_device(to)) || (!from_device && is_on_device(from))) {
        fault(cudaErrorIllegalAddress, "a copy: device memory in place of the host's");
    }
    u8 *target = to_device ? storage_of(to, bytes, "a copy's target") : static_cast<u8 *>(to);
    const u8 *source = from_device ? storage_of(from, bytes, "a copy's source") : static_cast<const u8 *>(from);
    if (target < source + bytes && source < target + bytes) fault(cudaErrorInvalidValue, "a copy: the ranges overlap");
    inject_failure();
    if (to_device != from_device) record_copy(bytes);

    // CUDA stages pageable memory before it returns. Pinned memory is read only when the copy runs.
    if (!blocking && !from_device && !overlaps_pinned(from, bytes)) {
        enqueue(stream, [target, staged = std::vector<u8>(source, source + bytes)] {
            std::memcpy(target, staged.data(), staged.size());
        });
        return;
    }
    enqueue(stream, [=] {
        std::memcpy(target, source, bytes);
        if (from_device && !to_device) corrupt_if_asked(target, bytes);
    });
    if (blocking && !(to_device && from_device)) synchronize_stream(stream);
}

} // namespace
} // namespace ptx

using namespace ptx;

cudaError_t cudaMalloc(void **pointer, size_t bytes) {
    return api_call([&] {
        inject_failure(cudaErrorMemoryAllocation);
        u64 address = bytes ? allocate(bytes, current_device(), Purpose::buffer) : 0;
        require(address || !bytes, cudaErrorMemoryAllocation);
        *pointer = reinterpret_cast<void *>(address);
    });
}

cudaError_t cudaFree(void *pointer) {
    return api_call([&] {
        if (!pointer) return;
        storage_of(pointer, 1, "a free");
        Allocation &allocation = *allocation_at(u64(pointer));
        if ((u64(pointer) & OFFSET_MASK) || allocation.purpose != Purpose::buffer) {
            fault(cudaErrorIllegalAddress, "a free: not the start of a buffer");
        }
        synchronize_device(current_device());
        release(allocation);
        inject_failure();
    });
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes) {
    return api_call([&] {
        *total_bytes = capacity();
        *free_bytes = capacity() - used_bytes(current_device());
    });
}

cudaError_t cudaHostAlloc(void **pointer, size_t bytes, unsigned) {
    return api_call([&] {
        inject_failure(cudaErrorMemoryAllocation);
        constexpr size_t PAGE_BYTES = 4096;
        require(posix_memalign(pointer, PAGE_BYTES, bytes) == 0, cudaErrorMemoryAllocation);
        std::memset(*pointer, GARBAGE, bytes);
        pinned_ranges()[uintptr_t(*pointer)] = {bytes, true};
    });
}

cudaError_t cudaMallocHost(void **pointer, size_t bytes) { return cudaHostAlloc(pointer, bytes, cudaHostAllocDefault); }

cudaError_t cudaFreeHost(void *pointer) {
    return api_call([&] {
        if (!pointer) return;
        unpin(pointer, true, cudaErrorInvalidValue);
        std::free(pointer);
        inject_failure();
    });
}

cudaError_t cudaHostRegister(void *pointer, size_t bytes, unsigned) {
    return api_call([&] {
        require(pointer && bytes && !is_on_device(pointer));
        require(!overlaps_pinned(pointer, bytes), cudaErrorHostMemoryAlreadyRegistered);
        inject_failure(cudaErrorMemoryAllocation);
        pinned_ranges()[uintptr_t(pointer)] = {bytes, false};
    });
}

cudaError_t cudaHostUnregister(void *pointer) {
    return api_call([&] { unpin(pointer, false, cudaErrorHostMemoryNotRegistered); });
}

cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind) {
    return api_call([&] { copy(to, from, bytes, kind, nullptr, true); });
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
    return api_call([&] { copy(to, from, bytes, kind, stream, false); });
}

cudaError_t cudaMemsetAsync(void *pointer, int byte, size_t bytes, cudaStream_t stream) {
    return api_call([&] {
        if (bytes == 0) return;
        u8 *target = storage_of(pointer, bytes, "a fill");
        inject_failure();
        enqueue(stream, [=] { std::memset(target, byte, bytes); });
    });
}

// A fill of device memory is asynchronous in CUDA too.
cudaError_t cudaMemset(void *pointer, int byte, size_t bytes) { return cudaMemsetAsync(pointer, byte, bytes, nullptr); }
