// Finds the features of the input, which are its borders, its edges of more than two faces, and its creases. It chains
// them into curves between corners, and cuts the curves into segments of about the wanted length. repair.c splits
// segments further.
#include "remesh/remesher.h"

#define BORDER_TURN 30 // degrees by which a curve must turn to have a corner, if the options give no crease angle

enum {
    DENSITY_STEPS = 16, // samples of the density along an edge of the input, which may be far longer than the new ones
    LEAST_LOOP_SEGMENTS = 3, // a closed curve with fewer would have no inside
};

typedef struct feature_edge {
    int32_t ends[2], next[2]; // its vertices, and the next feature in the list of each, or -1
    int32_t sheets;
    bool used; // by a curve
} feature_edge;

typedef struct feature_finder {
    vl_remesher *remesher;
    VL_LIST(feature_edge) features;
    int32_t *first; // by vertex: a feature there, or -1
    int32_t *site;  // by vertex: the corner's site, or -1
    double cosine;  // of the angle that makes a corner
} feature_finder;

void vl_segment_point(const vl_remesher *remesher, const vl_segment *segment, double t, double *point) {
    const vl_curve_point *at = remesher->curves.at + segment->first;
    double along = segment->along[0] + t * (segment->along[1] - segment->along[0]);
    // Search for the curve's last point that is not beyond `along`.
    for (size_t count = segment->count - 1; count > 1; count -= count / 2) {
        if (at[count / 2].along <= along) at += count / 2;
    }
    t = at[1].along > at->along ? vl_clamp((along - at->along) / (at[1].along - at->along), 0, 1) : 0;
    for (int k = 0; k < 3; k++) point[k] = at->position[k] + t * (at[1].position[k] - at->position[k]);
}

vl_status vl_segment_split(vl_remesher *remesher, size_t segment, double t) {
    vl_context *context = remesher->context;
    vl_segment *old = &remesher->segments.at[segment], rest = *old;
    double point[3];
    vl_segment_point(remesher, old, t, point);
    rest.ends[0] = (int32_t)(remesher->fixed.count / 3);
    rest.along[0] = old->along[0] + t * (old->along[1] - old->along[0]);
    old->ends[1] = rest.ends[0];
    old->along[1] = rest.along[0];
    VL_TRY_MEMORY(context, VL_APPEND(context, remesher->fixed, point, 3));
    VL_TRY_MEMORY(context, VL_PUSH(context, remesher->segments, rest));
    return VL_OK;
}

static double cosine_between(const double *u, const double *v) {
    return vl_dot(u, v, 3) / (sqrt(vl_dot(u, u, 3)) * sqrt(vl_dot(v, v, 3)));
}

// Returns false if memory runs out.
static bool list_features(feature_finder *finder, const vl_half_edge *edges) {
    const vl_remesher *remesher = finder->remesher;
    for (size_t first = 0, end, count = remesher->input->corners.count; first < count; first = end) {
        const vl_half_edge *half_edge = &edges[first];
        end = vl_edge_end(edges, count, first);
        if (end - first == 2) {
            double normals[2][3];
            for (int k = 0; k < 2; k++) vl_mesh_normal(remesher->input, (size_t)half_edge[k].face, normals[k]);
            // Two faces that run the same way along their edge are oriented oppositely.
            double bend = cosine_between(normals[0], normals[1]) * (half_edge[0].from == half_edge[1].from ? -1 : 1);
            if (remesher->options.crease_angle == 0 || !(bend < finder->cosine)) continue;
        }
        feature_edge edge = {{half_edge->from, half_edge->to},
                             {finder->first[half_edge->from], finder->first[half_edge->to]},
                             (int32_t)(end - first),
                             false};
        finder->first[half_edge->from] = finder->first[half_edge->to] = (int32_t)finder->features.count;
        if (!VL_PUSH(remesher->context, finder->features, edge)) return false;
    }
    return true;
}

// The feature after `edge` in a vertex's list.
static int32_t next_at(const feature_finder *finder, int32_t edge, int32_t vertex) {
    return finder->features.at[edge].next[finder->features.at[edge].ends[1] == vertex];
}

static int32_t far_end(const feature_finder *finder, int32_t edge, int32_t vertex) {
    return finder->features.at[edge].ends[finder->features.at[edge].ends[0] == vertex];
}

