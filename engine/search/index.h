// Builds and owns a vl_tree.
#ifndef VL_SEARCH_INDEX_H
#define VL_SEARCH_INDEX_H

#include "base/context.h"
#include "kernel/tree.h"

// Slots below tree.count hold the distinct sites. After some padding, slots from `first_spare` up to `slots` hold those
// that share their position with a better site. Periodic coordinates are wrapped.
typedef struct vl_index {
    vl_tree tree;
    int32_t count, first_spare, slots;
    int32_t *slot_of; // by site
    int32_t *site_in; // by slot
    bool *duplicate;  // by slot - first_spare: it also has the weight of a site with a lower index
    double *coord[3], *weight, *nodes;
    double common_weight; // where `weight` is NULL
} vl_index;

// `index` starts zeroed and needs vl_index_release whatever the result.
vl_status vl_index_build(vl_index *index, int threads, const vl_domain *domain, const vl_sites *sites);
void vl_index_release(vl_index *index);
size_t vl_index_bytes(const vl_index *index);

static inline void vl_index_position(const vl_index *index, int32_t slot, double *position) {
    for (int k = 0; k < index->tree.dim; k++) position[k] = index->coord[k][slot];
}

#endif
