#include "domain/boxes.h"

#include "base/memory.h"
#include "kernel/shared.h"

static void include(vl_box_family *level, int32_t box, int axis, double low, double high) {
    vl_box_family *into = &level[box / VL_BOX_FAN];
    into->low[axis][box % VL_BOX_FAN] = vl_min(into->low[axis][box % VL_BOX_FAN], low);
    into->high[axis][box % VL_BOX_FAN] = vl_max(into->high[axis][box % VL_BOX_FAN], high);
}

vl_status vl_domain_need_boxes(vl_domain *domain) {
    if (domain->boxes || domain->kind == VL_BOX) return VL_OK;
    vl_boxes *boxes = VL_NEW_ZEROED(domain->context, vl_boxes, 1);
    size_t total = (size_t)domain->simplex_count / (VL_BOX_FAN - 1) + VL_BOX_LEVELS;
    if (!boxes || !(boxes->level[0] = VL_NEW(domain->context, vl_box_family, total))) {
        vl_free(boxes);
        return vl_no_memory(domain->context);
    }
    for (size_t at = 0; at < total * 3 * VL_BOX_FAN; at++) {
        boxes->level[0][at / VL_BOX_FAN / 3].low[at / VL_BOX_FAN % 3][at % VL_BOX_FAN] = INFINITY;
        boxes->level[0][at / VL_BOX_FAN / 3].high[at / VL_BOX_FAN % 3][at % VL_BOX_FAN] = -INFINITY;
    }
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        for (int c = 0; c <= domain->rank; c++) {
            const double *corner = vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[c]);
            for (int k = 0; k < domain->dim; k++) include(boxes->level[0], simplex, k, corner[k], corner[k]);
        }
    }
    boxes->count = total;
    boxes->levels = 1;
    for (int32_t count = domain->simplex_count; count > VL_BOX_FAN;
         count = (count + VL_BOX_FAN - 1) / VL_BOX_FAN, boxes->levels++) {
        vl_box_family *below = boxes->level[boxes->levels - 1],
                      *above = boxes->level[boxes->levels] = below + (count + VL_BOX_FAN - 1) / VL_BOX_FAN;
        for (int32_t box = 0; box < count; box++) {
            for (int k = 0; k < domain->dim; k++) {
                include(above, box / VL_BOX_FAN, k, below[box / VL_BOX_FAN].low[k][box % VL_BOX_FAN],
                        below[box / VL_BOX_FAN].high[k][box % VL_BOX_FAN]);
            }
        }
    }
    domain->boxes = boxes;
    return VL_OK;
}

void vl_boxes_destroy(vl_boxes *boxes) {
    if (boxes) vl_free(boxes->level[0]);
    vl_free(boxes);
}
