// The method is binary space partitioning. A region starts as the polyhedron's bounding box, and is split by planes
// until no part of the boundary passes through it. It is then convex, and wholly inside or outside, which a ray from
// its centre decides. A region with few fragments of the boundary is split along one of them. One with many is halved
// along an axis, which keeps the tree shallow.
#include "geometry/convex_parts.h"

#include "base/points.h"
#include "exact/orientation.h"
#include "geometry/bvh.h"
#include "geometry/inside_surface.h"

#include <float.h>
#include <stdlib.h>

// A point lies on a plane if it is within this fraction of the polyhedron's size, or within rounding, of it.
#define ON_PLANE 1e-12
#define ROUNDING (8 * DBL_EPSILON)

// A region is halved if it has more than FEW_FRAGMENTS, and neither half keeps more than this share of them.
enum { FEW_FRAGMENTS = 16 };
#define MOST_KEPT_SHARE 0.8

enum { NO_TRIANGLE = -1 };

// The points x with `normal . (x - point) = 0`. The normal has length 1, and points to the side that is cut away.
typedef struct plane {
    double normal[3], point[3];
} plane;

typedef struct polygon {
    size_t first, size; // among the points
    int32_t triangle;   // of the boundary, if the polygon is a fragment of one
} polygon;

// Convex polygons, each with its own points.
typedef struct polygons {
    VL_LIST(polygon) list;
    vl_doubles points;
} polygons;

typedef struct region {
    polygons faces;
    polygons fragments; // of the boundary, within the region
} region;

// A corner of the face that a plane gives a region.
typedef struct cut_point {
    double point[3], angle;
} cut_point;

typedef struct partition {
    vl_context *context;
    vl_domain *boundary;
    double tolerance;
    VL_LIST(region) waiting;
    VL_LIST(cut_point) cut;
    vl_doubles *out;
} partition;

static const double *corner(const polygons *set, const polygon *p, size_t index) {
    return set->points.at + 3 * (p->first + index % p->size);
}

static void release_region(region *r) {
    vl_free(r->faces.list.at);
    vl_free(r->faces.points.at);
    vl_free(r->fragments.list.at);
    vl_free(r->fragments.points.at);
}

// Makes a polygon of the points from `first` on, or drops them if they are too few. This and the other functions that
// return a bool to say that they succeeded fail only when memory has run out.
static bool end_polygon(partition *job, polygons *set, size_t first, int32_t triangle) {
    polygon added = {first, set->points.count / 3 - first, triangle};
    if (added.size >= 3) return VL_PUSH(job->context, set->list, added);
    set->points.count = 3 * first;
    return true;
}

// The signed distance from a plane, which is 0 within the tolerance.
static double height(const partition *job, const plane *cut, const double *point) {
    double offset[3] = {point[0] - cut->point[0], point[1] - cut->point[1], point[2] - cut->point[2]};
    double distance = vl_dot(cut->normal, offset, 3);
    return fabs(distance) > job->tolerance ? distance : 0;
}

static plane opposite(plane cut) {
    for (int k = 0; k < 3; k++) cut.normal[k] = -cut.normal[k];
    return cut;
}

static bool reaches_below(const partition *job, const polygons *set, const polygon *p, const plane *cut) {
    for (size_t k = 0; k < p->size; k++) {
        if (height(job, cut, corner(set, p, k)) < 0) return true;
    }
    return false;
}

static size_t count_below(const partition *job, const polygons *set, const plane *cut) {
    size_t count = 0;
    for (size_t k = 0; k < set->list.count; k++) count += reaches_below(job, set, &set->list.at[k], cut);
    return count;
}

// Appends the part of a polygon that is below the plane, and lists its corners on the plane in `job->cut`.
static bool clip_polygon(partition *job, const polygons *set, const polygon *p, const plane *cut, polygons *out) {
    size_t first = out->points.count / 3;
    for (size_t k = 0; k < p->size; k++) {
        const double *here = corner(set, p, k), *next = corner(set, p, k + 1);
        double here_height = height(job, cut, here), next_height = height(job, cut, next);
        cut_point crossing = {{here[0], here[1], here[2]}, 0};
        if (here_height <= 0 && !VL_APPEND(job->context, out->points, here, 3)) return false;
        if (here_height == 0 && !VL_PUSH(job->context, job->cut, crossing)) return false;
        if (here_height == 0 || next_height == 0 || (here_height < 0) == (next_height < 0)) continue;

        // Both faces along an edge get the same point, because it is always computed from the lower end.
        const double *low = here_height < 0 ? here : next, *high = here_height < 0 ? next : here;
        double share = -vl_min(here_height, next_height) / fabs(here_height - next_height);
        for (int axis = 0; axis < 3; axis++) crossing.point[axis] = low[axis] + share * (high[axis] - low[axis]);
        if (!VL_APPEND(job->context, out->points, crossing.point, 3)) return false;
        if (!VL_PUSH(job->context, job->cut, crossing)) return false;
    }
    return end_polygon(job, out, first, p->triangle);
}

