// Builds the hierarchy from the bottom up, with all its levels in one array.
#include "geometry/bvh.h"

#include "base/memory.h"
#include "base/vec3.h"

// Grows the box with the number `box` on a level to hold an interval along one axis.
static void grow_box(vl_bvh_node *level, int32_t box, int axis, double low, double high) {
    vl_bvh_node *into = &level[box / VL_BVH_ARITY];
    into->low[axis][box % VL_BVH_ARITY] = vl_min(into->low[axis][box % VL_BVH_ARITY], low);
    into->high[axis][box % VL_BVH_ARITY] = vl_max(into->high[axis][box % VL_BVH_ARITY], high);
}

vl_status vl_domain_need_bvh(vl_domain *domain) {
    if (domain->bvh || domain->kind == VL_BOX) return VL_OK;
    vl_bvh *bvh = VL_NEW_ZEROED(domain->context, vl_bvh, 1);
    size_t total = (size_t)domain->simplex_count / (VL_BVH_ARITY - 1) + VL_BVH_LEVELS;
    if (bvh) bvh->level[0] = VL_NEW(domain->context, vl_bvh_node, total);
    if (!bvh || !bvh->level[0]) {
        vl_free(bvh);
        return vl_no_memory(domain->context);
    }

    // Every box starts empty, and those of level 0 then grow to hold their simplices.
    for (size_t at = 0; at < total * 3 * VL_BVH_ARITY; at++) {
        bvh->level[0][at / VL_BVH_ARITY / 3].low[at / VL_BVH_ARITY % 3][at % VL_BVH_ARITY] = INFINITY;
        bvh->level[0][at / VL_BVH_ARITY / 3].high[at / VL_BVH_ARITY % 3][at % VL_BVH_ARITY] = -INFINITY;
    }
    for (int32_t simplex = 0; simplex < domain->simplex_count; simplex++) {
        for (int c = 0; c <= domain->rank; c++) {
            const double *corner = vl_domain_vertex(domain, vl_domain_simplex(domain, simplex)[c]);
            for (int k = 0; k < domain->dim; k++) grow_box(bvh->level[0], simplex, k, corner[k], corner[k]);
        }
    }

    // Add levels until one node holds all the boxes of the last.
    bvh->count = total;
    bvh->levels = 1;
    int32_t count = domain->simplex_count;
    while (count > VL_BVH_ARITY) {
        int32_t nodes = (count + VL_BVH_ARITY - 1) / VL_BVH_ARITY;
        vl_bvh_node *below = bvh->level[bvh->levels - 1], *above = below + nodes;
        VL_ASSERT(bvh->levels < VL_BVH_LEVELS && above < bvh->level[0] + total);
        bvh->level[bvh->levels] = above;
        bvh->levels++;
        for (int32_t box = 0; box < count; box++) {
            for (int k = 0; k < domain->dim; k++) {
                grow_box(above, box / VL_BVH_ARITY, k, below[box / VL_BVH_ARITY].low[k][box % VL_BVH_ARITY],
                         below[box / VL_BVH_ARITY].high[k][box % VL_BVH_ARITY]);
            }
        }
        count = nodes;
    }
    domain->bvh = bvh;
    return VL_OK;
}

void vl_bvh_destroy(vl_bvh *bvh) {
    if (bvh) vl_free(bvh->level[0]);
    vl_free(bvh);
}
