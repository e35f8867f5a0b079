// Half-edges are sorted by their undirected edge, and then by face and corner, so that the order is the same
// everywhere.
#include "geometry/half_edges.h"

#include "base/points.h"

#include <stdlib.h>

static int64_t edge_key(const vl_half_edge *edge) { return vl_edge_key(edge->from, edge->to); }

static int by_edge(const void *left, const void *right) {
    const vl_half_edge *a = left, *b = right;
    if (edge_key(a) != edge_key(b)) return edge_key(a) < edge_key(b) ? -1 : 1;
    return a->face != b->face ? a->face - b->face : a->corner - b->corner;
}

vl_half_edge *vl_mesh_half_edges(const vl_mesh *mesh) {
    vl_half_edge *edges =
        mesh->corners.count < INT32_MAX ? VL_NEW(mesh->context, vl_half_edge, mesh->corners.count) : NULL;
    for (size_t face = 0, at = 0; edges && face < mesh->faces.count; face++) {
        const int32_t *corners = vl_mesh_corners(mesh, face);
        for (int32_t c = 0, size = mesh->faces.at[face].size; c < size; c++) {
            edges[at] = (vl_half_edge){corners[c], corners[(c + 1) % size], (int32_t)face, c};
            at++;
        }
    }
    if (edges) qsort(edges, mesh->corners.count, sizeof *edges, by_edge);
    return edges;
}

size_t vl_edge_find(const vl_half_edge *edges, size_t count, int32_t a, int32_t b) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (edge_key(&edges[middle]) < vl_edge_key(a, b)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < count && edge_key(&edges[low]) == vl_edge_key(a, b) ? low : count;
}

size_t vl_edge_end(const vl_half_edge *edges, size_t count, size_t first) {
    size_t end = first;
    while (end < count && edge_key(&edges[end]) == edge_key(&edges[first])) end++;
    return end;
}

static void reverse_face(vl_mesh *mesh, size_t face) {
    int32_t *corners = vl_mesh_corners(mesh, face);
    for (int32_t low = 0, high = mesh->faces.at[face].size - 1; low < high; low++, high--) {
        int32_t corner = corners[low];
        corners[low] = corners[high];
        corners[high] = corner;
    }
}

// The items of the disjoint sets are the sides of the faces: 2 * face is the front, and 2 * face + 1 the back.
bool vl_mesh_orient_faces(vl_mesh *mesh) {
    size_t count = mesh->corners.count;
    vl_half_edge *edges = vl_mesh_half_edges(mesh);
    int32_t *sides = edges ? VL_NEW(mesh->context, int32_t, 2 * mesh->faces.count) : NULL;
    if (!sides) {
        vl_free(edges);
        return false;
    }
    for (size_t side = 0; side < 2 * mesh->faces.count; side++) sides[side] = (int32_t)side;
    for (size_t first = 0, end = 0; first < count; first = end) {
        end = vl_edge_end(edges, count, first);
        const vl_half_edge *a = &edges[first], *b = &edges[end - 1];
        if (end - first != 2 || a->from == a->to) continue;
        bool disagree = a->from == b->from;
        vl_union_find_join(sides, 2 * a->face, 2 * b->face + disagree);
        vl_union_find_join(sides, 2 * a->face + 1, 2 * b->face + !disagree);
    }
    for (int32_t face = 0; (size_t)face < mesh->faces.count; face++) {
        if (vl_union_find_root(sides, 2 * face + 1) < vl_union_find_root(sides, 2 * face)) reverse_face(mesh, face);
    }
    vl_free(edges);
    vl_free(sides);
    return true;
}
