// The definition of vl_context, which holds what would otherwise be global: the count of threads, the instruction set,
// the count of allocated bytes, the request to cancel, the last message and the notices. The macros by which every
// part of the engine reports a failure and passes it on are here too.
#ifndef VL_BASE_CONTEXT_H
#define VL_BASE_CONTEXT_H

#include "base/compiler.h"
#include "base/powers_of_five.h"
#include "vorolab.h"

#include <locale.h>
#include <stdatomic.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

// The instruction sets that the kernel is compiled for, slowest first.
typedef enum vl_simd { VL_SIMD_PLAIN, VL_SIMD_AVX2, VL_SIMD_AVX512, VL_SIMD_COUNT } vl_simd;

// A file that is compiled once per instruction set defines VL_PER_ISA(name), and VL_FOR_ISA points at one of those.
#ifndef VL_ISA_NAME
#define VL_ISA_NAME plain
#endif
#define VL_PASTE(name, suffix) name##_##suffix
#define VL_EXPAND_AND_PASTE(name, suffix) VL_PASTE(name, suffix)
#define VL_PER_ISA(name) VL_EXPAND_AND_PASTE(name, VL_ISA_NAME)
#ifdef VL_HAVE_X86_KERNELS
#define VL_FOR_ISA(name, simd)                                                                                         \
    ((simd) == VL_SIMD_AVX512 ? &name##_avx512 : (simd) == VL_SIMD_AVX2 ? &name##_avx2 : &name##_plain)
#else
#define VL_FOR_ISA(name, simd) ((void)(simd), &name##_plain)
#endif

enum { VL_MOST_NOTICES = 16, VL_NOTICE_CAPACITY = 1024 };

// A density whose integrals have missed their accuracy, and by what factor (density/accuracy_notice.h).
typedef struct vl_told_error {
    uint64_t fingerprint;
    double error;
} vl_told_error;

enum { VL_TOLD_ERRORS = 61 };

struct vl_context {
    int threads;
    vl_simd simd;
    // After a failure, the GPU is tried again only on an explicit request.
    enum { VL_GPU_UNTRIED, VL_GPU_SOUND, VL_GPU_FAILED } gpu_state;
    int gpu_number; // or -1 for the current device
    // Unless it is NULL, this is called for each file before it is read or written.
    void (*on_file)(const char *path, bool writing);
    struct vl_draft *named_drafts;  // the temporary files of the saves that are under way (base/draft.h)
    int index_base;                 // what a message adds to an index: 0, or 1 for Lua
    uint64_t stream;                // the state of the generator behind vl_context_draw_seed
    locale_t numbers;               // the C locale, for files
    atomic_size_t bytes;            // allocated and not yet freed
    atomic_long failing_allocation; // for tests: counts down, and the allocation that takes it to 0 fails
    atomic_bool cancelled;
    atomic_bool reporting; // a lock on the message
    char message[2048];
    char notices[VL_MOST_NOTICES][VL_NOTICE_CAPACITY]; // a ring, in which the oldest gives way
    unsigned notices_given, notices_taken;
    bool told_of_flat_degrees; // the notice that longitude and latitude are taken as flat is given once
    vl_told_error told_errors[VL_TOLD_ERRORS];
    vl_powers_of_five powers_of_five;
};

// Records a notice: a sentence about a call that succeeds, but whose result may not be what the user expects. Only the
// thread that made the call may give one. A notice that is still waiting to be taken is not repeated.
void vl_notice(vl_context *context, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Records the message and returns `status`. Any thread may call it.
vl_status vl_report(vl_context *context, vl_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// These spell their result out so that a static analyser sees a failure as one.
#define vl_fail(context, status, ...) ((void)vl_report(context, status, __VA_ARGS__), (status))
#define vl_refuse(context, ...) vl_fail(context, VL_BAD_INPUT, __VA_ARGS__)
#define vl_no_memory(context) vl_fail(context, VL_NO_MEMORY, "out of memory")

// Returns VL_CANCELLED if the user has asked to stop. Long loops call it from time to time.
static inline vl_status vl_check_cancel(vl_context *context) {
    return context->cancelled ? vl_fail(context, VL_CANCELLED, "interrupted") : VL_OK;
}

// Refuses a count of threads that is out of range. 0 stands for the default.
vl_status vl_check_threads(vl_context *context, int threads);

// Refuses an optimiser's negative count of iterations, and a tolerance that is negative or NaN.
vl_status vl_check_limits(vl_context *context, int iterations, double tolerance);

// Returns the status of `call` from the calling function, unless it is VL_OK.
#define VL_TRY(call)                                                                                                   \
    do {                                                                                                               \
        vl_status tried_ = (call);                                                                                     \
        if (tried_ != VL_OK) return tried_;                                                                            \
    } while (0)

// Returns VL_NO_MEMORY from the calling function unless an allocation has succeeded.
#define VL_TRY_MEMORY(context, succeeded)                                                                              \
    do {                                                                                                               \
        if (!(succeeded)) return vl_no_memory(context);                                                                \
    } while (0)

#endif
