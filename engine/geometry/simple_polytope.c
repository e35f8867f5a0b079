// Splits and triangulates the polytopes of simple_polytope.h. To go round a face of a polyhedron, arrive at a corner by
// one of its edges and leave by the next.
#include "geometry/simple_polytope.h"

enum { HEIGHT = 3 }; // the entry of a corner's quad that a split uses for its height above the plane

static int32_t edge_at(int32_t corner, int place) { return 4 * corner + place; }
static ptrdiff_t index_of(int32_t edge) { return 3 * (ptrdiff_t)(edge >> 2) + (edge & 3); }

// Where the edge by which one arrives at a corner is followed by the next edge of the face.
static int32_t turn(int32_t edge) { return (edge & 3) == 2 ? edge - 2 : edge + 1; }

static vl_status reserve(vl_polytope_stack *stack, size_t corners) {
    VL_TRY_MEMORY(stack->context, VL_RESERVE(stack->context, stack->points, corners));
    if (stack->rank == 3) VL_TRY_MEMORY(stack->context, VL_RESERVE(stack->context, stack->edges, 3 * corners));
    return VL_OK;
}

// Takes the corners that have been written past the stack's end.
static vl_polytope commit(vl_polytope_stack *stack, int32_t count) {
    vl_polytope polytope = {stack->points.count, count};
    stack->points.count += (size_t)count;
    if (stack->rank == 3) stack->edges.count += 3 * (size_t)count;
    return polytope;
}

vl_status vl_polytope_push(vl_polytope_stack *stack, const vl_quad *points, const vl_corner_links *links, int32_t count,
                           vl_polytope *out) {
    VL_TRY(reserve(stack, (size_t)count));
    vl_quad *copies = stack->points.at + stack->points.count;
    for (int32_t k = 0, corner = 0; stack->rank == 2 && k < count; k++, corner = links[corner].next[1])
        copies[k] = points[corner];
    for (int32_t corner = 0; stack->rank == 3 && corner < count; corner++) {
        copies[corner] = points[corner];
        for (int place = 0; place < 3; place++) {
            int32_t far = links[corner].next[place];
            int back = (links[far].next[1] == corner) + 2 * (links[far].next[2] == corner);
            stack->edges.at[stack->edges.count + (size_t)index_of(edge_at(corner, place))] = edge_at(far, back);
        }
    }
    *out = commit(stack, count);
    return VL_OK;
}

// Where the edge between a corner below the plane and one above meets it.
static vl_quad crossing(const vl_quad *below, const vl_quad *above) {
    double fraction = below->v[HEIGHT] / (below->v[HEIGHT] - above->v[HEIGHT]);
    vl_quad point = {{0, 0, 0, 0}};
    for (int k = 0; k < 3; k++) point.v[k] = below->v[k] + fraction * (above->v[k] - below->v[k]);
    return point;
}

static bool is_above(const vl_quad *point) { return point->v[HEIGHT] > 0; }

static vl_quad crossing_from(const vl_quad *kept, const vl_quad *dropped) {
    return is_above(kept) ? crossing(dropped, kept) : crossing(kept, dropped);
}

static vl_polytope clip_polygon(vl_polytope_stack *stack, vl_polytope polygon, bool keep_above) {
    const vl_quad *points = vl_polytope_points(stack, polygon), *before = &points[polygon.count - 1];
    vl_quad *out = stack->points.at + stack->points.count;
    int32_t count = 0;
    for (const vl_quad *here = points; here < points + polygon.count; before = here, here++) {
        if (is_above(here) != is_above(before)) {
            out[count] = crossing_from(here, before);
            count++;
        }
        out[count] = *here;
        count += is_above(here) == keep_above;
    }
    return commit(stack, count);
}

