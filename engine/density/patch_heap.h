// Keeps patches in a heap with the largest error first.
#ifndef VL_DENSITY_PATCH_HEAP_H
#define VL_DENSITY_PATCH_HEAP_H

#include "density/evaluator.h"

void vl_rule_build(vl_rule *rule, int rank);

// The list must have room for the push.
void vl_patches_push(vl_patches *heap, const vl_patch *patch);
vl_patch vl_patches_pop(vl_patches *heap);
void vl_patches_order(vl_patches *list); // makes it a heap

#endif
