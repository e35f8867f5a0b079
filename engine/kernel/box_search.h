// The search of a mesh's hierarchy of boxes.
#ifndef VL_KERNEL_BOX_SEARCH_H
#define VL_KERNEL_BOX_SEARCH_H

#include "kernel/domain.h"

#include <float.h>

typedef struct vl_box_visit {
    double square;
    int32_t node;
    int level;
} vl_box_visit;

// Yields the simplices whose boxes lie within sqrt(reach) of the box from `low` to `high`, the nearest roughly first.
// `reach` may be lowered between two calls.
typedef struct vl_box_search {
    const vl_domain *domain;
    double low[3], high[3], reach;
    int depth;
    vl_box_visit stack[64];
} vl_box_search;

VL_SHARED void vl_box_search_begin(vl_box_search *search, const vl_domain *domain, const double *low,
                                   const double *high, double reach) {
    search->domain = domain;
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        search->low[k] = low[k];
        search->high[k] = high[k];
    }
    search->reach = reach;
    vl_box_visit root = {0, 0, domain->boxes->levels};
    search->stack[0] = root;
    search->depth = 1;
}

// -1 at the end.
VL_OUTLINE int32_t vl_box_search_next(vl_box_search *search) {
    const vl_boxes *boxes = search->domain->boxes;
    while (search->depth > 0) {
        vl_box_visit visit = search->stack[--search->depth];
        if (visit.square > search->reach) continue;
        if (visit.level == 0) return visit.node;
        const vl_box_family *children = &boxes->level[visit.level - 1][visit.node];
        double squares[VL_BOX_FAN] = {0, 0, 0, 0};
        for (int k = 0; k < search->domain->dim; k++) {
#ifdef _OPENMP
#pragma omp simd
#endif
            for (int child = 0; child < VL_BOX_FAN; child++) {
                double gap =
                    vl_max(children->low[k][child] - search->high[k], search->low[k] - children->high[k][child]);
                gap += fabs(gap); // twice the positive part
                squares[child] += 0.25 * gap * gap;
            }
        }
        unsigned near = 0;
        for (int child = 0; child < VL_BOX_FAN; child++)
            near |= (unsigned)(squares[child] <= vl_min(search->reach, DBL_MAX)) << child;
        for (int bottom = search->depth; near; near &= near - 1) {
            int child = vl_lowest_bit(near), at = search->depth++;
            for (; at > bottom && search->stack[at - 1].square < squares[child]; at--)
                search->stack[at] = search->stack[at - 1];
            vl_box_visit next = {squares[child], visit.node * VL_BOX_FAN + child, visit.level - 1};
            search->stack[at] = next;
        }
    }
    return -1;
}

#endif
