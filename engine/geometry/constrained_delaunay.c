// The points are inserted one by one into a rectangular frame, with Lawson's flips after each. They come in rounds of
// doubling size, and within a round along a Hilbert curve, which keeps both the walks and the flips short. Each segment
// is then recovered by flipping the edges that cross it (Sloan 1993), and a flood fill from the frame finds the inside.
//
// Before that fill, segments that are far longer than the average are halved. Otherwise all holes along a straight wall
// would be joined to the wall's two ends, and every cell of a diagram would cross most of those triangles.
//
// Only orientations decide whether the triangulation is valid, and they are exact. The in-circle test is a filter
// alone: where it cannot decide, either diagonal will do.
#include "geometry/constrained_delaunay.h"

#include "base/random.h"
#include "exact/orientation.h"
#include "geometry/hilbert.h"

#include <math.h>

enum {
    FRAME_CORNERS = 4,
    FRAME_MARGIN = 4,            // around the points, in units of their extent
    MAX_POINTS = INT32_MAX / 16, // so that the six half-edges of each vertex have 32-bit numbers
    LONGEST_SEGMENT = 4, // in units of the mean length. Halving down to it adds less than a vertex for two segments
    POINTS_PER_CANCEL_CHECK = 4096
};

// The in-circle determinant is off by less than this fraction of the sum of its terms' sizes, unless it is so small
// that it may have underflowed.
#define IN_CIRCLE_ERROR 0x1p-48
#define MIN_IN_CIRCLE 0x1p-900

typedef enum edge_kind { FREE, SEGMENT, FRAME } edge_kind;
typedef enum side { UNVISITED, OUTSIDE, INSIDE } side;

// The two halves of an edge have the numbers 2k and 2k + 1, and keep them when the edge is flipped.
typedef struct half_edge {
    int32_t origin;
    int32_t next; // counterclockwise around the triangle on its left
    edge_kind kind;
    side side; // of that triangle
} half_edge;

typedef struct triangulation {
    vl_context *context;
    const double *points;
    int32_t point_count, vertex_count, vertex_capacity;
    double *added; // the vertices that follow the points: the frame's corners, and then the midpoints of segments
    half_edge *edges;
    int32_t edge_count;
    int32_t *leaving; // a half-edge from each vertex
    vl_ints suspects; // edges that may not be Delaunay
    vl_ints crossing; // edges that cross the segment that is being recovered
    vl_random random;
} triangulation;

static int32_t twin(int32_t edge) { return edge ^ 1; }
static int32_t next(const triangulation *t, int32_t edge) { return t->edges[edge].next; }
static int32_t previous(const triangulation *t, int32_t edge) { return next(t, next(t, edge)); }
static int32_t origin(const triangulation *t, int32_t edge) { return t->edges[edge].origin; }
static int32_t target(const triangulation *t, int32_t edge) { return origin(t, twin(edge)); }
static int32_t apex(const triangulation *t, int32_t edge) { return target(t, next(t, edge)); }

static const double *point_of(const triangulation *t, int32_t vertex) {
    return vertex < t->point_count ? t->points + 2 * (size_t)vertex : t->added + 2 * (size_t)(vertex - t->point_count);
}

// 1 if `c` is left of the line from `a` to `b`, -1 if it is right of it, and 0 if it is on it.
static int turn(const triangulation *t, int32_t a, int32_t b, int32_t c) {
    if (c == a || c == b) return 0;
    double area = vl_orient2(point_of(t, a), point_of(t, b), point_of(t, c), 0, 1);
    return (area > 0) - (area < 0);
}

// Whether the apex beyond an edge is certainly within the circle around the edge's own triangle.
static bool violates_delaunay(const triangulation *t, int32_t edge) {
    const int32_t corners[3] = {origin(t, edge), target(t, edge), apex(t, edge)};
    const double *beyond = point_of(t, apex(t, twin(edge)));
    double x[3], y[3], determinant = 0, size = 0;
    for (int k = 0; k < 3; k++) {
        x[k] = point_of(t, corners[k])[0] - beyond[0];
        y[k] = point_of(t, corners[k])[1] - beyond[1];
    }
    for (int k = 0; k < 3; k++) {
        double lift = x[k] * x[k] + y[k] * y[k];
        double left = x[(k + 1) % 3] * y[(k + 2) % 3], right = y[(k + 1) % 3] * x[(k + 2) % 3];
        determinant += lift * (left - right);
        size += lift * (fabs(left) + fabs(right));
    }
    return determinant > IN_CIRCLE_ERROR * size + MIN_IN_CIRCLE;
}

