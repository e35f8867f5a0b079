// A solid's faces are cut into triangles, and those are joined to an apex from which all of them are seen from within.
// The apex is the solid's lowest-numbered vertex if that serves, and otherwise the mean of its corners.
//
// At first every face is cut along diagonals, which needs the fewest tetrahedra. But in a thin, warped solid the
// diagonals can pass through other faces, or turn the solid inside out. If that happens to any solid, the whole mesh is
// cut again, with each warped face as a fan around its centre. That follows the face closely, and gives a hexahedron
// the volume of its trilinear map. A solid that still has no apex is not star-shaped, and goes to convex_parts.c.
#include "geometry/tetrahedralize.h"

#include "base/points.h"
#include "geometry/convex_parts.h"
#include "geometry/ear_clipping.h"

#include <float.h>

// Coordinates are taken to be off by this fraction of the largest, as after a few steps of arithmetic.
#define ROUNDING (16 * DBL_EPSILON)

// A face is warped if a corner leaves its plane by more than this fraction of its diameter, besides rounding.
#define LEAST_WARP 1e-11

// A solid is faulty if its area or volume fails to add up by this fraction, which is well above the errors of cutting.
#define LEAST_MISMATCH 1e-6

typedef struct cutter {
    vl_context *context;
    vl_doubles *vertices;
    vl_ints *tetrahedra;
    vl_faulty_solids *faulty;
    bool fans_around_centers; // the second attempt
    bool diagonals_failed;    // the first attempt has failed

    vl_ints face;      // the one being cut
    vl_ints corners;   // of all faces of the solid being cut
    vl_ints triangles; // of that solid
} cutter;

// What is measured of a solid's triangles.
typedef struct solid {
    int32_t lowest_vertex;
    double center[3];
    double volume; // negative if the faces turn inwards
    double noise;  // the volume that rounding can give a flat tetrahedron
    bool closed;
} solid;

static const double *vertex(const cutter *c, int32_t index) { return c->vertices->at + 3 * (size_t)index; }

static double length(const double *vector) { return sqrt(vl_dot(vector, vector, 3)); }

// Sets the mean of some vertices and their bounding box's diagonal, and returns the error that rounding may give them.
static double measure_corners(const cutter *c, const vl_ints *corners, double *mean, double *diameter) {
    const double *first = vertex(c, corners->at[0]);
    double sides[3], largest = 0;
    for (int k = 0; k < 3; k++) {
        double low = first[k], high = first[k], sum = 0;
        for (size_t at = 0; at < corners->count; at++) {
            double x = vertex(c, corners->at[at])[k];
            low = vl_min(low, x);
            high = vl_max(high, x);
            sum += x - first[k];
        }
        mean[k] = first[k] + sum / (double)corners->count;
        sides[k] = high - low;
        largest = vl_max(largest, vl_max(-low, high));
    }
    *diameter = length(sides);
    return ROUNDING * largest;
}

static vl_status add_vertex(cutter *c, const double *point, int32_t *index) {
    if (c->vertices->count / 3 >= VL_MAX_COUNT)
        return vl_refuse(c->context, "the mesh is beyond the limit of %d vertices", VL_MAX_COUNT);
    *index = (int32_t)(c->vertices->count / 3);
    VL_TRY_MEMORY(c->context, VL_APPEND(c->context, *c->vertices, point, 3));
    return VL_OK;
}

// Copies a face in the order that both of its solids arrive at: from its lowest vertex towards the lower neighbour.
// Repeated corners, as in a hexahedron that is collapsed to a prism, are left out.
static vl_status copy_face(cutter *c, const int32_t *corners, size_t size, bool *reversed) {
    size_t first = 0;
    for (size_t k = 1; k < size; k++) first = corners[k] < corners[first] ? k : first;
    c->face.count = 0;
    for (size_t k = 0; k < size; k++) {
        int32_t corner = corners[(first + k) % size];
        if (k == 0 || corner != c->face.at[c->face.count - 1])
            VL_TRY_MEMORY(c->context, VL_PUSH(c->context, c->face, corner));
    }
    int32_t *face = c->face.at;
    if (c->face.count > 1 && face[c->face.count - 1] == face[0]) c->face.count--;
    *reversed = c->face.count >= 3 && face[c->face.count - 1] < face[1];
    for (size_t low = 1, high = c->face.count - 1; *reversed && low < high; low++, high--) {
        int32_t corner = face[low];
        face[low] = face[high];
        face[high] = corner;
    }
    return VL_OK;
}

