// Builds and owns a vl_tree.
#ifndef VL_SEARCH_INDEX_H
#define VL_SEARCH_INDEX_H

#include "base/context.h"
#include "kernel/tree.h"

typedef struct vl_ordering vl_ordering;

// Slots below tree.count hold the distinct sites. After some padding, slots from `first_spare` up to `slots` hold those
// that share their position with a better site. Periodic coordinates are wrapped.
typedef struct vl_index {
    vl_tree tree;
    int32_t count, first_spare, slots;
    int32_t *slot_of; // by site
    int32_t *site_in; // by slot
    bool *duplicate;  // by slot - first_spare: it also has the weight of a site with a lower index
    double *coord[3], *weight, *nodes, *tilts, *slabs;
    vl_ordering *ordering; // or NULL: an optimiser's, to use and renew; only while it is built
    double common_weight;  // where `weight` is NULL
} vl_index;

// Another way to fill an index, whose counts and bounds are set. It may decline, and then allocates nothing in it.
typedef struct vl_planter vl_planter;
struct vl_planter {
    vl_status (*plant)(vl_planter *planter, vl_index *index, const double *points, const double *weights,
                       bool *planted);
};

// For a planter, in this order.
vl_status vl_index_allocate_slots(vl_index *index, vl_context *context, bool weighted);
vl_status vl_index_allocate_nodes(vl_index *index, vl_context *context);

// `planter` may be NULL. `index` starts zeroed and needs vl_index_release whatever the result.
vl_status vl_index_build(vl_index *index, int threads, const vl_domain *domain, const vl_sites *sites,
                         vl_planter *planter);
void vl_index_release(vl_index *index);
size_t vl_index_bytes(const vl_index *index);

static inline int32_t vl_tree_parents(int32_t count) { return (count + VL_FAN - 1) / VL_FAN; }

static inline void vl_index_position(const vl_index *index, int32_t slot, double *position) {
    for (int k = 0; k < index->tree.dim; k++) position[k] = index->coord[k][slot];
}

#endif
