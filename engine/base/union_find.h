// Disjoint sets (union-find) with path halving, for counting connected components. The array `parent` starts as the
// identity, and the root of a set is its lowest member.
#ifndef VL_BASE_UNION_FIND_H
#define VL_BASE_UNION_FIND_H

#include <stdbool.h>
#include <stdint.h>

static inline int32_t vl_union_find_root(int32_t *parent, int32_t item) {
    while (parent[item] != item) {
        parent[item] = parent[parent[item]];
        item = parent[item];
    }
    return item;
}

// Joins the sets of two items, and returns whether they were different sets.
static inline bool vl_union_find_join(int32_t *parent, int32_t a, int32_t b) {
    a = vl_union_find_root(parent, a);
    b = vl_union_find_root(parent, b);
    parent[a > b ? a : b] = a > b ? b : a;
    return a != b;
}

#endif
