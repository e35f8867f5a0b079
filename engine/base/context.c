// Makes a context, finds the processor's instruction set, and has the context's settings, message and notices.
#include "base/context.h"

#include "base/random.h"
#include "vorolab_private.h"

#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const char *const simd_names[VL_SIMD_COUNT] = {"plain", "avx2", "avx512"};

static vl_simd best_simd(void) {
#ifdef VL_HAVE_X86_KERNELS
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
    bool avx512 =
        __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    if (avx2) return avx512 ? VL_SIMD_AVX512 : VL_SIMD_AVX2;
#endif
    return VL_SIMD_PLAIN;
}

vl_context *vl_context_create(void) {
    vl_context *context = calloc(1, sizeof *context);
    if (!context) return NULL;
    context->numbers = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!context->numbers) {
        free(context);
        return NULL;
    }
    context->simd = best_simd();
    context->gpu_number = -1;
    vl_powers_of_five_fill(&context->powers_of_five);
    return context;
}

void vl_context_destroy(vl_context *context) {
    if (!context) return;
    freelocale(context->numbers);
    free(context);
}

const char *vl_context_message(const vl_context *context) { return context->message; }
size_t vl_context_bytes(const vl_context *context) { return atomic_load(&context->bytes); }
void vl_context_cancel(vl_context *context, bool cancelled) { atomic_store(&context->cancelled, cancelled); }
void vl_context_choose_gpu(vl_context *context, unsigned number) { context->gpu_number = (int)(number & 0xFFFF); }
void vl_context_seed(vl_context *context, uint64_t seed) { context->stream = seed; }
const char *vl_context_simd(const vl_context *context) { return simd_names[context->simd]; }
const char *vl_version(void) { return VL_VERSION; }

void vl_context_set_index_base(vl_context *context, int base) { context->index_base = base; }

void vl_context_observe_files(vl_context *context, void (*on_file)(const char *path, bool writing)) {
    context->on_file = on_file;
}

uint64_t vl_context_draw_seed(vl_context *context) {
    vl_random random = {context->stream};
    uint64_t seed = vl_random_bits(&random);
    context->stream = random.state;
    return seed;
}

vl_status vl_check_threads(vl_context *context, int threads) {
    if (threads >= 0 && threads <= VL_MAX_THREADS) return VL_OK;
    return vl_refuse(context, "threads must be between 1 and %d, not %d", VL_MAX_THREADS, threads);
}

vl_status vl_check_limits(vl_context *context, int iterations, double tolerance) {
    if (iterations < 0) return vl_refuse(context, "iterations must not be negative");
    return tolerance >= 0 ? VL_OK : vl_refuse(context, "the tolerance must be a number from 0 up");
}

vl_status vl_context_set_threads(vl_context *context, int threads) {
    VL_TRY(vl_check_threads(context, threads));
    context->threads = threads;
    return VL_OK;
}

int vl_context_threads(const vl_context *context, int wanted) {
    int threads = wanted > 0 ? wanted : context->threads > 0 ? context->threads : omp_get_max_threads();
    return threads < VL_MAX_THREADS ? threads : VL_MAX_THREADS;
}

vl_status vl_context_limit_simd(vl_context *context, const char *name) {
    for (vl_simd simd = VL_SIMD_PLAIN; simd < VL_SIMD_COUNT; simd++) {
        if (strcmp(name, simd_names[simd]) != 0) continue;
        context->simd = simd < best_simd() ? simd : best_simd();
        return VL_OK;
    }
    return vl_refuse(context, "unknown instruction set '%s': use plain, avx2 or avx512", name);
}

vl_status vl_report(vl_context *context, vl_status status, const char *format, ...) {
    char message[sizeof context->message]; // an argument may be the old message
    va_list arguments;
    while (atomic_exchange(&context->reporting, true)) continue;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(context->message, message, strlen(message) + 1);
    context->reporting = false;
    return status;
}

void vl_notice(vl_context *context, const char *format, ...) {
    char notice[VL_NOTICE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(notice, sizeof notice, format, arguments);
    va_end(arguments);
    // A notice may quote a file, whose control characters must not reach a terminal.
    for (char *c = notice; *c; c++) {
        if ((unsigned char)*c < ' ' || *c == 127) *c = '?';
    }
    for (unsigned k = context->notices_taken; k != context->notices_given; k++) {
        if (strcmp(context->notices[k % VL_MOST_NOTICES], notice) == 0) return;
    }
    if (context->notices_given - context->notices_taken == VL_MOST_NOTICES) context->notices_taken++;
    memcpy(context->notices[context->notices_given % VL_MOST_NOTICES], notice, strlen(notice) + 1);
    context->notices_given++;
}

const char *vl_context_take_notice(vl_context *context) {
    if (context->notices_taken == context->notices_given) return NULL;
    const char *notice = context->notices[context->notices_taken % VL_MOST_NOTICES];
    context->notices_taken++;
    return notice;
}

double vl_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