// Returns the half that leaves `from`.
static int32_t add_edge(triangulation *t, int32_t from, int32_t to, edge_kind kind) {
    int32_t edge = t->edge_count;
    t->edge_count += 2;
    t->edges[edge] = (half_edge){.origin = from, .kind = kind};
    t->edges[twin(edge)] = (half_edge){.origin = to, .kind = kind};
    t->leaving[from] = edge;
    return edge;
}

static void set_kind(triangulation *t, int32_t edge, edge_kind kind) {
    t->edges[edge].kind = kind;
    t->edges[twin(edge)].kind = kind;
}

static void link_triangle(triangulation *t, int32_t first, int32_t second, int32_t third) {
    t->edges[first].next = second;
    t->edges[second].next = third;
    t->edges[third].next = first;
}

// Replaces an edge by the other diagonal of the quadrilateral around it, and makes suspects of that one's sides.
static vl_status flip(triangulation *t, int32_t edge) {
    const int32_t sides[4] = {next(t, edge), previous(t, edge), next(t, twin(edge)), previous(t, twin(edge))};
    t->leaving[target(t, edge)] = sides[0];
    t->leaving[origin(t, edge)] = sides[2];
    t->edges[edge].origin = origin(t, sides[3]);
    t->edges[twin(edge)].origin = origin(t, sides[1]);
    link_triangle(t, edge, sides[1], sides[2]);
    link_triangle(t, twin(edge), sides[3], sides[0]);
    VL_TRY_MEMORY(t->context, VL_APPEND(t->context, t->suspects, sides, 4));
    return VL_OK;
}

static vl_status restore_delaunay(triangulation *t) {
    while (t->suspects.count) {
        t->suspects.count--;
        int32_t edge = t->suspects.at[t->suspects.count];
        if (t->edges[edge].kind == FREE && violates_delaunay(t, edge)) VL_TRY(flip(t, edge));
    }
    return VL_OK;
}

// Starts with two triangles well around all points. Half-edge 0 is a side of the frame, seen from within.
static void build_frame(triangulation *t) {
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (size_t k = 0; k < 2 * (size_t)t->point_count; k++) {
        low[k % 2] = fmin(low[k % 2], t->points[k]);
        high[k % 2] = fmax(high[k % 2], t->points[k]);
    }
    double margin = FRAME_MARGIN * fmax(high[0] - low[0], high[1] - low[1]);
    int32_t sides[FRAME_CORNERS];
    for (int k = 0; k < FRAME_CORNERS; k++) {
        double *corner = t->added + 2 * (size_t)k;
        corner[0] = k == 1 || k == 2 ? nextafter(high[0] + margin, INFINITY) : nextafter(low[0] - margin, -INFINITY);
        corner[1] = k >= 2 ? nextafter(high[1] + margin, INFINITY) : nextafter(low[1] - margin, -INFINITY);
        sides[k] = add_edge(t, t->point_count + k, t->point_count + (k + 1) % FRAME_CORNERS, FRAME);
    }
    int32_t diagonal = add_edge(t, t->point_count, t->point_count + 2, FREE);
    link_triangle(t, sides[0], sides[1], twin(diagonal));
    link_triangle(t, diagonal, sides[2], sides[3]);
}

// Walks from the triangle of `edge` to one that holds the vertex. Trying the sides in a random order rules out cycles.
static int32_t locate(triangulation *t, int32_t edge, int32_t vertex) {
    for (int sides_passed = 0; sides_passed < 3;) {
        if (turn(t, origin(t, edge), target(t, edge), vertex) >= 0) {
            edge = next(t, edge);
            sides_passed++;
        } else {
            edge = vl_random_bits(&t->random) & 1 ? next(t, twin(edge)) : previous(t, twin(edge));
            sides_passed = 0;
        }
    }
    return edge;
}

// Splits a triangle into three at a vertex, and makes suspects of its sides. Sets the half-edges from the vertex to the
// origins of the sides.
static vl_status split_triangle(triangulation *t, const int32_t sides[3], int32_t vertex, int32_t spokes[3]) {
    for (int k = 0; k < 3; k++) spokes[k] = add_edge(t, vertex, origin(t, sides[k]), FREE);
    for (int k = 0; k < 3; k++) link_triangle(t, spokes[k], sides[k], twin(spokes[(k + 1) % 3]));
    VL_TRY_MEMORY(t->context, VL_APPEND(t->context, t->suspects, sides, 3));
    return VL_OK;
}

// The triangle of `edge` holds the vertex. If that is on a side, one of the new triangles is flat, and flipping the
// side removes it.
static vl_status insert_vertex(triangulation *t, int32_t edge, int32_t vertex) {
    const int32_t sides[3] = {edge, next(t, edge), previous(t, edge)};
    int32_t spokes[3];
    VL_TRY(split_triangle(t, sides, vertex, spokes));
    for (int k = 0; k < 3; k++) {
        if (turn(t, origin(t, sides[k]), target(t, sides[k]), vertex) == 0) VL_TRY(flip(t, sides[k]));
    }
    return restore_delaunay(t);
}

