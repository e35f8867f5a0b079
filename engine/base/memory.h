// The engine's allocator, and lists that grow. Every block is aligned for the widest vector and counted in its context,
// so that Lua's collector and the tests know how much memory is live. Any thread may allocate. A failure gives NULL or
// false and sets no message, which the caller does with vl_no_memory.
#ifndef VL_BASE_MEMORY_H
#define VL_BASE_MEMORY_H

#include "base/context.h"

#include <string.h>

void *vl_allocate(vl_context *context, size_t count, size_t size, bool zeroed);
void vl_free(void *block);
size_t vl_block_bytes(const void *block); // 0 for NULL

// Returns a block for at least `wanted` items that has the first `count` of `block`, frees `block`, and updates
// `capacity`. On failure it returns `block` and changes nothing. The list macros call it.
void *vl_regrow(vl_context *context, void *block, size_t count, size_t *capacity, size_t wanted, size_t size);

#define VL_NEW(context, type, count) ((type *)vl_allocate(context, (size_t)(count), sizeof(type), false))
#define VL_NEW_ZEROED(context, type, count) ((type *)vl_allocate(context, (size_t)(count), sizeof(type), true))

// A list starts as {0} and ends with vl_free(list.at).
#define VL_LIST(type)                                                                                                  \
    struct {                                                                                                           \
        type *at;                                                                                                      \
        size_t count, capacity;                                                                                        \
    }

// Each is false when memory has run out, and then leaves the list as it was.
#define VL_RESERVE(context, list, more)                                                                                \
    ((list).count + (size_t)(more) <= (list).capacity ||                                                               \
     ((list).at = vl_regrow(context, (list).at, (list).count, &(list).capacity, (list).count + (size_t)(more),         \
                            sizeof *(list).at),                                                                        \
      (list).count + (size_t)(more) <= (list).capacity))
#define VL_PUSH(context, list, ...) (VL_RESERVE(context, list, 1) && ((list).at[(list).count++] = (__VA_ARGS__), true))
#define VL_APPEND(context, list, items, length)                                                                        \
    ((length) == 0 || (VL_RESERVE(context, list, length) &&                                                            \
                       (memcpy((list).at + (list).count, items, (size_t)(length) * sizeof *(list).at),                 \
                        (list).count += (size_t)(length), true)))

typedef VL_LIST(char) vl_chars;
typedef VL_LIST(int32_t) vl_ints;
typedef VL_LIST(double) vl_doubles;

#endif
