// A binary heap of patches with the largest error first, for adaptive_cubature.c and envelope.c.
#ifndef VL_DENSITY_PATCH_HEAP_H
#define VL_DENSITY_PATCH_HEAP_H

#include "density/evaluator.h"

// The list must have capacity for one more patch.
static inline void vl_patches_push(vl_patches *heap, const vl_patch *patch) {
    size_t at = heap->count;
    heap->count++;
    for (; at > 0 && heap->at[(at - 1) / 2].error < patch->error; at = (at - 1) / 2)
        heap->at[at] = heap->at[(at - 1) / 2];
    heap->at[at] = *patch;
}

// Puts `patch` in the vacant place `at`, or as far below it as its error requires.
static inline void vl_patches_sift_down(vl_patches *heap, size_t at, vl_patch patch) {
    while (2 * at + 1 < heap->count) {
        size_t child = 2 * at + 1;
        child += child + 1 < heap->count && heap->at[child + 1].error > heap->at[child].error;
        if (heap->at[child].error <= patch.error) break;
        heap->at[at] = heap->at[child];
        at = child;
    }
    heap->at[at] = patch;
}

static inline vl_patch vl_patches_pop(vl_patches *heap) {
    VL_ASSERT(heap->count > 0);
    vl_patch top = heap->at[0];
    heap->count--;
    vl_patches_sift_down(heap, 0, heap->at[heap->count]);
    return top;
}

static inline void vl_patches_make_heap(vl_patches *list) {
    for (size_t at = list->count / 2; at > 0; at--) vl_patches_sift_down(list, at - 1, list->at[at - 1]);
}

#endif
