// A hierarchy of boxes over a domain's simplices, which are already in a spatial order.
#ifndef VL_DOMAIN_BOXES_H
#define VL_DOMAIN_BOXES_H

#include "domain/domain.h"
#include "kernel/box_search.h"

// Builds the hierarchy of a mesh if it is not there yet. After that, any thread may search it.
vl_status vl_domain_need_boxes(vl_domain *domain);
void vl_boxes_destroy(vl_boxes *boxes);

#endif
