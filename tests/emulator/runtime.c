// cuda/runtime.h on the host, for tests. It runs the kernels' own code, and is as unkind as a device may be: threads
// go in a shuffled order, buffers start as garbage and end at a guard page, and the host faults if it touches one.
//
// These variables of the environment inject faults:
//   VOROLAB_EMULATOR_BYTES=N    the device has N bytes
//   VOROLAB_EMULATOR_FAIL=N     the N-th call fails: an allocation for lack of memory, and anything else as a fault
//   VOROLAB_EMULATOR_CORRUPT=N  the N-th download of integrals comes back wrong
//   VOROLAB_EMULATOR_ABSENT=1   there is no device
//   VOROLAB_EMULATOR_TRAFFIC=1  the bytes copied to and from the device are printed at the end
#define VL_DEVICE
#include "runtime.h"
#include "kernels/threads.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define THREAD(name, ...)                                                                                              \
    static void thread_##name(const vl_launch *on, int32_t item) { __VA_ARGS__ }
#define PLAIN(name, call) THREAD(name, call(on, item);)
#define CELL(name, ...) THREAD(name, VL_RUN_WITH_CELL(__VA_ARGS__))
VL_EACH_KERNEL(PLAIN, CELL)

#define ADDRESS(name, ...) thread_##name,
static void (*const threads[])(const vl_launch *, int32_t) = {VL_EACH_KERNEL(ADDRESS, ADDRESS)};

const char vl_device_full[] = "out of memory on the device";
static const char fault[] = "an injected fault", stray[] = "a pointer that is not to device memory";

enum { MOST_BUFFERS = 256, ALIGNMENT = 16 };

typedef struct mapping {
    char *pages, *start;
    size_t span, bytes; // of the pages before the guard, and of the buffer
} mapping;

static mapping mappings[MOST_BUFFERS];
static size_t used, traffic;
static long calls, integral_downloads;
static const vl_integrals *last_integrals;

static long setting(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

__attribute__((destructor)) static void report_traffic(void) {
    if (setting("VOROLAB_EMULATOR_TRAFFIC")) printf("%zu\n", traffic);
}

static bool fails(void) { return ++calls == setting("VOROLAB_EMULATOR_FAIL"); }

static mapping *find(const void *pointer, size_t bytes) {
    uintptr_t at = (uintptr_t)pointer;
    for (mapping *m = mappings; m < mappings + MOST_BUFFERS; m++) {
        if (m->pages && at >= (uintptr_t)m->start && at + bytes <= (uintptr_t)m->start + m->bytes) return m;
    }
    return NULL;
}

static void expose(const mapping *m, bool open) {
    if (m->pages && mprotect(m->pages, m->span, open ? PROT_READ | PROT_WRITE : PROT_NONE) != 0) abort();
}

static void expose_all(bool open) {
    for (int k = 0; k < MOST_BUFFERS; k++) expose(&mappings[k], open);
}

const char *vl_device_open(int number, char *name, size_t capacity) {
    (void)snprintf(name, capacity, number < 0 ? "emulated on the host" : "emulated on the host, as device %d", number);
    return setting("VOROLAB_EMULATOR_ABSENT") ? "the emulated driver found no device" : NULL;
}

const char *vl_device_allocate(void **buffer, size_t bytes) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), limit = (size_t)setting("VOROLAB_EMULATOR_BYTES");
    mapping *m = mappings;
    while (m < mappings + MOST_BUFFERS && m->pages) m++;
    if (fails() || (limit && used + bytes > limit) || m == mappings + MOST_BUFFERS) return vl_device_full;
    size_t span = (bytes + page - 1) / page * page;
    char *pages = mmap(NULL, span + page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return vl_device_full;
    *m = (mapping){pages, pages + (span - bytes) / ALIGNMENT * ALIGNMENT, span, bytes};
    expose(m, true);
    memset(pages, 0x7B, span);
    expose(m, false);
    used += bytes;
    *buffer = m->start;
    return NULL;
}

const char *vl_device_free(void *buffer) {
    mapping *m = find(buffer, 1);
    if (!m || m->start != buffer) return stray;
    munmap(m->pages, m->span + (size_t)sysconf(_SC_PAGESIZE));
    used -= m->bytes;
    m->pages = NULL;
    return fails() ? fault : NULL;
}

