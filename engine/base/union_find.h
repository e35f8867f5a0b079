#ifndef VL_BASE_UNION_FIND_H
#define VL_BASE_UNION_FIND_H

#include <stdbool.h>
#include <stdint.h>

// Disjoint sets, in which `parent` starts as the identity and a root is the lowest member.
static inline int32_t vl_union_find_root(int32_t *parent, int32_t item) {
    while (parent[item] != item) item = parent[item] = parent[parent[item]];
    return item;
}

static inline bool vl_union_find_join(int32_t *parent, int32_t a, int32_t b) {
    a = vl_union_find_root(parent, a);
    b = vl_union_find_root(parent, b);
    parent[a > b ? a : b] = a > b ? b : a;
    return a != b;
}

#endif
