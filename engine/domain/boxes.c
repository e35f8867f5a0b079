#include "domain/boxes.h"

#include "base/memory.h"
#include "kernel/shared.h"

enum { FAN = 4, MAX_LEVELS = 17 };

typedef struct box {
    double low[3], high[3];
} box;

// Level 0 has a box per simplex. Node k of a level covers nodes FAN k onward of the level below.
struct vl_boxes {
    int levels;
    int32_t count[MAX_LEVELS];
    box *level[MAX_LEVELS];
};

static void include(box *into, bool first, const double *low, const double *high, int dim) {
    for (int k = 0; k < dim; k++) {
        into->low[k] = first ? low[k] : vl_min(into->low[k], low[k]);
        into->high[k] = first ? high[k] : vl_max(into->high[k], high[k]);
    }
}

vl_status vl_domain_need_boxes(vl_domain *domain) {
    if (domain->boxes || domain->kind == VL_BOX) return VL_OK;
    vl_boxes *boxes = VL_NEW_ZEROED(domain->context, vl_boxes, 1);
    size_t total = (size_t)domain->simplex_count + (size_t)domain->simplex_count / (FAN - 1) + MAX_LEVELS;
    if (!boxes || !(boxes->level[0] = VL_NEW(domain->context, box, total))) {
        vl_free(boxes);
        return vl_no_memory(domain->context);
    }
    boxes->count[0] = domain->simplex_count;
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        for (int c = 0; c <= domain->rank; c++) {
            const double *corner = vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[c]);
            include(&boxes->level[0][simplex], c == 0, corner, corner, domain->dim);
        }
    }
    for (boxes->levels = 1; boxes->count[boxes->levels - 1] > 1; boxes->levels++) {
        int32_t count = boxes->count[boxes->levels - 1];
        box *below = boxes->level[boxes->levels - 1], *above = boxes->level[boxes->levels] = below + count;
        boxes->count[boxes->levels] = (count + FAN - 1) / FAN;
        for (int32_t k = 0; k < count; k++)
            include(&above[k / FAN], k % FAN == 0, below[k].low, below[k].high, domain->dim);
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
        int level = visit.level - 1, bottom = search->depth;
        for (int32_t node = visit.node * FAN; node < visit.node * FAN + FAN && node < boxes->count[level]; node++) {
            const box *b = &boxes->level[level][node];
            double square = 0;
            for (int k = 0; k < search->domain->dim; k++) {
                double gap = vl_max(vl_max(b->low[k] - search->high[k], search->low[k] - b->high[k]), 0);
                square += gap * gap;
            }
            if (square > search->reach) continue;
            int at = search->depth++;
            for (; at > bottom && search->stack[at - 1].square < square; at--)
                search->stack[at] = search->stack[at - 1];
            search->stack[at] = (struct vl_box_visit){square, node, level};
        }
    }
    return -1;
}
