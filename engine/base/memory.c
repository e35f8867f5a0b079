// Each block follows a header with its context and size, so that vl_free needs neither. Large blocks ask for huge
// pages.
#include "base/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

enum {
    ALIGNMENT = 64, // a cache line, and an AVX-512 vector
    HUGE_PAGE = 2 << 20,
    MIN_GROWTH = 16 // items that a list gains besides doubling, so that a short one is seldom copied
};

// Stands in the ALIGNMENT bytes before each block.
typedef struct header {
    vl_context *context;
    size_t bytes;
} header;

// Whether a test has asked for this allocation to fail.
static bool told_to_fail(vl_context *context) {
    return atomic_load_explicit(&context->failing_allocation, memory_order_relaxed) > 0 &&
           atomic_fetch_sub(&context->failing_allocation, 1) == 1;
}

void *vl_allocate(vl_context *context, size_t count, size_t size, bool zeroed) {
    if (count > (SIZE_MAX / 2) / size || told_to_fail(context)) return NULL;
    size_t bytes = count * size;
    bool large = bytes >= (size_t)2 * HUGE_PAGE;
    void *start = NULL;
    if (posix_memalign(&start, large ? HUGE_PAGE : ALIGNMENT, bytes + ALIGNMENT) != 0) return NULL;
#ifdef MADV_HUGEPAGE
    // Faulting small pages in costs as much as a tenth of a 2D diagram.
    if (large) (void)madvise(start, bytes, MADV_HUGEPAGE);
#endif
    *(header *)start = (header){context, bytes};
    atomic_fetch_add_explicit(&context->bytes, bytes, memory_order_relaxed);
    char *block = (char *)start + ALIGNMENT;
    return zeroed ? memset(block, 0, bytes) : block;
}

size_t vl_block_bytes(const void *block) {
    return block ? ((const header *)block - ALIGNMENT / sizeof(header))->bytes : 0;
}

void vl_free(void *block) {
    if (!block) return;
    header *start = (header *)block - ALIGNMENT / sizeof(header);
    atomic_fetch_sub_explicit(&start->context->bytes, start->bytes, memory_order_relaxed);
    free(start);
}

void *vl_regrow(vl_context *context, void *block, size_t count, size_t *capacity, size_t wanted, size_t size) {
    size_t enough = wanted > 2 * *capacity + MIN_GROWTH ? wanted : 2 * *capacity + MIN_GROWTH;
    void *larger = vl_allocate(context, enough, size, false);
    if (!larger) return block;
    if (count) memcpy(larger, block, count * size);
    vl_free(block);
    *capacity = enough;
    return larger;
}