// The round in which a point is inserted, counted back from the last: half of the points have 0, a quarter 1, and so
// on.
static int round_of(int32_t vertex, int rounds) {
    return __builtin_ctzll(vl_scramble((uint64_t)vertex + 1) | (uint64_t)1 << (rounds - 1));
}

static vl_status insert_points(triangulation *t, const int32_t *order) {
    int rounds = 1;
    while (t->point_count >> rounds) rounds++;
    int32_t start = 0;
    for (int round = rounds - 1; round >= 0; round--) {
        for (int32_t k = 0; k < t->point_count; k++) {
            if (k % POINTS_PER_CANCEL_CHECK == 0) VL_TRY(vl_check_cancel(t->context));
            if (round_of(order[k], rounds) != round) continue;
            VL_TRY(insert_vertex(t, locate(t, start, order[k]), order[k]));
            start = t->leaving[order[k]];
        }
    }
    return VL_OK;
}

static vl_status refuse_crossing(const triangulation *t, int32_t edge) {
    const double *place = point_of(t, origin(t, edge));
    return vl_refuse(t->context, "the polygon cannot be cut into triangles: its sides cross near (%.12g, %.12g)",
                     place[0], place[1]);
}

// The half-edge from `from` that points at `to`, or else the last one before that direction, counterclockwise.
static int32_t edge_towards(const triangulation *t, int32_t from, int32_t to) {
    int32_t edge = t->leaving[from];
    while (turn(t, from, target(t, edge), to) < 0 || turn(t, from, apex(t, edge), to) >= 0)
        edge = twin(previous(t, edge));
    return edge;
}

// Lists the edges that a segment crosses, from the triangle of `edge` at its start up to the first vertex on it.
static vl_status list_crossings(triangulation *t, int32_t edge, int32_t to) {
    int32_t from = origin(t, edge);
    t->crossing.count = 0;
    for (edge = next(t, edge);;) {
        if (t->edges[edge].kind != FREE) return refuse_crossing(t, edge);
        VL_TRY_MEMORY(t->context, VL_PUSH(t->context, t->crossing, edge));
        int side_of_apex = turn(t, from, to, apex(t, twin(edge)));
        if (side_of_apex == 0) return VL_OK;
        edge = side_of_apex > 0 ? next(t, twin(edge)) : previous(t, twin(edge));
    }
}

// Flips the listed edges until none crosses the line from `from` to `to`. An edge whose quadrilateral is not convex
// waits for a later pass.
static vl_status flip_crossings(triangulation *t, int32_t from, int32_t to) {
    while (t->crossing.count) {
        VL_TRY(vl_check_cancel(t->context));
        size_t kept = 0;
        for (size_t k = 0; k < t->crossing.count; k++) {
            int32_t edge = t->crossing.at[k], left = apex(t, edge), right = apex(t, twin(edge));
            bool convex = turn(t, right, left, origin(t, edge)) > 0 && turn(t, right, left, target(t, edge)) < 0;
            if (convex) VL_TRY(flip(t, edge));
            if (convex && turn(t, from, to, left) * turn(t, from, to, right) >= 0) {
                VL_TRY_MEMORY(t->context, VL_PUSH(t->context, t->suspects, edge));
            } else {
                t->crossing.at[kept] = edge;
                kept++;
            }
        }
        t->crossing.count = kept;
    }
    return VL_OK;
}

// Makes a segment an edge, or a chain of edges if vertices lie on it.
static vl_status recover_segment(triangulation *t, int32_t from, int32_t to) {
    while (from != to) {
        int32_t edge = edge_towards(t, from, to);
        if (turn(t, from, to, target(t, edge)) != 0) {
            VL_TRY(list_crossings(t, edge, to));
            VL_TRY(flip_crossings(t, from, to));
            edge = edge_towards(t, from, to);
        }
        if (t->edges[edge].kind != FREE) return refuse_crossing(t, edge);
        set_kind(t, edge, SEGMENT);
        from = target(t, edge);
        VL_TRY(restore_delaunay(t));
    }
    return VL_OK;
}

static double length_of(const triangulation *t, int32_t edge) {
    const double *from = point_of(t, origin(t, edge)), *to = point_of(t, target(t, edge));
    return hypot(to[0] - from[0], to[1] - from[1]);
}

