// A face that turns the same way at every corner becomes a fan. Any other is kept as a linked ring of corners, from
// which ears are removed one at a time.
#include "geometry/ear_clipping.h"

#include "base/points.h"
#include "exact/orientation.h"

// The face as seen along its normal, where it runs counterclockwise on the axes x and y.
typedef struct outline {
    const double *vertices;
    const int32_t *face;
    int dim, x, y;
    int32_t *before, *after;
} outline;

static const double *point(const outline *o, int32_t corner) {
    return o->vertices + (size_t)o->face[corner] * (size_t)o->dim;
}

static double turn(const outline *o, int32_t a, int32_t b, int32_t c) {
    return vl_orient2(point(o, a), point(o, b), point(o, c), o->x, o->y);
}

static bool same_place(const outline *o, int32_t a, int32_t b) {
    return point(o, a)[o->x] == point(o, b)[o->x] && point(o, a)[o->y] == point(o, b)[o->y];
}

// Drops the axis along which the face's normal is largest, and orders the other two so that the face is
// counterclockwise.
static void choose_axes(outline *o, int32_t count) {
    double normal[3];
    vl_polygon_normal(o->vertices, o->dim, o->face, count, normal);
    int axis = 2;
    for (int k = 0; k < 2; k++) axis = fabs(normal[k]) > fabs(normal[axis]) ? k : axis;
    o->x = (axis + (normal[axis] < 0 ? 2 : 1)) % 3;
    o->y = 3 - axis - o->x;
}

// Whether the triangle at a corner can be cut off: it is convex there, and holds no other corner.
static bool is_ear(const outline *o, int32_t tip) {
    int32_t a = o->before[tip], b = o->after[tip];
    double area = turn(o, a, tip, b);
    // A corner that doubles back or repeats can always be removed. One inside a straight edge stays, because the face
    // beyond that edge may have it too.
    if (area == 0) {
        double along = 0;
        for (int k = 0; k < o->dim; k++)
            along += (point(o, tip)[k] - point(o, a)[k]) * (point(o, b)[k] - point(o, tip)[k]);
        return along <= 0;
    }
    for (int32_t other = o->after[b]; area > 0 && other != a; other = o->after[other]) {
        if (turn(o, a, tip, other) < 0 || turn(o, tip, b, other) < 0 || turn(o, b, a, other) < 0) continue;
        if (!same_place(o, other, a) && !same_place(o, other, tip) && !same_place(o, other, b)) return false;
    }
    return area > 0;
}

static void add_triangle(const outline *o, int32_t a, int32_t b, int32_t c, vl_ints *triangles) {
    VL_ASSERT(triangles->count + 3 <= triangles->capacity);
    int32_t *triangle = triangles->at + triangles->count;
    triangle[0] = o->face[a];
    triangle[1] = o->face[b];
    triangle[2] = o->face[c];
    triangles->count += 3;
}

vl_status vl_clip_ears(vl_context *context, const double *vertices, int dim, const int32_t *face, int32_t count,
                       vl_ints *triangles) {
    outline o = {vertices, face, dim, 0, 1, NULL, NULL};
    if (!VL_RESERVE(context, *triangles, 3 * (size_t)count)) return vl_no_memory(context);
    bool convex = true;
    if (count > 3) choose_axes(&o, count);
    for (int32_t k = 0; count > 3 && convex && k < count; k++)
        convex = turn(&o, k, (k + 1) % count, (k + 2) % count) > 0;
    for (int32_t k = 2; convex && k < count; k++) add_triangle(&o, 0, k - 1, k, triangles);
    if (convex) return VL_OK;
    o.before = VL_NEW(context, int32_t, 2 * (size_t)count);
    if (!o.before) return vl_no_memory(context);
    o.after = o.before + count;
    for (int32_t k = 0; k < count; k++) {
        o.before[k] = (k + count - 1) % count;
        o.after[k] = (k + 1) % count;
    }
    // A face that crosses itself may have no ear. After a whole round without one, any corner is removed.
    int32_t tip = 1;
    for (int32_t left = count, misses = 0; left >= 3 && !context->cancelled; tip = o.after[tip]) {
        if (left > 3) {
            misses++;
            if (misses <= left && !is_ear(&o, tip)) continue;
        }
        add_triangle(&o, o.before[tip], tip, o.after[tip], triangles);
        o.after[o.before[tip]] = o.after[tip];
        o.before[o.after[tip]] = o.before[tip];
        if (misses <= left) misses = 0;
        left--;
    }
    vl_free(o.before);
    return vl_check_cancel(context);
}
