// A hash table of small sets of indices, which tells whether a set has been seen before. The readers of meshes use it
// to find elements that have the same vertices.
#ifndef VL_BASE_INDEX_SETS_H
#define VL_BASE_INDEX_SETS_H

#include "base/memory.h"

// Starts zeroed, but for `context`.
typedef struct vl_index_sets {
    vl_context *context;
    size_t count;
    vl_ints members; // each set is its size, and then its members in rising order
    size_t *table;   // each entry is 0, or the place of a set's first member
    size_t table_size;
} vl_index_sets;

// Adds the set of these indices, whose order and repetitions do not matter, unless it has fewer than `least_size`
// members. `repeated` says whether it was there already. Returns false when memory has run out.
bool vl_index_sets_add(vl_index_sets *sets, const int32_t *indices, size_t count, size_t least_size, bool *repeated);

void vl_index_sets_release(vl_index_sets *sets);

#endif
