// The last step of a remeshing. A CVT's dual has a few poor triangles, mostly beside fixed sites. Greedy edge flips and
// small moves of the free vertices improve them. Each change raises the least angle around it, turns no triangle over,
// and keeps the segments.
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "remesh/remesher.h"

// Unless a reason is given, the values below are empirical.
enum { ROUNDS = 8, STEP_LENGTHS = 4 };

#define GOOD_SINE 0.6 // about 37 degrees: triangles whose least angle is larger are left alone

#define LEAST_GAIN 1e-9 // of a flip, relative to the sine, so that rounding cannot flip an edge back and forth

// Cosines of the angle between two triangles' normals. An edge that bends more than the first (60 degrees) carries the
// shape, and is not flipped. The new edge may bend as much as the old one did, or as the second allows (37 degrees).
#define SHARP_BEND 0.5
#define HARMLESS_BEND 0.8

#define FIRST_STEP 0.12 // of a vertex, as a fraction of the edge that it moves along

typedef struct polish_job {
    const vl_remesher *remesher;
    vl_mesh *mesh;
    vl_half_edge *edges;
    int32_t *first, *next; // linked lists of the corners at each vertex, which end in -1
    bool *is_segment;      // by half edge, with one more entry for segments that are no edge
    bool *touched;         // by vertex: a flip in this round has made its half edges stale
} polish_job;

// The sine of a triangle's least angle, which lies between its two longest sides. Also sets its unit normal.
static double least_sine(const vl_mesh *mesh, int32_t a, int32_t b, int32_t c, double *normal) {
    double points[3][3], u[3], v[3];
    vl_mesh_point(mesh, a, points[0]);
    vl_mesh_point(mesh, b, points[1]);
    vl_mesh_point(mesh, c, points[2]);
    for (int k = 0; k < 3; k++) {
        u[k] = points[1][k] - points[0][k];
        v[k] = points[2][k] - points[0][k];
    }
    vl_cross(u, v, normal);
    double x = vl_distance(points[0], points[1]), y = vl_distance(points[1], points[2]),
           z = vl_distance(points[2], points[0]);
    double twice_area = vl_max(sqrt(vl_dot(normal, normal, 3)), VL_UNDERFLOW);
    for (int k = 0; k < 3; k++) normal[k] /= twice_area;
    return twice_area / vl_max(vl_max(x * y, y * z), vl_max(z * x, 2 * VL_UNDERFLOW));
}

// Replaces the edge ab between the triangles abc and bad by cd, if that is an improvement. `edge` is its two half
// edges.
static void try_flip(const polish_job *job, const vl_half_edge *edge) {
    vl_mesh *mesh = job->mesh;
    int32_t *left = vl_mesh_corners(mesh, (size_t)edge[0].face), *right = vl_mesh_corners(mesh, (size_t)edge[1].face);
    int32_t a = edge->from, b = edge->to, c = left[(edge[0].corner + 2) % 3], d = right[(edge[1].corner + 2) % 3];
    size_t count = mesh->corners.count;
    double normals[4][3];
    if (job->touched[a] || job->touched[b] || job->touched[c] || job->touched[d] || edge[1].from != b || c == d) return;
    double before = vl_min(least_sine(mesh, a, b, c, normals[0]), least_sine(mesh, b, a, d, normals[1]));
    if (before >= GOOD_SINE || vl_edge_find(job->edges, count, c, d) < count) return;
    double after = vl_min(least_sine(mesh, a, d, c, normals[2]), least_sine(mesh, b, c, d, normals[3]));
    double bend = vl_dot(normals[0], normals[1], 3);
    if (after <= before * (1 + LEAST_GAIN) || bend < SHARP_BEND ||
        vl_dot(normals[2], normals[3], 3) < vl_min(bend, HARMLESS_BEND))
        return;
    left[(edge[0].corner + 1) % 3] = d;
    right[(edge[1].corner + 1) % 3] = c;
    job->touched[a] = job->touched[b] = job->touched[c] = job->touched[d] = true;
}

