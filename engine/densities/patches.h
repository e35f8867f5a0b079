// Cuts patches, and keeps them in a heap with the largest error first.
#ifndef VL_DENSITIES_PATCHES_H
#define VL_DENSITIES_PATCHES_H

#include "densities/field.h"

void vl_rule_build(vl_rule *rule, int rank);

// A patch with these corners plus `offset`. Its sum and error are left unset.
void vl_patch_set(vl_patch *patch, const vl_domain *domain, const double *const *corners, const double *offset,
                  int32_t simplex);

// Widens a box to hold the patch.
static inline void vl_patch_include(const vl_patch *patch, int rank, double *low, double *high) {
    VL_UNROLL for (int k = 0; k < 3; k++) {
        double a = patch->corners[0][k], b = patch->corners[1][k], c = patch->corners[2][k],
               d = patch->corners[rank][k];
        low[k] = vl_min(low[k], vl_min(vl_min(a, b), vl_min(c, d)));
        high[k] = vl_max(high[k], vl_max(vl_max(a, b), vl_max(c, d)));
    }
}

// The origin, moved by whole periods to where the patch lies in the box.
void vl_patch_origin(const vl_patch *patch, const vl_domain *domain, const double *origin, double *wrapped);

// The patch's bounds in the domain's coordinates.
void vl_patch_bounds(const vl_patch *patch, const vl_domain *domain, const double *origin, double *low, double *high);

// Each leaves one part in `patch` and the rest in `other`. The second cuts an edge that crosses the plane, if one does.
void vl_patch_halve(vl_patch *patch, int rank, vl_patch *other);
bool vl_patch_cut(vl_patch *patch, int rank, int axis, double position, vl_patch *other);

// The list must have room for the push.
void vl_patches_push(vl_patches *heap, const vl_patch *patch);
vl_patch vl_patches_pop(vl_patches *heap);
void vl_patches_order(vl_patches *list); // makes it a heap

#endif