// The feature that continues `edge` through a vertex. Returns -1 where the curve ends, forks, or changes its number of
// faces.
static int32_t next_on_curve(const feature_finder *finder, int32_t edge, int32_t vertex) {
    int32_t a = finder->first[vertex], b = next_at(finder, a, vertex);
    if (b < 0 || next_at(finder, b, vertex) >= 0 || finder->features.at[a].sheets != finder->features.at[b].sheets)
        return -1;
    return a == edge ? b : a;
}

// Follows the curve from a vertex along `edge`, and sets the offset to its first vertex that is at least `distance`
// away, or to its last. Sets `meets_corner` if it passes a corner on the way.
static void look_along(const feature_finder *finder, int32_t vertex, int32_t edge, double distance, double *offset,
                       bool *meets_corner) {
    double start[3], position[3];
    vl_mesh_point(finder->remesher->input, vertex, start);
    for (int32_t at = vertex; edge >= 0; edge = next_on_curve(finder, edge, at)) {
        at = far_end(finder, edge, at);
        if (at == vertex) return;
        vl_mesh_point(finder->remesher->input, at, position);
        for (int k = 0; k < 3; k++) offset[k] = position[k] - start[k];
        if (vl_distance(position, start) >= distance) return;
        *meets_corner |= finder->site[at] >= 0;
    }
}

// The cosine of the angle by which the curve turns at a vertex. A scanned border zigzags, so it is the lesser of two
// turns: that between the vertex's own edges, and that over half a new edge to each side. With a corner that near, it
// is no turn.
static vl_status find_turn(const feature_finder *finder, int32_t vertex, double *cosine) {
    double point[3], fineness = 1, offsets[2][3] = {{0}};
    int32_t edges[2] = {finder->first[vertex], next_at(finder, finder->first[vertex], vertex)};
    bool meets_corner = false;
    vl_mesh_point(finder->remesher->input, vertex, point);
    VL_TRY(vl_remesher_fineness(finder->remesher, point, &fineness));
    *cosine = -1;
    for (int scale = 0; scale < 2 && *cosine < finder->cosine; scale++) {
        for (int k = 0; k < 2; k++)
            look_along(finder, vertex, edges[k], scale * 0.5 * finder->remesher->unit / fineness, offsets[k],
                       &meets_corner);
        *cosine = meets_corner ? 1 : vl_max(*cosine, -cosine_between(offsets[0], offsets[1]));
    }
    return VL_OK;
}

// Makes a vertex a fixed site. Returns false if memory runs out.
static bool add_corner(const feature_finder *finder, int32_t vertex) {
    double point[3];
    vl_mesh_point(finder->remesher->input, vertex, point);
    finder->site[vertex] = (int32_t)(finder->remesher->fixed.count / 3);
    return VL_APPEND(finder->remesher->context, finder->remesher->fixed, point, 3);
}

// A corner suppresses the turns near it, so they are taken in rounds. Ends and forks come first, as if their cosine
// were below -1, and then turns from the sharpest down.
static vl_status find_corners(const feature_finder *finder) {
    static const double limits[] = {-2, -0.5, 0.1, 0.5, 1}; // on the cosine, in each round
    for (size_t round = 0; round < sizeof limits / sizeof *limits; round++) {
        for (int32_t vertex = 0; vertex < finder->remesher->domain->vertex_count; vertex++) {
            double cosine = -3;
            if (finder->first[vertex] < 0 || finder->site[vertex] >= 0) continue;
            if (next_on_curve(finder, finder->first[vertex], vertex) >= 0) VL_TRY(find_turn(finder, vertex, &cosine));
            if (cosine < vl_min(limits[round], finder->cosine) && !add_corner(finder, vertex))
                return vl_no_memory(finder->remesher->context);
        }
    }
    finder->remesher->corners = finder->remesher->fixed.count / 3;
    return VL_OK;
}