static void flip_edges(const polish_job *job) {
    size_t count = job->mesh->corners.count;
    memset(job->is_segment, 0, count * sizeof *job->is_segment);
    memset(job->touched, 0, vl_mesh_vertex_count(job->mesh) * sizeof *job->touched);
    for (size_t k = 0; k < job->remesher->segments.count; k++)
        job->is_segment[vl_edge_find(job->edges, count, job->remesher->segments.at[k].ends[0],
                                     job->remesher->segments.at[k].ends[1])] = true;
    for (size_t first = 0, end; first < count; first = end) {
        end = vl_edge_end(job->edges, count, first);
        if (end - first == 2 && !job->is_segment[first]) try_flip(job, &job->edges[first]);
    }
}

// The least sine of the triangles at a vertex, or 0 if one faces away from `up`. Adds their normals to `sum`. Either
// may be NULL.
static double least_sine_around(const polish_job *job, int32_t vertex, const double *up, double *sum) {
    double least = 1, normal[3];
    for (int32_t corner = job->first[vertex]; corner >= 0; corner = job->next[corner]) {
        const int32_t *v = job->mesh->corners.at + (corner - corner % 3);
        least = vl_min(least, least_sine(job->mesh, v[0], v[1], v[2], normal));
        if (up && vl_dot(normal, up, 3) <= 0) return 0;
        for (int k = 0; sum && k < 3; k++) sum[k] += normal[k];
    }
    return least;
}

// A pattern search: it tries ever shorter steps toward and away from each neighbour, projected onto the domain.
static void move_vertex(const polish_job *job, int32_t vertex) {
    vl_mesh *mesh = job->mesh;
    size_t bytes = (size_t)mesh->dim * sizeof(double);
    double up[3] = {0, 0, 0}, best = least_sine_around(job, vertex, NULL, up),
           *point = mesh->vertices.at + (ptrdiff_t)vertex * mesh->dim;
    for (int32_t round = 0, hint = -1; round < STEP_LENGTHS && best < GOOD_SINE; round++) {
        for (int32_t corner = job->first[vertex]; corner >= 0; corner = job->next[corner]) {
            for (int sign = -1; sign <= 1; sign += 2) {
                double position[3], wanted[3];
                vl_mesh_point(mesh, vertex, position);
                vl_mesh_point(mesh, mesh->corners.at[corner - corner % 3 + (corner + 1) % 3], wanted);
                for (int k = 0; k < 3; k++)
                    wanted[k] = position[k] + (wanted[k] - position[k]) * sign * FIRST_STEP / (1 << round);
                hint = vl_domain_closest(job->remesher->domain, wanted, hint, point);
                double sine = least_sine_around(job, vertex, up, NULL);
                if (sine <= best) memcpy(point, position, bytes);
                best = vl_max(best, sine);
            }
        }
    }
}

static vl_status polish_in_rounds(polish_job *job) {
    vl_mesh *mesh = job->mesh;
    size_t vertices = vl_mesh_vertex_count(mesh);
    VL_TRY(vl_domain_need_bvh(job->remesher->domain));
    for (int round = 0; round < ROUNDS; round++) {
        job->edges = vl_mesh_half_edges(mesh);
        VL_TRY_MEMORY(mesh->context, job->edges);
        flip_edges(job);
        vl_free(job->edges);
        memset(job->first, -1, vertices * sizeof *job->first);
        for (size_t corner = 0; corner < mesh->corners.count; corner++) {
            job->next[corner] = job->first[mesh->corners.at[corner]];
            job->first[mesh->corners.at[corner]] = (int32_t)corner;
        }
        for (size_t vertex = job->remesher->fixed.count / 3; vertex < vertices; vertex++)
            move_vertex(job, (int32_t)vertex);
        VL_TRY(vl_check_cancel(mesh->context));
    }
    return VL_OK;
}

vl_status vl_remesher_polish(const vl_remesher *remesher, vl_mesh *mesh) {
    size_t vertices = vl_mesh_vertex_count(mesh), corners = mesh->corners.count;
    polish_job job = {remesher,
                      mesh,
                      NULL,
                      VL_NEW(remesher->context, int32_t, vertices),
                      VL_NEW(remesher->context, int32_t, corners),
                      VL_NEW(remesher->context, bool, corners + 1),
                      VL_NEW(remesher->context, bool, vertices)};
    vl_status status = job.first && job.next && job.is_segment && job.touched ? polish_in_rounds(&job)
                                                                              : vl_no_memory(remesher->context);
    vl_free(job.first);
    vl_free(job.next);
    vl_free(job.is_segment);
    vl_free(job.touched);
    return status;
}
