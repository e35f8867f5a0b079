// A bounding volume hierarchy (an AABB tree) over the simplices of a mesh domain, and its search. The simplices are
// already in the order of a Hilbert curve, so the tree is implicit: each node bounds four consecutive nodes of the
// level below. Inside tests, closest points and Algorithm 5 search it, on the host or on a device. Its types are in
// geometry/domain.h, because a domain owns its hierarchy.
#ifndef VL_GEOMETRY_BVH_H
#define VL_GEOMETRY_BVH_H

#include "geometry/domain.h"

#include <float.h>

// Builds the hierarchy of a mesh if it is not there yet, and does nothing for a box. After that, any thread may search
// it.
vl_status vl_domain_need_bvh(vl_domain *domain);
void vl_bvh_destroy(vl_bvh *bvh);

// A search leaves at most VL_BVH_ARITY - 1 boxes waiting on each of VL_BVH_LEVELS levels, and opens one more.
enum { VL_BVH_STACK_SIZE = 64 };

// A box that waits to be opened, with its squared distance. At level 0, `node` is a simplex.
typedef struct vl_bvh_visit {
    double square;
    int32_t node;
    int level;
} vl_bvh_visit;

// A depth-first search that yields the simplices whose boxes lie within sqrt(reach) of the box from `low` to `high`,
// roughly the nearest first. The caller may lower `reach` between two calls.
typedef struct vl_bvh_search {
    const vl_domain *domain;
    double low[3], high[3], reach;
#ifdef VL_DEVICE
    // A stack is too large for a device's thread. It keeps only which children are done, VL_BVH_ARITY bits for each
    // level of the path to the open node, and measures the others again whenever it comes back to them.
    int32_t node;
    int level;
    uint64_t done;
#else
    int depth;
    vl_bvh_visit stack[VL_BVH_STACK_SIZE];
#endif
} vl_bvh_search;

VL_INLINE void vl_bvh_search_begin(vl_bvh_search *search, const vl_domain *domain, const double *low,
                                   const double *high, double reach) {
    search->domain = domain;
    VL_ASSUME(domain->dim <= 3);
    for (int k = 0; k < domain->dim; k++) {
        search->low[k] = low[k];
        search->high[k] = high[k];
    }
    search->reach = reach;
#ifdef VL_DEVICE
    search->node = 0;
    search->level = domain->bvh->levels;
    search->done = 0;
#else
    vl_bvh_visit root = {0, 0, domain->bvh->levels};
    search->stack[0] = root;
    search->depth = 1;
#endif
}

// Sets the squared distances to the children of a node above level 0, and returns those within reach, a bit each.
VL_INLINE unsigned vl_bvh_open(const vl_bvh_search *search, int level, int32_t node, double *squares) {
    const vl_bvh_node *children = &search->domain->bvh->level[level - 1][node];
    for (int child = 0; child < VL_BVH_ARITY; child++) squares[child] = 0;
    for (int k = 0; k < search->domain->dim; k++) {
#ifdef _OPENMP
#pragma omp simd
#endif
        for (int child = 0; child < VL_BVH_ARITY; child++) {
            double gap = vl_max(children->low[k][child] - search->high[k], search->low[k] - children->high[k][child]);
            gap += fabs(gap); // twice the positive part
            squares[child] += 0.25 * gap * gap;
        }
    }
    // An unused child is infinitely far away, and DBL_MAX keeps it out even when the reach is infinite.
    unsigned near = 0;
    for (int child = 0; child < VL_BVH_ARITY; child++)
        near |= (unsigned)(squares[child] <= vl_min(search->reach, DBL_MAX)) << child;
    return near;
}

// Returns the next simplex, or -1 at the end. Both forms take the nearest child first, and of equals the last.
#ifdef VL_DEVICE
VL_NOINLINE int32_t vl_bvh_search_next(vl_bvh_search *search) {
    const unsigned all = (1U << VL_BVH_ARITY) - 1;
    while (search->level <= search->domain->bvh->levels) {
        double squares[VL_BVH_ARITY], least = INFINITY;
        unsigned near = ~(unsigned)search->done & all;
        if (near) near &= vl_bvh_open(search, search->level, search->node, squares);
        if (!near) {
            search->level++;
            search->node /= VL_BVH_ARITY;
            search->done >>= VL_BVH_ARITY;
            continue;
        }
        int nearest = 0;
        VL_UNROLL for (int child = 0; child < VL_BVH_ARITY; child++) {
            if (!(near >> child & 1) || squares[child] > least) continue;
            least = squares[child];
            nearest = child;
        }
        int32_t next = search->node * VL_BVH_ARITY + nearest;
        search->done |= (~near & all) | 1U << nearest; // a child that is out of reach stays so
        if (search->level == 1) return next;
        search->level--;
        search->node = next;
        search->done <<= VL_BVH_ARITY;
    }
    return -1;
}
#else
VL_NOINLINE int32_t vl_bvh_search_next(vl_bvh_search *search) {
    while (search->depth > 0) {
        search->depth--;
        vl_bvh_visit visit = search->stack[search->depth];
        if (visit.square > search->reach) continue;
        if (visit.level == 0) return visit.node;
        double squares[VL_BVH_ARITY];
        unsigned near = vl_bvh_open(search, visit.level, visit.node, squares);
        // Push the children that are in reach by an insertion sort, so that the nearest is on top.
        for (int bottom = search->depth; near; near &= near - 1) {
            int child = vl_lowest_bit(near), at = search->depth;
            VL_ASSERT(at < VL_BVH_STACK_SIZE);
            search->depth++;
            for (; at > bottom && search->stack[at - 1].square < squares[child]; at--)
                search->stack[at] = search->stack[at - 1];
            vl_bvh_visit next = {squares[child], visit.node * VL_BVH_ARITY + child, visit.level - 1};
            search->stack[at] = next;
        }
    }
    return -1;
}
#endif

#endif
