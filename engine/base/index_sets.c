// The table uses linear probing, and doubles when it is half full.
#include "base/index_sets.h"

#include "base/random.h"

#include <stdlib.h>

enum { FIRST_TABLE_SIZE = 128 }; // a power of two

static int by_value(const void *left, const void *right) {
    int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;
    return (a > b) - (a < b);
}

// Sorts the indices, keeps each once, and returns how many are left.
static size_t sort_distinct(int32_t *indices, size_t count) {
    size_t kept = 0;
    qsort(indices, count, sizeof *indices, by_value);
    for (size_t k = 0; k < count; k++) {
        if (kept > 0 && indices[k] == indices[kept - 1]) continue;
        indices[kept] = indices[k];
        kept++;
    }
    return kept;
}

// The entry of the set that equals the one at `place` among the members, or the free entry where that belongs.
static size_t *find(const vl_index_sets *sets, size_t place) {
    const int32_t *set = sets->members.at + place;
    int32_t size = set[-1];
    uint64_t hash = 0;
    for (int32_t k = 0; k < size; k++) hash = vl_scramble(hash + (uint64_t)set[k] + 1);
    for (;; hash++) {
        size_t *entry = &sets->table[hash & (sets->table_size - 1)];
        const int32_t *other = sets->members.at + *entry;
        if (*entry == 0 || (other[-1] == size && memcmp(other, set, (size_t)size * sizeof *set) == 0)) return entry;
    }
}

static bool grow(vl_index_sets *sets) {
    size_t size = sets->table_size ? 2 * sets->table_size : FIRST_TABLE_SIZE;
    size_t *table = VL_NEW_ZEROED(sets->context, size_t, size);
    if (!table) return false;
    vl_free(sets->table);
    sets->table = table;
    sets->table_size = size;
    for (size_t at = 0; at < sets->members.count; at += (size_t)sets->members.at[at] + 1) *find(sets, at + 1) = at + 1;
    return true;
}

bool vl_index_sets_add(vl_index_sets *sets, const int32_t *indices, size_t count, size_t least_size, bool *repeated) {
    *repeated = false;
    if (count == 0) return true;
    if (2 * sets->count >= sets->table_size && !grow(sets)) return false;
    if (!VL_RESERVE(sets->context, sets->members, count + 1)) return false;

    // The set is written behind the others, and stays there only if it is new.
    size_t place = sets->members.count + 1;
    memcpy(sets->members.at + place, indices, count * sizeof *indices);
    size_t size = sort_distinct(sets->members.at + place, count);
    if (size < least_size) return true;
    sets->members.at[place - 1] = (int32_t)size;
    size_t *entry = find(sets, place);
    *repeated = *entry != 0;
    if (*repeated) return true;
    *entry = place;
    sets->members.count = place + size;
    sets->count++;
    return true;
}

void vl_index_sets_release(vl_index_sets *sets) {
    vl_free(sets->members.at);
    vl_free(sets->table);
}
