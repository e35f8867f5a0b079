// A hierarchy of boxes over a domain's simplices, which are already in a spatial order.
#ifndef VL_DOMAIN_BOXES_H
#define VL_DOMAIN_BOXES_H

#include "domain/domain.h"

// Builds the hierarchy of a mesh if it is not there yet. After that, any thread may search it.
vl_status vl_domain_need_boxes(vl_domain *domain);
void vl_boxes_destroy(vl_boxes *boxes);

// Yields the simplices whose boxes lie within sqrt(reach) of the box from `low` to `high`, the nearest roughly first.
// `reach` may be lowered between two calls.
typedef struct vl_box_search {
    const vl_domain *domain;
    double low[3], high[3], reach;
    int depth;
    struct vl_box_visit {
        double square;
        int32_t node;
        int level;
    } stack[64];
} vl_box_search;

void vl_box_search_begin(vl_box_search *search, const vl_domain *domain, const double *low, const double *high,
                         double reach);
int32_t vl_box_search_next(vl_box_search *search); // -1 at the end

#endif