// Copies, or without `from` fills.
static const char *transfer(const void *device, void *to, const void *from, int byte, size_t bytes) {
    const mapping *m = find(device, bytes);
    if (!m) return stray;
    if (fails()) return fault;
    expose(m, true);
    if (from) {
        memcpy(to, from, bytes);
        traffic += bytes;
    } else {
        memset(to, byte, bytes);
    }
    expose(m, false);
    return NULL;
}

const char *vl_device_upload(void *device, const void *host, size_t bytes) {
    return transfer(device, device, host, 0, bytes);
}
const char *vl_device_fill(void *device, int byte, size_t bytes) { return transfer(device, device, NULL, byte, bytes); }

const char *vl_device_download(void *host, const void *device, size_t bytes) {
    const char *reason = transfer(device, host, device, 0, bytes);
    if (!reason && device == last_integrals && ++integral_downloads == setting("VOROLAB_EMULATOR_CORRUPT")) {
        ((vl_integrals *)host)->measure *= 2;
    }
    return reason;
}

// A kernel would read host memory here without a fault, so its pointers are checked.
static bool has_stray_pointer(vl_kernel kernel, const vl_launch *on) {
    const void *pointers[] = {on->tally,
                              on->tree.coord[0],
                              on->tree.coord[1],
                              on->tree.coord[2],
                              on->tree.weight,
                              on->tree.index,
                              on->tree.nodes[0],
                              on->domain.vertices,
                              on->domain.simplices,
                              on->domain.sizes,
                              on->domain.across,
                              on->domain.bvh,
                              on->integrand,
                              on->integrals,
                              on->queue.pairs,
                              on->queue.visited,
                              on->spans,
                              on->sides,
                              on->tree.f32.coord[0],
                              on->tree.f32.nodes,
                              on->stepping.cells,
                              on->stepping.constraints.fixed,
                              on->stepping.constraints.near,
                              kernel == VL_AIM || kernel == VL_MOVE ? on->stepping.stride.to.points : NULL,
                              kernel == VL_AIM || kernel == VL_MOVE ? on->planting.site_in : NULL,
                              kernel == VL_COMBINE ? on->stepping.mix.a : NULL,
                              kernel == VL_SUM ? on->stepping.sum.a : NULL,
                              kernel == VL_SEED ? NULL : on->pairs};
    for (size_t k = 0; k < sizeof pointers / sizeof *pointers; k++) {
        if (pointers[k] && !find(pointers[k], 1)) return true;
    }
    return false;
}

const char *vl_device_launch(vl_kernel kernel, int32_t count, const vl_launch *launch) {
    const int64_t stride = 2654435761; // a prime above any count, so that its multiples visit every item
    if (count <= 0) return "an empty launch";
    if (has_stray_pointer(kernel, launch)) return stray;
    if (fails()) return fault;
    last_integrals = launch->integrals;
    expose_all(true);
#pragma omp parallel for schedule(dynamic, 8) num_threads(3)
    for (int64_t k = 0; k < count; k++) threads[kernel](launch, (int32_t)((k * stride + calls) % count));
    expose_all(false);
    return NULL;
}

const char *vl_device_sort(uint64_t *keys[2], int32_t *values[2], int32_t count, int bits) {
    for (int k = 0; k < 2; k++) {
        if (!find(keys[k], (size_t)count * sizeof(uint64_t)) || !find(values[k], (size_t)count * sizeof(int32_t)))
            return stray;
    }
    if (fails()) return fault;
    expose_all(true);
    // An odd number of passes for 60 bits, so that the buffers change places.
    for (int shift = 0; shift < bits; shift += 12) {
        int32_t ends[4097] = {0}, *spare_values = values[1];
        uint64_t *spare_keys = keys[1];
        for (int32_t k = 0; k < count; k++) ends[(keys[0][k] >> shift & 4095) + 1]++;
        for (int digit = 0; digit < 4096; digit++) ends[digit + 1] += ends[digit];
        for (int32_t k = 0; k < count; k++) {
            int32_t to = ends[keys[0][k] >> shift & 4095]++;
            spare_keys[to] = keys[0][k];
            spare_values[to] = values[0][k];
        }
        keys[1] = keys[0];
        values[1] = values[0];
        keys[0] = spare_keys;
        values[0] = spare_values;
    }
    expose_all(false);
    return NULL;
}