// The kept corners come first. Each edge that is cut then gets a new corner, whose edge 0 is what is left of that edge.
static vl_polytope clip_polyhedron(vl_polytope_stack *stack, vl_polytope polyhedron, bool keep_above) {
    const vl_quad *points = vl_polytope_points(stack, polyhedron);
    const int32_t *edges = stack->edges.at + 3 * polyhedron.first;
    vl_quad *new_points = stack->points.at + stack->points.count;
    int32_t *new_edges = stack->edges.at + stack->edges.count, *number = stack->marks.at, kept = 0;
    for (int32_t corner = 0; corner < polyhedron.count; corner++) {
        bool is_kept = is_above(&points[corner]) == keep_above;
        number[corner] = is_kept ? kept : -1;
        new_points[kept] = points[corner];
        kept += is_kept;
    }
    int32_t count = kept;
    for (int32_t corner = 0; corner < polyhedron.count; corner++) {
        for (int place = 0; number[corner] >= 0 && place < 3; place++) {
            int32_t far = edges[index_of(edge_at(corner, place))], here = edge_at(number[corner], place);
            if (number[far >> 2] >= 0) {
                new_edges[index_of(here)] = edge_at(number[far >> 2], far & 3);
                continue;
            }
            new_points[count] = crossing_from(&points[corner], &points[far >> 2]);
            new_edges[index_of(here)] = edge_at(count, 0);
            new_edges[index_of(edge_at(count, 0))] = here;
            count++;
        }
    }
    // What is left of a face leads from one new corner to another, and a new edge joins them.
    for (int32_t corner = kept; corner < count; corner++) {
        int32_t arrival = new_edges[index_of(edge_at(corner, 0))];
        while (arrival >> 2 < kept) arrival = new_edges[index_of(turn(arrival))];
        new_edges[index_of(turn(arrival))] = edge_at(corner, 2);
        new_edges[index_of(edge_at(corner, 2))] = turn(arrival);
    }
    return commit(stack, count);
}

vl_status vl_polytope_split(vl_polytope_stack *stack, vl_polytope polytope, const double *normal, double offset,
                            vl_polytope parts[2]) {
    // The parts share the corners, and each gets one more for each edge that is cut. There are 3 / 2 edges a corner.
    VL_TRY(reserve(stack, 4 * (size_t)polytope.count + 1));
    stack->marks.count = 0;
    VL_TRY_MEMORY(stack->context, VL_RESERVE(stack->context, stack->marks, polytope.count));
    vl_quad *points = stack->points.at + polytope.first;
    for (int32_t k = 0; k < polytope.count; k++) points[k].v[HEIGHT] = vl_dot(normal, points[k].v, 3) - offset;
    for (int side = 0; side < 2; side++)
        parts[side] = stack->rank == 2 ? clip_polygon(stack, polytope, side) : clip_polyhedron(stack, polytope, side);
    return VL_OK;
}

// Marks the edges of the face that is left by the edge `start`. Unless `out` is NULL, it also writes the tetrahedra
// between corner 0 and that face, and returns their end.
static vl_simplex_corners *walk_face(const int32_t *edges, int32_t *is_walked, int32_t start, vl_simplex_corners *out) {
    int32_t hub = start >> 2, edge = start;
    do {
        int32_t next = turn(edges[index_of(edge)]);
        is_walked[index_of(edge)] = true;
        if (out && edge != start && next != start) {
            *out = (vl_simplex_corners){{0, hub, edge >> 2, next >> 2}};
            out++;
        }
        edge = next;
    } while (edge != start);
    return out;
}

vl_status vl_polytope_triangulate(vl_polytope_stack *stack, vl_polytope polytope) {
    size_t edge_count = 3 * (size_t)polytope.count;
    stack->simplices.count = stack->marks.count = 0;
    VL_TRY_MEMORY(stack->context, VL_RESERVE(stack->context, stack->simplices, edge_count));
    vl_simplex_corners *out = stack->simplices.at;
    if (stack->rank == 2) {
        for (int32_t k = 2; k < polytope.count; k++, out++) *out = (vl_simplex_corners){{0, k - 1, k, 0}};
    } else if (polytope.count > 0) {
        VL_TRY_MEMORY(stack->context, VL_RESERVE(stack->context, stack->marks, edge_count));
        const int32_t *edges = stack->edges.at + 3 * polytope.first;
        int32_t *is_walked = memset(stack->marks.at, 0, edge_count * sizeof *is_walked);
        for (int place = 0; place < 3; place++) walk_face(edges, is_walked, edge_at(0, place), NULL);
        for (int32_t corner = 1; corner < polytope.count; corner++) {
            for (int32_t edge = edge_at(corner, 0); edge < edge_at(corner, 3); edge++) {
                if (!is_walked[index_of(edge)]) out = walk_face(edges, is_walked, edge, out);
            }
        }
    }
    stack->simplices.count = (size_t)(out - stack->simplices.at);
    return VL_OK;
}

void vl_polytope_stack_release(vl_polytope_stack *stack) {
    vl_free(stack->points.at);
    vl_free(stack->edges.at);
    vl_free(stack->marks.at);
    vl_free(stack->simplices.at);
}
