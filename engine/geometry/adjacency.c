// A counting sort puts the walls into buckets by their lowest vertex. Each bucket is then sorted by the other vertices,
// which brings the copies of one wall together.
#include "geometry/adjacency.h"

#include "base/union_find.h"
#include "base/welder.h"

#include <stdlib.h>

// A wall's vertices in rising order. The lowest is its bucket.
typedef struct wall_key {
    int32_t vertex[3];
    int32_t side, simplex;
} wall_key;

// `side` is 2 * wall plus the parity of the permutation that puts the apex first and sorts the rest.
static wall_key key_of(const vl_domain *domain, const int32_t *welded, int32_t simplex, int wall) {
    int apex = vl_wall_apex(domain->rank, wall), parity = apex & 1, count = 0;
    wall_key key = {{0, 0, 0}, 0, simplex};
    for (int c = 0; c <= domain->rank; c++) {
        if (c == apex) continue;
        int32_t vertex = welded[vl_domain_simplex(domain, simplex)[c]];
        int at = count;
        count++;
        for (; at > 0 && key.vertex[at - 1] > vertex; at--, parity ^= 1) key.vertex[at] = key.vertex[at - 1];
        key.vertex[at] = vertex;
    }
    key.side = 2 * wall + parity;
    return key;
}

static int by_vertices(const void *left, const void *right) {
    const wall_key *a = left, *b = right;
    int k = a->vertex[1] == b->vertex[1] ? 2 : 1;
    return (a->vertex[k] > b->vertex[k]) - (a->vertex[k] < b->vertex[k]);
}

// Pairs up the walls of one bucket. Two simplices lie on opposite sides of a wall if their parities differ.
static void match(const vl_domain *domain, wall_key *keys, size_t count, int32_t *across) {
    qsort(keys, count, sizeof *keys, by_vertices);
    size_t walls = (size_t)domain->rank + 1;
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && by_vertices(keys + first, keys + end) == 0;) end++;
        bool pair = end - first == 2 && (domain->kind == VL_SURFACE || ((keys[first].side ^ keys[first + 1].side) & 1));
        for (size_t k = first; k < end; k++) {
            across[(size_t)keys[k].simplex * walls + (size_t)keys[k].side / 2] =
                pair ? keys[2 * first + 1 - k].simplex : -1;
        }
    }
}

// `ends` starts zeroed. It holds first the sizes of the buckets, then their starts, and at last their ends.
static void connect(const vl_domain *domain, const int32_t *welded, size_t *ends, wall_key *keys, int32_t *across) {
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        for (int wall = 0; wall <= domain->rank; wall++) ends[key_of(domain, welded, simplex, wall).vertex[0] + 1]++;
    }
    for (int32_t vertex = 0; vertex < domain->vertex_count; vertex++) ends[vertex + 1] += ends[vertex];
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        for (int wall = 0; wall <= domain->rank; wall++) {
            wall_key key = key_of(domain, welded, simplex, wall);
            keys[ends[key.vertex[0]]] = key;
            ends[key.vertex[0]]++;
        }
    }
    size_t first = 0;
    for (int32_t vertex = 0; vertex < domain->vertex_count; vertex++) {
        match(domain, keys + first, ends[vertex] - first, across);
        first = ends[vertex];
    }
}

vl_status vl_domain_need_adjacency(vl_domain *domain) {
    if (domain->across) return VL_OK;
    vl_context *context = domain->context;
    size_t walls = (size_t)domain->simplex_count * (size_t)(domain->rank + 1);
    int32_t *welded = VL_NEW(context, int32_t, domain->vertex_count), *across = VL_NEW(context, int32_t, walls);
    size_t *ends = VL_NEW_ZEROED(context, size_t, domain->vertex_count + 1);
    wall_key *keys = VL_NEW(context, wall_key, walls);
    vl_status status = welded && across && ends && keys
                           ? vl_weld_points(context, domain->vertices, domain->vertex_count, domain->dim, welded)
                           : vl_no_memory(context);
    if (status == VL_OK) {
        connect(domain, welded, ends, keys, across);
        domain->across = across;
    } else {
        vl_free(across);
    }
    vl_free(welded);
    vl_free(ends);
    vl_free(keys);
    return status;
}

vl_status vl_domain_is_connected(vl_domain *domain, bool *is_connected) {
    *is_connected = true;
    if (domain->kind == VL_BOX) return VL_OK;
    VL_TRY(vl_domain_need_adjacency(domain));
    int32_t count = domain->simplex_count, parts = count, *parent = VL_NEW(domain->context, int32_t, count);
    VL_TRY_MEMORY(domain->context, parent);
    for (int32_t simplex = 0; simplex < count; simplex++) parent[simplex] = simplex;
    const int32_t *across = domain->across;
    for (int32_t simplex = 0; simplex < count; simplex++) {
        for (int wall = 0; wall <= domain->rank; wall++, across++)
            parts -= *across >= 0 && vl_union_find_join(parent, simplex, *across);
    }
    vl_free(parent);
    *is_connected = parts == 1;
    return VL_OK;
}
