// The order of an optimiser's sites in the tree, which spares the next diagram its sort. Any order of distinct sites
// gives the same cells, so the tree keeps its shape and only gets new boxes, until those have grown.
#ifndef VL_SEARCH_SITE_TREE_REFIT_H
#define VL_SEARCH_SITE_TREE_REFIT_H

#include "search/site_tree_build.h"

// For indices of as many sites. Starts zeroed.
struct vl_ordering {
    int32_t *site_in; // by slot; or NULL
    double *sizes;    // of the leaves, when they were sorted
};

// Takes the order of an index that was just sorted.
vl_status vl_ordering_keep(vl_ordering *ordering, vl_context *context, const vl_index *index);

// For an index whose slots were filled in that order: whether its leaves are still tight, and its sites distinct.
vl_status vl_ordering_judge(const vl_ordering *ordering, vl_context *context, int threads, const vl_index *index,
                            bool *serves);

// Leaves it zeroed.
void vl_ordering_release(vl_ordering *ordering);

#endif
