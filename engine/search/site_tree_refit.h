// Refits the tree between an optimiser's iterations, which spares the next diagram its sort. Any order of distinct
// sites gives the same cells, so the tree can keep the last order and get only new boxes. search/site_tree_build.c does
// so until the leaves have grown too much or two sites coincide, and then sorts again.
#ifndef VL_SEARCH_SITE_TREE_REFIT_H
#define VL_SEARCH_SITE_TREE_REFIT_H

#include "search/site_tree_build.h"

// A saved order, for later indices with the same number of sites. It starts zeroed.
struct vl_ordering {
    int32_t *site_in; // by slot; or NULL
    double *sizes;    // the sum of the sides of each leaf's box, just after the sort
};

// Saves the order of an index that was just sorted. If some sites share a position, it saves none.
vl_status vl_ordering_keep(vl_ordering *ordering, vl_context *context, const vl_index *index);

// For an index whose slots were filled in the saved order, sets `usable` if its leaves are still tight and its sites
// are distinct.
vl_status vl_ordering_check(const vl_ordering *ordering, vl_context *context, int threads, const vl_index *index,
                            bool *usable);

// Frees the order, and leaves it zeroed.
void vl_ordering_release(vl_ordering *ordering);

#endif