// Extends the last curve in a straight line, and integrates its length in new edges by the midpoint rule.
static vl_status extend_curve(vl_remesher *remesher, const double *to) {
    vl_curve_point start = remesher->curves.at[remesher->curves.count - 1], next = start;
    double length = vl_distance(start.position, to), middle[3], fineness = 1;
    for (int steps = remesher->bound_density ? DENSITY_STEPS : 1, step = 1; step <= steps; step++) {
        for (int k = 0; k < 3; k++) {
            double position = step == steps ? to[k] : start.position[k] + (to[k] - start.position[k]) * step / steps;
            middle[k] = 0.5 * (next.position[k] + position);
            next.position[k] = position;
        }
        VL_TRY(vl_remesher_fineness(remesher, middle, &fineness));
        next.along += length / steps * fineness / remesher->unit;
        if (!VL_PUSH(remesher->context, remesher->curves, next)) return vl_no_memory(remesher->context);
    }
    return VL_OK;
}

// Follows a curve from a corner along `edge` to the next corner, and cuts it into segments of equal length in new
// edges.
static vl_status trace_curve(const feature_finder *finder, int32_t edge, int32_t vertex) {
    vl_remesher *remesher = finder->remesher;
    vl_segment whole = {
        .ends = {finder->site[vertex]}, .first = remesher->curves.count, .sheets = finder->features.at[edge].sheets};
    vl_curve_point point = {{0, 0, 0}, 0};
    vl_mesh_point(remesher->input, vertex, point.position);
    if (!VL_PUSH(remesher->context, remesher->curves, point)) return vl_no_memory(remesher->context);
    while (edge >= 0) {
        finder->features.at[edge].used = true;
        vertex = far_end(finder, edge, vertex);
        vl_mesh_point(remesher->input, vertex, point.position);
        VL_TRY(extend_curve(remesher, point.position));
        edge = finder->site[vertex] < 0 ? next_on_curve(finder, edge, vertex) : -1;
    }
    whole.ends[1] = finder->site[vertex];
    whole.count = remesher->curves.count - whole.first;
    whole.along[1] = remesher->curves.at[remesher->curves.count - 1].along;
    if (whole.along[1] > VL_MAX_COUNT)
        return vl_refuse(remesher->context, "a border needs more vertices than the limit");
    VL_TRY_MEMORY(remesher->context, VL_PUSH(remesher->context, remesher->segments, whole));
    long count = lround(vl_max(whole.along[1], whole.ends[0] == whole.ends[1] ? LEAST_LOOP_SEGMENTS : 1));
    for (long left = count; left > 1; left--)
        VL_TRY(vl_segment_split(remesher, remesher->segments.count - 1, 1 / (double)left));
    return VL_OK;
}

static vl_status trace_curves(feature_finder *finder, const vl_half_edge *edges) {
    if (!list_features(finder, edges)) return vl_no_memory(finder->remesher->context);
    if (!finder->features.at) return VL_OK;
    VL_TRY(find_corners(finder));
    // Two rounds over both ends of every feature. The first starts curves at corners. What it leaves are loops without
    // a corner, and the second gives each a fixed site to start from.
    for (size_t k = 0; k < 4 * finder->features.count; k++) {
        size_t edge = k / 2 % finder->features.count;
        int32_t vertex = finder->features.at[edge].ends[k % 2];
        if (finder->features.at[edge].used || (finder->site[vertex] < 0 && k < 2 * finder->features.count)) continue;
        if (finder->site[vertex] < 0 && !add_corner(finder, vertex)) return vl_no_memory(finder->remesher->context);
        VL_TRY(trace_curve(finder, (int32_t)edge, vertex));
    }
    return VL_OK;
}

vl_status vl_remesher_find_features(vl_remesher *remesher) {
    size_t vertices = (size_t)remesher->domain->vertex_count;
    double angle = remesher->options.crease_angle > 0 ? remesher->options.crease_angle : BORDER_TURN;
    feature_finder finder = {.remesher = remesher,
                             .first = VL_NEW(remesher->context, int32_t, 2 * vertices),
                             .cosine = cos(angle * M_PI / 180)};
    vl_half_edge *edges = NULL;
    if (finder.first) {
        memset(finder.first, -1, 2 * vertices * sizeof *finder.first);
        finder.site = finder.first + vertices;
    }
    vl_status status = finder.first ? vl_remesher_take_input(remesher, &edges) : vl_no_memory(remesher->context);
    if (status == VL_OK) status = trace_curves(&finder, edges);
    vl_free(edges);
    vl_free(finder.first);
    vl_free(finder.features.at);
    return status;
}
