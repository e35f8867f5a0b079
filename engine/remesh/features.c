// Finds the borders and creases, chains them into curves, and cuts these into segments.
#include "remesh/remesher.h"

#define BORDER_TURN 30 // degrees at which a curve has a corner, where there is no crease angle

typedef struct feature {
    int32_t ends[2], next[2]; // the next feature at each end
    int32_t sheets;
    bool used;
} feature;

typedef struct finder {
    vl_remesher *r;
    VL_LIST(feature) features;
    int32_t *first; // by vertex: a feature there, or -1
    int32_t *site;  // by vertex: the corner's site, or -1
    double cosine;  // of the angle that makes a corner
} finder;

static double cosine_between(const double *u, const double *v) {
    return vl_dot(u, v, 3) / (sqrt(vl_dot(u, u, 3)) * sqrt(vl_dot(v, v, 3)));
}

static bool list_features(finder *f, const vl_half_edge *edges) {
    const vl_remesher *r = f->r;
    for (size_t first = 0, end, count = r->input->corners.count; first < count; first = end) {
        const vl_half_edge *e = &edges[first];
        end = vl_edge_end(edges, count, first);
        if (end - first == 2) {
            double normals[2][3];
            for (int k = 0; k < 2; k++) vl_mesh_normal(r->input, (size_t)e[k].face, normals[k]);
            double bend = cosine_between(normals[0], normals[1]) * (e[0].from == e[1].from ? -1 : 1);
            if (r->options.crease_angle == 0 || !(bend < f->cosine)) continue;
        }
        feature edge = {{e->from, e->to}, {f->first[e->from], f->first[e->to]}, (int32_t)(end - first), false};
        f->first[e->from] = f->first[e->to] = (int32_t)f->features.count;
        if (!VL_PUSH(r->context, f->features, edge)) return false;
    }
    return true;
}

static int32_t next_at(const finder *f, int32_t edge, int32_t vertex) {
    return f->features.at[edge].next[f->features.at[edge].ends[1] == vertex];
}

static int32_t far_end(const finder *f, int32_t edge, int32_t vertex) {
    return f->features.at[edge].ends[f->features.at[edge].ends[0] == vertex];
}

// The feature that goes on from `edge` through a vertex, or -1 where the curve ends or forks.
static int32_t onward(const finder *f, int32_t edge, int32_t vertex) {
    int32_t a = f->first[vertex], b = next_at(f, a, vertex);
    if (b < 0 || next_at(f, b, vertex) >= 0 || f->features.at[a].sheets != f->features.at[b].sheets) return -1;
    return a == edge ? b : a;
}

// The offset to the first vertex of the curve that is `reach` away. Sets `crowded` if there is a corner before it.
static void look_along(const finder *f, int32_t vertex, int32_t edge, double reach, double *offset, bool *crowded) {
    double start[3], here[3];
    vl_mesh_point(f->r->input, vertex, start);
    for (int32_t at = vertex; edge >= 0; edge = onward(f, edge, at)) {
        if ((at = far_end(f, edge, at)) == vertex) return;
        vl_mesh_point(f->r->input, at, here);
        for (int k = 0; k < 3; k++) offset[k] = here[k] - start[k];
        if (vl_distance(here, start) >= reach) return;
        *crowded |= f->site[at] >= 0;
    }
}

// A scanned border zigzags, so a turn counts only if it also shows at the scale of the new edges.
static vl_status find_turn(const finder *f, int32_t vertex, double *cosine) {
    double point[3], fineness = 1, offsets[2][3] = {{0}};
    int32_t edges[2] = {f->first[vertex], next_at(f, f->first[vertex], vertex)};
    bool crowded = false;
    vl_mesh_point(f->r->input, vertex, point);
    VL_TRY(vl_remesher_fineness(f->r, point, &fineness));
    *cosine = -1;
    for (int scale = 0; scale < 2 && *cosine < f->cosine; scale++) {
        for (int k = 0; k < 2; k++)
            look_along(f, vertex, edges[k], scale * 0.5 * f->r->unit / fineness, offsets[k], &crowded);
        *cosine = crowded ? 1 : vl_max(*cosine, -cosine_between(offsets[0], offsets[1]));
    }
    return VL_OK;
}

static bool add_corner(const finder *f, int32_t vertex) {
    double point[3];
    vl_mesh_point(f->r->input, vertex, point);
    f->site[vertex] = (int32_t)(f->r->fixed.count / 3);
    return VL_APPEND(f->r->context, f->r->fixed, point, 3);
}

