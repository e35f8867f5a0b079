// A CVT's dual has a few poor triangles, mostly beside fixed sites. Each change here raises the least angle around it,
// and turns no triangle over.
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "remesh/remesher.h"

enum { ROUNDS = 8 };

#define GOOD_SINE 0.6 // about 37 degrees

typedef struct polisher {
    const vl_remesher *r;
    vl_mesh *mesh;
    vl_half_edge *edges;
    int32_t *first, *next; // by vertex a corner there, and by corner the next one there, or -1
    bool *kept;            // by half edge: it is a segment
    bool *touched;         // by vertex
} polisher;

// The sine of the least angle. Sets the unit normal.
static double judge(const vl_mesh *mesh, int32_t a, int32_t b, int32_t c, double *normal) {
    double p[3][3], u[3], v[3];
    vl_mesh_point(mesh, a, p[0]);
    vl_mesh_point(mesh, b, p[1]);
    vl_mesh_point(mesh, c, p[2]);
    for (int k = 0; k < 3; k++) {
        u[k] = p[1][k] - p[0][k];
        v[k] = p[2][k] - p[0][k];
    }
    vl_cross(u, v, normal);
    double x = vl_distance(p[0], p[1]), y = vl_distance(p[1], p[2]), z = vl_distance(p[2], p[0]);
    double twice_area = vl_max(sqrt(vl_dot(normal, normal, 3)), VL_UNDERFLOW);
    for (int k = 0; k < 3; k++) normal[k] /= twice_area;
    return twice_area / vl_max(vl_max(x * y, y * z), vl_max(z * x, 2 * VL_UNDERFLOW));
}

static void try_flip(const polisher *p, const vl_half_edge *e) {
    vl_mesh *mesh = p->mesh;
    int32_t *left = vl_mesh_corners(mesh, (size_t)e[0].face), *right = vl_mesh_corners(mesh, (size_t)e[1].face);
    int32_t a = e->from, b = e->to, c = left[(e[0].corner + 2) % 3], d = right[(e[1].corner + 2) % 3];
    size_t count = mesh->corners.count;
    double n[4][3];
    if (p->touched[a] || p->touched[b] || p->touched[c] || p->touched[d] || e[1].from != b || c == d) return;
    double before = vl_min(judge(mesh, a, b, c, n[0]), judge(mesh, b, a, d, n[1]));
    if (before >= GOOD_SINE || vl_edge_find(p->edges, count, c, d) < count) return;
    double after = vl_min(judge(mesh, a, d, c, n[2]), judge(mesh, b, c, d, n[3]));
    double bend = vl_dot(n[0], n[1], 3);
    if (after <= before * (1 + 1e-9) || bend < 0.5 || vl_dot(n[2], n[3], 3) < vl_min(bend, 0.8)) return;
    left[(e[0].corner + 1) % 3] = d;
    right[(e[1].corner + 1) % 3] = c;
    p->touched[a] = p->touched[b] = p->touched[c] = p->touched[d] = true;
}

static void flip_edges(const polisher *p) {
    size_t count = p->mesh->corners.count;
    memset(p->kept, 0, count * sizeof *p->kept);
    memset(p->touched, 0, vl_mesh_vertex_count(p->mesh) * sizeof *p->touched);
    for (size_t k = 0; k < p->r->segments.count; k++)
        p->kept[vl_edge_find(p->edges, count, p->r->segments.at[k].ends[0], p->r->segments.at[k].ends[1])] = true;
    for (size_t first = 0, end; first < count; first = end) {
        end = vl_edge_end(p->edges, count, first);
        if (end - first == 2 && !p->kept[first]) try_flip(p, &p->edges[first]);
    }
}

// The least sine around a vertex, or 0 if a triangle leans away from `up`. Adds their normals to `sum`.
static double judge_fan(const polisher *p, int32_t vertex, const double *up, double *sum) {
    double least = 1, normal[3];
    for (int32_t corner = p->first[vertex]; corner >= 0; corner = p->next[corner]) {
        const int32_t *v = p->mesh->corners.at + (corner - corner % 3);
        least = vl_min(least, judge(p->mesh, v[0], v[1], v[2], normal));
        if (up && vl_dot(normal, up, 3) <= 0) return 0;
        for (int k = 0; sum && k < 3; k++) sum[k] += normal[k];
    }
    return least;
}

// Tries steps toward and away from each neighbour, ever shorter.
static void move_vertex(const polisher *p, int32_t vertex) {
    vl_mesh *mesh = p->mesh;
    size_t bytes = (size_t)mesh->dim * sizeof(double);
    double up[3] = {0, 0, 0}, best = judge_fan(p, vertex, NULL, up),
           *point = mesh->vertices.at + (ptrdiff_t)vertex * mesh->dim;
    for (int32_t round = 0, hint = -1; round < 4 && best < GOOD_SINE; round++) {
        for (int32_t corner = p->first[vertex]; corner >= 0; corner = p->next[corner]) {
            for (int sign = -1; sign <= 1; sign += 2) {
                double here[3], wanted[3];
                vl_mesh_point(mesh, vertex, here);
                vl_mesh_point(mesh, mesh->corners.at[corner - corner % 3 + (corner + 1) % 3], wanted);
                for (int k = 0; k < 3; k++) wanted[k] = here[k] + (wanted[k] - here[k]) * sign * 0.12 / (1 << round);
                hint = vl_domain_closest(p->r->domain, wanted, hint, point);
                double sine = judge_fan(p, vertex, up, NULL);
                if (sine <= best) memcpy(point, here, bytes);
                best = vl_max(best, sine);
            }
        }
    }
}

static vl_status run(polisher *p) {
    vl_mesh *mesh = p->mesh;
    size_t vertices = vl_mesh_vertex_count(mesh);
    VL_TRY(vl_domain_need_bvh(p->r->domain));
    for (int round = 0; round < ROUNDS; round++) {
        if (!(p->edges = vl_mesh_half_edges(mesh))) return vl_no_memory(mesh->context);
        flip_edges(p);
        vl_free(p->edges);
        memset(p->first, -1, vertices * sizeof *p->first);
        for (size_t corner = 0; corner < mesh->corners.count; corner++) {
            p->next[corner] = p->first[mesh->corners.at[corner]];
            p->first[mesh->corners.at[corner]] = (int32_t)corner;
        }
        for (size_t vertex = p->r->fixed.count / 3; vertex < vertices; vertex++) move_vertex(p, (int32_t)vertex);
        VL_TRY(vl_check_cancel(mesh->context));
    }
    return VL_OK;
}

vl_status vl_remesher_polish(const vl_remesher *r, vl_mesh *mesh) {
    size_t vertices = vl_mesh_vertex_count(mesh), corners = mesh->corners.count;
    polisher p = {r,
                  mesh,
                  NULL,
                  VL_NEW(r->context, int32_t, vertices),
                  VL_NEW(r->context, int32_t, corners),
                  VL_NEW(r->context, bool, corners + 1),
                  VL_NEW(r->context, bool, vertices)};
    vl_status status = p.first && p.next && p.kept && p.touched ? run(&p) : vl_no_memory(r->context);
    vl_free(p.first);
    vl_free(p.next);
    vl_free(p.kept);
    vl_free(p.touched);
    return status;
}