// Leaves out the polygons that do not reach below the plane, and the fragments of the triangle `used`.
static bool clip_polygons(partition *job, const polygons *set, const plane *cut, int32_t used, polygons *out) {
    job->cut.count = 0;
    for (size_t k = 0; k < set->list.count; k++) {
        const polygon *p = &set->list.at[k];
        if (used != NO_TRIANGLE && p->triangle == used) continue;
        if (reaches_below(job, set, p, cut) && !clip_polygon(job, set, p, cut, out)) return false;
    }
    return true;
}

static int by_angle(const void *left, const void *right) {
    const cut_point *a = left, *b = right;
    return (a->angle > b->angle) - (a->angle < b->angle);
}

// Closes a clipped region with the face of the points in `job->cut`, in their order around their mean.
static bool add_cut_face(partition *job, const plane *cut, polygons *faces) {
    cut_point *points = job->cut.at;
    size_t count = job->cut.count, first = faces->points.count / 3;
    if (count < 3) return true;
    int steepest = 0;
    for (int k = 1; k < 3; k++) steepest = fabs(cut->normal[k]) > fabs(cut->normal[steepest]) ? k : steepest;
    int x = (steepest + 1) % 3, y = (steepest + 2) % 3;
    double mean_x = 0, mean_y = 0; // from the first point
    for (size_t k = 0; k < count; k++) {
        mean_x += (points[k].point[x] - points[0].point[x]) / (double)count;
        mean_y += (points[k].point[y] - points[0].point[y]) / (double)count;
    }
    for (size_t k = 0; k < count; k++) {
        points[k].angle =
            atan2(points[k].point[y] - points[0].point[y] - mean_y, points[k].point[x] - points[0].point[x] - mean_x);
    }
    qsort(points, count, sizeof *points, by_angle);
    for (size_t k = 0; k < count; k++) {
        if (k > 0 && vl_points_equal(points[k].point, points[k - 1].point, 3)) continue;
        if (!VL_APPEND(job->context, faces->points, points[k].point, 3)) return false;
    }
    return end_polygon(job, faces, first, NO_TRIANGLE);
}

static bool copy_polygons(partition *job, const polygons *set, polygons *out) {
    return VL_APPEND(job->context, out->list, set->list.at, set->list.count) &&
           VL_APPEND(job->context, out->points, set->points.at, set->points.count);
}

// Lets the part of a region that is below the plane wait for its turn, if there is such a part.
static bool keep_part_below(partition *job, const region *whole, const plane *cut, int32_t used) {
    if (count_below(job, &whole->faces, cut) == 0) return true;
    if (!VL_PUSH(job->context, job->waiting, (region){0})) return false;
    region *part = &job->waiting.at[job->waiting.count - 1];
    if (!clip_polygons(job, &whole->fragments, cut, used, &part->fragments)) return false;
    plane other_side = opposite(*cut);
    if (count_below(job, &whole->faces, &other_side) == 0) return copy_polygons(job, &whole->faces, &part->faces);
    return clip_polygons(job, &whole->faces, cut, NO_TRIANGLE, &part->faces) && add_cut_face(job, cut, &part->faces);
}

// Looks for a plane across an axis that divides the fragments well, and returns whether it found one.
static bool find_halving_plane(const partition *job, const polygons *fragments, plane *best) {
    if (fragments->list.count <= FEW_FRAGMENTS) return false;
    double low[3] = {0}, high[3] = {0}, fewest = MOST_KEPT_SHARE * (double)fragments->list.count;
    bool found = false;
    vl_points_bounds(fragments->points.at, fragments->points.count / 3, 3, low, high);
    for (int axis = 0; axis < 3; axis++) {
        plane cut = {{0, 0, 0}, {0, 0, 0}};
        cut.normal[axis] = 1;
        cut.point[axis] = (low[axis] + high[axis]) / 2;
        plane other_side = opposite(cut);
        double kept =
            vl_max((double)count_below(job, fragments, &cut), (double)count_below(job, fragments, &other_side));
        if (kept > fewest) continue;
        fewest = kept;
        *best = cut;
        found = true;
    }
    return found;
}

// Sets the plane of the largest triangle that has a fragment, because its normal is the most accurate, and returns it.
static int32_t find_triangle_plane(const partition *job, const polygons *fragments, plane *cut) {
    const vl_domain *boundary = job->boundary;
    int32_t largest = fragments->list.at[0].triangle;
    for (size_t k = 1; k < fragments->list.count; k++) {
        int32_t triangle = fragments->list.at[k].triangle;
        if (boundary->sizes[triangle] > boundary->sizes[largest]) largest = triangle;
    }
    const double *p[4];
    vl_domain_corners(boundary, largest, p);
    for (int k = 0; k < 3; k++) {
        cut->normal[k] = vl_orient2(p[0], p[1], p[2], (k + 1) % 3, (k + 2) % 3) / (2 * boundary->sizes[largest]);
        cut->point[k] = p[0][k];
    }
    return largest;
}