// Whether the face is warped, and a fan around its centre does not fold over. It sets the centre.
static bool needs_center(const cutter *c, double *center) {
    double normal[3], diameter = 0, warp = 0;
    double rounding = measure_corners(c, &c->face, center, &diameter);
    vl_polygon_normal(c->vertices->at, 3, c->face.at, (int32_t)c->face.count, normal);
    for (size_t at = 0; at < c->face.count; at++) {
        double spoke[3], next_spoke[3], turn[3];
        for (int k = 0; k < 3; k++) {
            spoke[k] = vertex(c, c->face.at[at])[k] - center[k];
            next_spoke[k] = vertex(c, c->face.at[(at + 1) % c->face.count])[k] - center[k];
        }
        vl_cross(spoke, next_spoke, turn);
        if (vl_dot(turn, normal, 3) <= 0) return false;
        warp = vl_max(warp, fabs(vl_dot(spoke, normal, 3)));
    }
    return warp > (LEAST_WARP * diameter + rounding) * length(normal);
}

static vl_status add_fan(cutter *c, const double *center) {
    int32_t hub = 0;
    VL_TRY(add_vertex(c, center, &hub));
    for (size_t at = 0; at < c->face.count; at++) {
        int32_t triangle[3] = {hub, c->face.at[at], c->face.at[(at + 1) % c->face.count]};
        VL_TRY_MEMORY(c->context, VL_APPEND(c->context, c->triangles, triangle, 3));
    }
    return VL_OK;
}

// Appends a face's triangles, which turn as it does.
static vl_status cut_face(cutter *c, const int32_t *corners, size_t size) {
    bool reversed = false;
    double center[3];
    size_t first = c->triangles.count;
    VL_TRY(copy_face(c, corners, size, &reversed));
    if (c->face.count < 3) return VL_OK;
    if (c->fans_around_centers && c->face.count > 3 && needs_center(c, center)) {
        VL_TRY(add_fan(c, center));
    } else {
        VL_TRY(vl_clip_ears(c->context, c->vertices->at, 3, c->face.at, (int32_t)c->face.count, &c->triangles));
    }
    for (size_t at = first; reversed && at < c->triangles.count; at += 3) {
        int32_t second = c->triangles.at[at + 1];
        c->triangles.at[at + 1] = c->triangles.at[at + 2];
        c->triangles.at[at + 2] = second;
    }
    return VL_OK;
}

// The signed volume of the tetrahedron from an apex to a triangle.
static double cone_volume(const cutter *c, const double *apex, const int32_t *triangle) {
    double normal[3], offset[3];
    vl_polygon_normal(c->vertices->at, 3, triangle, 3, normal);
    for (int k = 0; k < 3; k++) offset[k] = vertex(c, triangle[0])[k] - apex[k];
    return vl_dot(normal, offset, 3) / 6;
}

static solid measure_solid(const cutter *c) {
    const vl_ints *corners = &c->corners;
    solid s = {.lowest_vertex = INT32_MAX};
    double diameter = 0, area = 0, normal_sum[3] = {0, 0, 0};
    double rounding = measure_corners(c, corners, s.center, &diameter);
    for (size_t at = 0; at < corners->count; at++) {
        if (corners->at[at] < s.lowest_vertex) s.lowest_vertex = corners->at[at];
    }
    for (size_t at = 0; at < c->triangles.count; at += 3) {
        double normal[3];
        vl_polygon_normal(c->vertices->at, 3, c->triangles.at + at, 3, normal);
        for (int k = 0; k < 3; k++) normal_sum[k] += normal[k];
        area += length(normal);
        s.volume += cone_volume(c, s.center, c->triangles.at + at);
    }
    s.noise = rounding * diameter * diameter;
    s.closed = length(normal_sum) <= LEAST_MISMATCH * area + rounding * diameter * (double)c->triangles.count;
    return s;
}

static bool has_corner(const int32_t *triangle, int32_t corner) {
    return triangle[0] == corner || triangle[1] == corner || triangle[2] == corner;
}

// The least volume of the tetrahedra from an apex, which is negative if one is inverted. `apex_vertex` is the apex's
// number, or -1 if it is no vertex.
static double least_cone_volume(const cutter *c, const solid *s, const double *apex, int32_t apex_vertex) {
    double least = INFINITY, sign = s->volume < 0 ? -1 : 1;
    for (size_t at = 0; at < c->triangles.count; at += 3) {
        const int32_t *triangle = c->triangles.at + at;
        if (!has_corner(triangle, apex_vertex)) least = vl_min(least, sign * cone_volume(c, apex, triangle));
    }
    return least;
}

static vl_status add_cones(cutter *c, int32_t apex) {
    for (size_t at = 0; at < c->triangles.count; at += 3) {
        const int32_t *triangle = c->triangles.at + at;
        int32_t four[4] = {apex, triangle[0], triangle[1], triangle[2]};
        if (!has_corner(triangle, apex)) VL_TRY_MEMORY(c->context, VL_APPEND(c->context, *c->tetrahedra, four, 4));
    }
    return VL_OK;
}

