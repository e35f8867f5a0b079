// Builds and owns the tree of search/site_tree.h: it sorts the sites along a Hilbert curve, sets coincident sites
// aside, and bounds the nodes level by level from the leaves up. Diagrams, the transport solver and the pair
// correlation each build one. A device can do the work through a vl_tree_builder.
#ifndef VL_SEARCH_SITE_TREE_BUILD_H
#define VL_SEARCH_SITE_TREE_BUILD_H

#include "base/context.h"
#include "search/site_tree.h"

typedef struct vl_ordering vl_ordering;

// A tree, its memory, and the maps between sites and slots. Slots below tree.count hold the distinct sites. After some
// padding, the slots from `first_spare` up to `slots` hold those that share their position with a better site, which is
// a heavier one, or else one with a lower index. Periodic coordinates are wrapped into the box.
typedef struct vl_index {
    vl_tree tree;
    int32_t count, first_spare, slots;
    int32_t *slot_of; // by site
    int32_t *site_in; // by slot
    bool *duplicate;  // by slot - first_spare: it also has the weight of a site with a lower index
    double *coord[3], *weight, *nodes, *weight_planes, *oriented_boxes;
    vl_ordering *ordering; // an optimiser's saved order to use and renew, or NULL; the build clears this
    double common_weight;  // the weight of every site, where `weight` is NULL
} vl_index;

// Another way to fill an index whose counts and bounds are set. It may decline by leaving `built` false, and must then
// have allocated nothing in the index.
typedef struct vl_tree_builder vl_tree_builder;
struct vl_tree_builder {
    vl_status (*build)(vl_tree_builder *builder, vl_index *index, const double *points, const double *weights,
                       bool *built);
};

// For a vl_tree_builder that has put distinct sites in order in `site_in`, with -1 in the slots after them: builds the
// rest of the index. `rank` is the domain's.
vl_status vl_index_fill(vl_index *index, vl_context *context, int threads, int rank, const double *points,
                        const double *weights);

// `builder` may be NULL. `index` starts zeroed and needs vl_index_release whatever the result.
vl_status vl_index_build(vl_index *index, int threads, const vl_domain *domain, const vl_sites *sites,
                         vl_tree_builder *builder);
void vl_index_release(vl_index *index);
size_t vl_index_bytes(const vl_index *index);

static inline int32_t vl_tree_parents(int32_t count) { return (count + VL_TREE_ARITY - 1) / VL_TREE_ARITY; }

static inline void vl_index_position(const vl_index *index, int32_t slot, double *position) {
    for (int k = 0; k < index->tree.dim; k++) position[k] = index->coord[k][slot];
}

#endif