// Joins a convex region's first point to the faces that do not have it, if the region is inside the polyhedron.
static bool fill_if_inside(partition *job, const polygons *faces) {
    size_t count = faces->points.count / 3;
    if (count == 0) return true;
    const double *apex = faces->points.at;
    double center[3];
    for (int k = 0; k < 3; k++) {
        double sum = 0;
        for (size_t at = 0; at < count; at++) sum += faces->points.at[3 * at + k] - apex[k];
        center[k] = apex[k] + sum / (double)count;
    }
    if (!vl_surface_encloses(job->boundary, center)) return true;
    for (size_t f = 0; f < faces->list.count; f++) {
        const polygon *face = &faces->list.at[f];
        bool has_apex = false;
        for (size_t k = 0; k < face->size; k++) has_apex |= vl_points_equal(corner(faces, face, k), apex, 3);
        for (size_t k = 2; k < face->size && !has_apex; k++) {
            const double *four[4] = {apex, corner(faces, face, 0), corner(faces, face, k - 1), corner(faces, face, k)};
            for (int c = 0; c < 4; c++) {
                if (!VL_APPEND(job->context, *job->out, four[c], 3)) return false;
            }
        }
    }
    return true;
}

static bool split_or_fill(partition *job, const region *r) {
    if (r->fragments.list.count == 0) return fill_if_inside(job, &r->faces);
    plane cut;
    int32_t used = NO_TRIANGLE;
    if (!find_halving_plane(job, &r->fragments, &cut)) used = find_triangle_plane(job, &r->fragments, &cut);
    plane other_side = opposite(cut);
    return keep_part_below(job, r, &cut, used) && keep_part_below(job, r, &other_side, used);
}

// The first region is the bounding box, with every triangle as a fragment.
static bool add_first_region(partition *job) {
    const vl_domain *boundary = job->boundary;
    const double *bounds[2] = {boundary->low, boundary->high};
    if (!VL_PUSH(job->context, job->waiting, (region){0})) return false;
    region *box = &job->waiting.at[0];
    for (int face = 0; face < 6; face++) {
        int axis = face / 2, x = (axis + 1) % 3, y = (axis + 2) % 3;
        for (int c = 0; c < 4; c++) {
            double point[3];
            point[axis] = bounds[face % 2][axis];
            point[x] = bounds[c == 1 || c == 2][x];
            point[y] = bounds[c >= 2][y];
            if (!VL_APPEND(job->context, box->faces.points, point, 3)) return false;
        }
        if (!end_polygon(job, &box->faces, 4 * (size_t)face, NO_TRIANGLE)) return false;
    }
    for (int32_t triangle = 0; triangle < boundary->simplex_count; triangle++) {
        for (int c = 0; c < 3; c++) {
            const double *point = vl_domain_vertex(boundary, vl_domain_simplex(boundary, triangle)[c]);
            if (!VL_APPEND(job->context, box->fragments.points, point, 3)) return false;
        }
        if (!end_polygon(job, &box->fragments, 3 * (size_t)triangle, triangle)) return false;
    }
    return true;
}

static vl_status fill(partition *job) {
    const vl_domain *boundary = job->boundary;
    for (int k = 0; k < 3; k++) {
        double rounding = ROUNDING * vl_max(-boundary->low[k], boundary->high[k]);
        job->tolerance = vl_max(job->tolerance, ON_PLANE * (boundary->high[k] - boundary->low[k]) + rounding);
    }
    VL_TRY(vl_domain_need_bvh(job->boundary));
    VL_TRY_MEMORY(job->context, add_first_region(job));
    while (job->waiting.count > 0) {
        job->waiting.count--;
        region next = job->waiting.at[job->waiting.count];
        bool succeeded = split_or_fill(job, &next);
        release_region(&next);
        VL_TRY_MEMORY(job->context, succeeded);
        VL_TRY(vl_check_cancel(job->context));
    }
    return VL_OK;
}

static vl_status make_boundary(vl_context *context, const double *vertices, const vl_ints *triangles, vl_domain **out) {
    double *points = VL_NEW(context, double, 3 * triangles->count);
    VL_TRY_MEMORY(context, points);
    for (size_t k = 0; k < triangles->count; k++)
        memcpy(points + 3 * k, vertices + 3 * (size_t)triangles->at[k], 3 * sizeof *points);
    vl_status status = vl_domain_from_corners(context, 3, 3, triangles->count / 3, points, out);
    vl_free(points);
    return status;
}

vl_status vl_fill_with_convex_parts(vl_context *context, const double *vertices, const vl_ints *triangles,
                                    vl_doubles *out) {
    partition job = {.context = context, .out = out};
    VL_TRY(make_boundary(context, vertices, triangles, &job.boundary));
    vl_status status = fill(&job);
    for (size_t k = 0; k < job.waiting.count; k++) release_region(&job.waiting.at[k]);
    vl_free(job.waiting.at);
    vl_free(job.cut.at);
    vl_domain_destroy(job.boundary);
    return status;
}
