#include "densities/patches.h"

VL_SHARED void set_corners(vl_patch *patch, const double *const *corners, const double *offset, int rank, int dim) {
    double edges[3][3], normal[3];
    VL_UNROLL for (int c = 0; c < 4; c++) {
        VL_UNROLL for (int k = 0; k < 3; k++) {
            bool used = c <= rank && k < dim;
            if (c > 0) edges[c - 1][k] = used ? corners[c][k] - corners[0][k] : 0;
            patch->corners[c][k] = used ? corners[c][k] + offset[k] : 0;
        }
    }
    vl_cross(edges[0], edges[1], normal);
    patch->size = rank == 3 ? fabs(vl_dot(normal, edges[2], 3)) * (1.0 / 6)
                            : 0.5 * (dim == 2 ? fabs(normal[2]) : sqrt(vl_dot(normal, normal, 3)));
}

void vl_patch_set(vl_patch *patch, const vl_domain *domain, const double *const *corners, const double *offset,
                  int32_t simplex) {
    patch->simplex = simplex;
    patch->tame = false;
    if (domain->dim == 2) {
        set_corners(patch, corners, offset, 2, 2);
    } else if (domain->rank == 2) {
        set_corners(patch, corners, offset, 2, 3);
    } else {
        set_corners(patch, corners, offset, 3, 3);
    }
}

void vl_patch_origin(const vl_patch *patch, const vl_domain *domain, const double *origin, double *wrapped) {
    for (int k = 0; k < 3; k++) {
        wrapped[k] = k < domain->dim ? origin[k] : 0;
        if (!domain->periodic[k]) continue;
        double middle = 0, period = domain->high[k] - domain->low[k];
        for (int c = 0; c <= domain->rank; c++) middle += patch->corners[c][k] / (domain->rank + 1);
        if (middle < domain->low[k] - origin[k]) wrapped[k] += period;
        if (middle > domain->high[k] - origin[k]) wrapped[k] -= period;
    }
}

void vl_patch_bounds(const vl_patch *patch, const vl_domain *domain, const double *origin, double *low, double *high) {
    double wrapped[3];
    vl_patch_origin(patch, domain, origin, wrapped);
    for (int k = 0; k < 3; k++) low[k] = high[k] = patch->corners[0][k];
    vl_patch_include(patch, domain->rank, low, high);
    for (int k = 0; k < 3; k++) {
        low[k] += wrapped[k];
        high[k] += wrapped[k];
    }
}

// Puts a corner at `share` of the edge from corner a to corner b. `patch` keeps a.
static void split_edge(vl_patch *patch, int a, int b, double share, vl_patch *other) {
    *other = *patch;
    for (int k = 0; k < 3; k++) {
        patch->corners[b][k] = other->corners[a][k] =
            patch->corners[a][k] + share * (patch->corners[b][k] - patch->corners[a][k]);
    }
    patch->size *= share;
    other->size *= 1 - share;
}

// The longest edge, or with an axis the longest that crosses the plane. False if there is none.
static bool find_edge(const vl_patch *patch, int rank, int axis, double position, int *from, int *to) {
    double longest = -1;
    for (int a = 0; a < rank; a++) {
        for (int b = a + 1; b <= rank; b++) {
            const double *p = patch->corners[a], *q = patch->corners[b];
            if (axis >= 0 && !(vl_min(p[axis], q[axis]) < position && position < vl_max(p[axis], q[axis]))) continue;
            double edge[3] = {q[0] - p[0], q[1] - p[1], q[2] - p[2]}, square = vl_dot(edge, edge, 3);
            if (square <= longest) continue;
            longest = square;
            *from = a;
            *to = b;
        }
    }
    return longest >= 0;
}

void vl_patch_halve(vl_patch *patch, int rank, vl_patch *other) {
    int a = 0, b = 1;
    find_edge(patch, rank, -1, 0, &a, &b);
    split_edge(patch, a, b, 0.5, other);
}

bool vl_patch_cut(vl_patch *patch, int rank, int axis, double position, vl_patch *other) {
    int a = 0, b = 1;
    if (!find_edge(patch, rank, axis, position, &a, &b)) return false;
    split_edge(patch, a, b, (position - patch->corners[a][axis]) / (patch->corners[b][axis] - patch->corners[a][axis]),
               other);
    patch->corners[b][axis] = other->corners[a][axis] = position;
    return true;
}

void vl_patches_push(vl_patches *heap, const vl_patch *patch) {
    size_t at = heap->count++;
    for (; at > 0 && heap->at[(at - 1) / 2].error < patch->error; at = (at - 1) / 2)
        heap->at[at] = heap->at[(at - 1) / 2];
    heap->at[at] = *patch;
}

static void sink(vl_patches *heap, size_t at, vl_patch patch) {
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->at[child + 1].error > heap->at[child].error;
        if (heap->at[child].error <= patch.error) break;
        heap->at[at] = heap->at[child];
    }
    heap->at[at] = patch;
}

vl_patch vl_patches_pop(vl_patches *heap) {
    vl_patch top = heap->at[0];
    heap->count--;
    sink(heap, 0, heap->at[heap->count]);
    return top;
}

void vl_patches_order(vl_patches *list) {
    for (size_t at = list->count / 2; at-- > 0;) sink(list, at, list->at[at]);
}