// Ends and forks come first, and then turns from the sharpest down.
static vl_status find_corners(const finder *f) {
    static const double limits[] = {-2, -0.5, 0.1, 0.5, 1};
    for (int round = 0; round < 5; round++) {
        for (int32_t vertex = 0; vertex < f->r->domain->vertex_count; vertex++) {
            double cosine = -3;
            if (f->first[vertex] < 0 || f->site[vertex] >= 0) continue;
            if (onward(f, f->first[vertex], vertex) >= 0) VL_TRY(find_turn(f, vertex, &cosine));
            if (cosine < vl_min(limits[round], f->cosine) && !add_corner(f, vertex)) return vl_no_memory(f->r->context);
        }
    }
    f->r->corners = f->r->fixed.count / 3;
    return VL_OK;
}

static vl_status extend_curve(vl_remesher *r, const double *to) {
    vl_hilbert_point start = r->curves.at[r->curves.count - 1], next = start;
    double length = vl_distance(start.position, to), middle[3], fineness = 1;
    for (int steps = r->bound_density ? 16 : 1, step = 1; step <= steps; step++) {
        for (int k = 0; k < 3; k++) {
            double position = step == steps ? to[k] : start.position[k] + (to[k] - start.position[k]) * step / steps;
            middle[k] = 0.5 * (next.position[k] + position);
            next.position[k] = position;
        }
        VL_TRY(vl_remesher_fineness(r, middle, &fineness));
        next.along += length / steps * fineness / r->unit;
        if (!VL_PUSH(r->context, r->curves, next)) return vl_no_memory(r->context);
    }
    return VL_OK;
}

static vl_status trace_curve(const finder *f, int32_t edge, int32_t vertex) {
    vl_remesher *r = f->r;
    vl_segment whole = {.ends = {f->site[vertex]}, .first = r->curves.count, .sheets = f->features.at[edge].sheets};
    vl_hilbert_point point = {{0, 0, 0}, 0};
    vl_mesh_point(r->input, vertex, point.position);
    if (!VL_PUSH(r->context, r->curves, point)) return vl_no_memory(r->context);
    do {
        f->features.at[edge].used = true;
        vl_mesh_point(r->input, vertex = far_end(f, edge, vertex), point.position);
        VL_TRY(extend_curve(r, point.position));
    } while (f->site[vertex] < 0 && (edge = onward(f, edge, vertex)) >= 0);
    whole.ends[1] = f->site[vertex];
    whole.count = r->curves.count - whole.first;
    whole.along[1] = r->curves.at[r->curves.count - 1].along;
    if (whole.along[1] > VL_MAX_COUNT) return vl_refuse(r->context, "a border needs more vertices than the limit");
    bool fine = VL_PUSH(r->context, r->segments, whole);
    for (long left = lround(vl_max(whole.along[1], whole.ends[0] == whole.ends[1] ? 3 : 1)); fine && left > 1; left--)
        fine = vl_segment_split(r, r->segments.count - 1, 1 / (double)left);
    return fine ? VL_OK : vl_no_memory(r->context);
}

// Loops without a corner are left for the second round.
static vl_status trace_curves(finder *f, const vl_half_edge *edges) {
    if (!list_features(f, edges)) return vl_no_memory(f->r->context);
    if (!f->features.at) return VL_OK;
    VL_TRY(find_corners(f));
    for (size_t k = 0; k < 4 * f->features.count; k++) {
        size_t edge = k / 2 % f->features.count;
        int32_t vertex = f->features.at[edge].ends[k % 2];
        if (f->features.at[edge].used || (f->site[vertex] < 0 && k < 2 * f->features.count)) continue;
        if (f->site[vertex] < 0 && !add_corner(f, vertex)) return vl_no_memory(f->r->context);
        VL_TRY(trace_curve(f, (int32_t)edge, vertex));
    }
    return VL_OK;
}

vl_status vl_remesher_find_features(vl_remesher *r) {
    size_t vertices = (size_t)r->domain->vertex_count;
    double angle = r->options.crease_angle > 0 ? r->options.crease_angle : BORDER_TURN;
    finder f = {.r = r, .first = VL_NEW(r->context, int32_t, 2 * vertices), .cosine = cos(angle * M_PI / 180)};
    vl_half_edge *edges = NULL;
    if (f.first) f.site = (int32_t *)memset(f.first, -1, 2 * vertices * sizeof *f.first) + vertices;
    vl_status status = f.first ? vl_remesher_take_input(r, &edges) : vl_no_memory(r->context);
    if (status == VL_OK) status = trace_curves(&f, edges);
    vl_free(edges);
    vl_free(f.first);
    vl_free(f.features.at);
    return status;
}
