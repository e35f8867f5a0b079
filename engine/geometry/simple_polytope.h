// Convex polygons and polyhedra that can be split by planes in plain floating point. Each corner of a polyhedron has
// exactly three edges, so a split is a walk along edges that stays consistent however the signs were rounded (Sugihara
// 1994; Powell and Abel 2015). Integration uses this to divide a cell where its density jumps. The cells themselves
// come from the exact clipper in cell/.
#ifndef VL_GEOMETRY_SIMPLE_POLYTOPE_H
#define VL_GEOMETRY_SIMPLE_POLYTOPE_H

#include "base/memory.h"
#include "base/vec3.h"

// In a polyhedron the faces run counterclockwise seen from outside, and next[k] is the far end of the edge that leaves
// face k. In a polygon, entry 0 has the edge and the corner before this corner, counterclockwise, and entry 1 those
// after it.
typedef struct vl_corner_links {
    int32_t face[3], next[3];
} vl_corner_links;

// A triangle or a tetrahedron, by the numbers of its corners.
typedef struct vl_simplex_corners {
    int32_t corners[4];
} vl_simplex_corners;

// A run of a stack's corners. Those of a polygon are in order.
typedef struct vl_polytope {
    size_t first;
    int32_t count;
} vl_polytope;

// Holds the polytopes of a recursive subdivision. It starts zeroed but for the first two members.
typedef struct vl_polytope_stack {
    vl_context *context;
    int rank;
    VL_LIST(vl_quad) points;
    vl_ints edges; // of a polyhedron, three for each corner: 4 times the far corner, plus the edge's place there
    vl_ints marks;
    VL_LIST(vl_simplex_corners) simplices; // of the last triangulation
} vl_polytope_stack;

static inline const vl_quad *vl_polytope_points(const vl_polytope_stack *stack, vl_polytope polytope) {
    return stack->points.at + polytope.first;
}

// Only the `next` of the links is read.
vl_status vl_polytope_push(vl_polytope_stack *stack, const vl_quad *points, const vl_corner_links *links, int32_t count,
                           vl_polytope *out);

// Pushes the parts below and above the plane normal . x = offset. A part may have no corners.
vl_status vl_polytope_split(vl_polytope_stack *stack, vl_polytope polytope, const double *normal, double offset,
                            vl_polytope parts[2]);

// Removes a polytope and all that were pushed after it.
static inline void vl_polytope_pop(vl_polytope_stack *stack, vl_polytope polytope) {
    stack->points.count = polytope.first;
    stack->edges.count = stack->rank == 3 ? 3 * polytope.first : 0;
}

// Fills the stack's `simplices` with a fan from the polytope's first corner.
vl_status vl_polytope_triangulate(vl_polytope_stack *stack, vl_polytope polytope);

void vl_polytope_stack_release(vl_polytope_stack *stack);

#endif