// Replaces a segment by its halves, unless the rounding of its midpoint would turn a triangle over.
static vl_status halve_segment(triangulation *t, int32_t edge) {
    int32_t from = origin(t, edge), to = target(t, edge), left = apex(t, edge), right = apex(t, twin(edge));
    int32_t middle = t->vertex_count;
    double *point = t->added + 2 * (size_t)(middle - t->point_count);
    for (int k = 0; k < 2; k++) point[k] = 0.5 * (point_of(t, from)[k] + point_of(t, to)[k]);
    const int32_t around[4] = {from, right, to, left};
    for (int k = 0; k < 4; k++) {
        if (turn(t, around[k], around[(k + 1) % 4], middle) <= 0) return VL_OK;
    }
    t->vertex_count++;
    int32_t spokes[3];
    VL_TRY(split_triangle(t, (const int32_t[]){edge, next(t, edge), previous(t, edge)}, middle, spokes));
    set_kind(t, spokes[0], SEGMENT);
    set_kind(t, spokes[1], SEGMENT);
    set_kind(t, edge, FREE);
    VL_TRY(flip(t, edge));
    return restore_delaunay(t);
}

// The halves of a segment are new edges, so the same pass comes to them in turn.
static vl_status halve_long_segments(triangulation *t, size_t segment_count) {
    double total = 0;
    for (int32_t edge = 0; edge < t->edge_count; edge += 2) {
        if (t->edges[edge].kind == SEGMENT) total += length_of(t, edge);
    }
    double longest = LONGEST_SEGMENT * total / (double)segment_count;
    for (int32_t edge = 0; edge < t->edge_count && t->vertex_count < t->vertex_capacity; edge += 2) {
        if (t->edges[edge].kind == SEGMENT && length_of(t, edge) > longest) VL_TRY(halve_segment(t, edge));
    }
    return VL_OK;
}

// Visits all triangles from the frame inwards, changing sides at each segment, and appends those inside.
static vl_status collect_inside(triangulation *t, vl_doubles *triangles) {
    vl_ints *entries = &t->suspects; // half-edges of visited triangles, whose twins lead on
    t->edges[twin(0)].side = OUTSIDE;
    VL_TRY_MEMORY(t->context, VL_PUSH(t->context, *entries, twin(0)));
    while (entries->count) {
        entries->count--;
        int32_t edge = twin(entries->at[entries->count]);
        if (t->edges[edge].side != UNVISITED) continue;
        bool inside = (t->edges[twin(edge)].side == INSIDE) != (t->edges[edge].kind == SEGMENT);
        for (int k = 0; k < 3; k++, edge = next(t, edge)) {
            t->edges[edge].side = inside ? INSIDE : OUTSIDE;
            if (inside) VL_TRY_MEMORY(t->context, VL_APPEND(t->context, *triangles, point_of(t, origin(t, edge)), 2));
            if (t->edges[edge].kind != FRAME) VL_TRY_MEMORY(t->context, VL_PUSH(t->context, *entries, edge));
        }
    }
    return VL_OK;
}

static vl_status triangulate(triangulation *t, int32_t *order, const vl_ints *segments, vl_doubles *triangles) {
    VL_TRY(vl_hilbert_order(t->context, 1, t->points, t->point_count, 2, order));
    build_frame(t);
    VL_TRY(insert_points(t, order));
    for (size_t k = 0; k < segments->count; k += 2) VL_TRY(recover_segment(t, segments->at[k], segments->at[k + 1]));
    VL_TRY(halve_long_segments(t, segments->count / 2));
    return collect_inside(t, triangles);
}

vl_status vl_constrained_delaunay(vl_context *context, const double *points, int32_t point_count,
                                  const vl_ints *segments, vl_doubles *triangles) {
    if (point_count > MAX_POINTS) return vl_refuse(context, "a polygon's points exceed the limit of %d", MAX_POINTS);
    if (point_count < 3) return VL_OK;
    // There are at most three segments for each point, as in any planar graph.
    int32_t most_added = FRAME_CORNERS + (int32_t)fmin((double)segments->count / 4, 1.5 * point_count);
    int32_t capacity = point_count + most_added;
    triangulation t = {.context = context,
                       .points = points,
                       .point_count = point_count,
                       .vertex_count = point_count + FRAME_CORNERS,
                       .vertex_capacity = capacity,
                       .added = VL_NEW(context, double, 2 * (size_t)most_added),
                       .edges = VL_NEW(context, half_edge, 6 * (size_t)capacity),
                       .leaving = VL_NEW(context, int32_t, capacity)};
    int32_t *order = VL_NEW(context, int32_t, point_count);
    vl_status status =
        t.added && t.edges && t.leaving && order ? triangulate(&t, order, segments, triangles) : vl_no_memory(context);
    vl_free(order);
    vl_free(t.added);
    vl_free(t.edges);
    vl_free(t.leaving);
    vl_free(t.suspects.at);
    vl_free(t.crossing.at);
    return status;
}