// Sets `volume` to that of the tetrahedra that it adds.
static vl_status add_convex_parts(cutter *c, double *volume) {
    vl_doubles points = {0};
    vl_status status = vl_fill_with_convex_parts(c->context, c->vertices->at, &c->triangles, &points);
    *volume = 0;
    for (size_t at = 0; status == VL_OK && at < points.count; at += 12) {
        int32_t four[4] = {0};
        for (size_t k = 0; k < 4 && status == VL_OK; k++) status = add_vertex(c, points.at + at + 3 * k, &four[k]);
        if (status == VL_OK && !VL_APPEND(c->context, *c->tetrahedra, four, 4)) status = vl_no_memory(c->context);
        if (status == VL_OK) *volume += fabs(cone_volume(c, points.at + at, four + 1));
    }
    vl_free(points.at);
    return status;
}

static void note_fault(cutter *c, const solid *s) {
    if (c->faulty->count == 0) memcpy(c->faulty->place, s->center, sizeof s->center);
    c->faulty->count++;
}

// A vertex serves as the apex only if no tetrahedron is flat, because a domain drops those and would lose adjacencies.
static vl_status fill_solid(cutter *c, const solid *s) {
    bool sound = s->closed;
    if (least_cone_volume(c, s, vertex(c, s->lowest_vertex), s->lowest_vertex) > s->noise) {
        VL_TRY(add_cones(c, s->lowest_vertex));
    } else if (least_cone_volume(c, s, s->center, -1) >= -s->noise) {
        int32_t apex = 0;
        VL_TRY(add_vertex(c, s->center, &apex));
        VL_TRY(add_cones(c, apex));
    } else if (c->fans_around_centers) {
        double volume = 0;
        VL_TRY(add_convex_parts(c, &volume));
        sound &= fabs(volume - fabs(s->volume)) <= LEAST_MISMATCH * volume + s->noise * (double)c->triangles.count;
    } else {
        c->diagonals_failed = true;
    }
    if (!sound) note_fault(c, s);
    return VL_OK;
}

// The signed volume of a solid if each face is a fan around its centre. `faces` is the solid's part of the input.
static double volume_with_fans(const cutter *c, const solid *s, const int32_t *faces) {
    double volume = 0;
    for (; faces[0] > 0; faces += faces[0] + 1) {
        double normal[3], offset[3] = {0, 0, 0};
        vl_polygon_normal(c->vertices->at, 3, faces + 1, faces[0], normal);
        for (int32_t at = 1; at <= faces[0]; at++) {
            for (int k = 0; k < 3; k++) offset[k] += (vertex(c, faces[at])[k] - s->center[k]) / faces[0];
        }
        volume += vl_dot(normal, offset, 3) / 6;
    }
    return volume;
}

static bool is_inside_out(const cutter *c, const solid *s, const int32_t *faces) {
    double expected = volume_with_fans(c, s, faces);
    return fabs(expected) > s->noise && (expected < 0) != (s->volume < 0);
}

static vl_status cut_solids(cutter *c, const vl_ints *solids) {
    *c->faulty = (vl_faulty_solids){0};
    for (size_t at = 0; at < solids->count && !c->diagonals_failed; at++) {
        const int32_t *faces = solids->at + at;
        c->triangles.count = 0;
        c->corners.count = 0;
        for (; solids->at[at] > 0; at += (size_t)solids->at[at] + 1) {
            VL_TRY(cut_face(c, solids->at + at + 1, (size_t)solids->at[at]));
            VL_TRY_MEMORY(c->context, VL_APPEND(c->context, c->corners, c->face.at, c->face.count));
        }
        if (c->triangles.count == 0) continue;
        solid s = measure_solid(c);
        if (!c->fans_around_centers && is_inside_out(c, &s, faces)) c->diagonals_failed = true;
        VL_TRY(fill_solid(c, &s));
        VL_TRY(vl_check_cancel(c->context));
    }
    return VL_OK;
}

vl_status vl_tetrahedralize(vl_context *context, const vl_ints *solids, vl_doubles *vertices, vl_ints *tetrahedra,
                            vl_faulty_solids *faulty) {
    cutter c = {.context = context, .vertices = vertices, .tetrahedra = tetrahedra, .faulty = faulty};
    size_t vertices_before = vertices->count, tetrahedra_before = tetrahedra->count;
    vl_status status = cut_solids(&c, solids);
    if (status == VL_OK && c.diagonals_failed) {
        vertices->count = vertices_before;
        tetrahedra->count = tetrahedra_before;
        c.diagonals_failed = false;
        c.fans_around_centers = true;
        status = cut_solids(&c, solids);
    }
    vl_free(c.face.at);
    vl_free(c.corners.at);
    vl_free(c.triangles.at);
    return status;
}
