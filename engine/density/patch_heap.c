#include "density/patch_heap.h"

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
