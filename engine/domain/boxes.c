#include "domain/boxes.h"

#include "base/memory.h"
#include "kernel/shared.h"

#include <float.h>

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

void vl_box_search_begin(vl_box_search *search, const vl_domain *domain, const double *low, const double *high,
                         double reach) {
    search->domain = domain;
    for (int k = 0; k < domain->dim; k++) {
        search->low[k] = low[k];
        search->high[k] = high[k];
    }
    search->reach = reach;
    search->stack[0] = (struct vl_box_visit){0, 0, domain->boxes->levels};
    search->depth = 1;
}

int32_t vl_box_search_next(vl_box_search *search) {
    const vl_boxes *boxes = search->domain->boxes;
    while (search->depth > 0) {
        struct vl_box_visit visit = search->stack[--search->depth];
        if (visit.square > search->reach) continue;
        if (visit.level == 0) return visit.node;
        const vl_box_family *children = &boxes->level[visit.level - 1][visit.node];
        double squares[VL_BOX_FAN] = {0, 0, 0, 0};
        for (int k = 0; k < search->domain->dim; k++) {
#pragma omp simd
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
            search->stack[at] = (struct vl_box_visit){squares[child], visit.node * VL_BOX_FAN + child, visit.level - 1};
        }
    }
    return -1;
}
