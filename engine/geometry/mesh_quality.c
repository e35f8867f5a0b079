// Computes vl_mesh_quality: the angles and shape quality of a mesh's elements, its area and volume, and its topology.
// Components, boundary loops and fans at vertices are counted by union-find, and the genus follows from Euler's
// formula. The topology of a mesh of tetrahedra is that of its boundary.
#include "base/vec3.h"
#include "geometry/half_edges.h"

// In degrees. Unlike acos, atan2 is accurate near 0 and 180 degrees.
static double angle_between(const double *u, const double *v) {
    double normal[3];
    vl_cross(u, v, normal);
    return atan2(hypot(hypot(normal[0], normal[1]), normal[2]), vl_dot(u, v, 3)) * (180 / M_PI);
}

static void edge_vector(const vl_mesh *mesh, int32_t from, int32_t to, double *out) {
    double start[3];
    vl_mesh_point(mesh, from, start);
    vl_mesh_point(mesh, to, out);
    for (int k = 0; k < 3; k++) out[k] -= start[k];
}

static void note_angle(vl_quality *q, double angle, double *least) {
    *least = vl_min(*least, angle);
    q->max_angle = vl_max(q->max_angle, angle);
}

// Notes a polygon's angles, the smallest in `least`. Returns -1 unless it is a triangle, and else its quality: 2
// sqrt(3) times its inradius over its longest edge, which is 1 if it is equilateral.
static double add_polygon(const vl_mesh *mesh, size_t face, vl_quality *q, double *least) {
    const int32_t *corners = vl_mesh_corners(mesh, face);
    int32_t size = mesh->faces.at[face].size;
    double normal[3], perimeter = 0, longest = 0;
    vl_mesh_normal(mesh, face, normal);
    for (int32_t c = 0; c < size; c++) {
        double ahead[3], behind[3], turn[3];
        edge_vector(mesh, corners[c], corners[(c + 1) % size], ahead);
        edge_vector(mesh, corners[c], corners[(c + size - 1) % size], behind);
        vl_cross(ahead, behind, turn);
        double angle = angle_between(ahead, behind), length = sqrt(vl_dot(ahead, ahead, 3));
        note_angle(q, size > 3 && vl_dot(turn, normal, 3) < 0 ? 360 - angle : angle, least);
        perimeter += length;
        longest = vl_max(longest, length);
    }
    return size > 3 ? -1 : longest > 0 ? 2 * sqrt(3 * vl_dot(normal, normal, 3)) / (perimeter * longest) : 0;
}

// Notes a tetrahedron's dihedral angles, the smallest in `least`. Returns its mean ratio, which is 1 if it is regular.
static double add_tetrahedron(const vl_mesh *mesh, size_t face, vl_quality *q, double *least) {
    static const int orders[6][4] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2},
                                     {1, 2, 0, 3}, {1, 3, 2, 0}, {2, 3, 0, 1}};
    const int32_t *corners = vl_mesh_corners(mesh, face);
    double squares = 0, volume = 0;
    for (int e = 0; e < 6; e++) {
        double edges[3][3], normals[2][3];
        for (int k = 0; k < 3; k++) edge_vector(mesh, corners[orders[e][0]], corners[orders[e][k + 1]], edges[k]);
        for (int k = 0; k < 2; k++) vl_cross(edges[0], edges[k + 1], normals[k]);
        note_angle(q, angle_between(normals[0], normals[1]), least);
        squares += vl_dot(edges[0], edges[0], 3);
        volume = fabs(vl_dot(normals[0], edges[2], 3)) / 6;
    }
    return squares > 0 ? 12 * pow(3 * volume, 2.0 / 3) / squares : 0;
}

static void measure_shapes(const vl_mesh *mesh, vl_quality *q) {
    double simplices = 0;
    q->min_angle = q->min_quality = INFINITY;
    for (size_t face = 0; face < mesh->faces.count; face++) {
        double least = INFINITY;
        double quality = (mesh->kind == VL_TETRAHEDRA ? add_tetrahedron : add_polygon)(mesh, face, q, &least);
        q->min_angle = vl_min(q->min_angle, least);
        q->mean_min_angle += least / (double)mesh->faces.count;
        if (quality < 0) continue;
        simplices++;
        q->min_quality = vl_min(q->min_quality, quality);
        q->mean_quality += quality;
    }
    q->mean_quality /= simplices;
    if (simplices == 0) q->min_quality = q->mean_quality = NAN;
    if (mesh->faces.count == 0) q->min_angle = q->max_angle = q->mean_min_angle = NAN;
}

// Adds up the area, and the enclosed volume by the divergence theorem.
static void measure_size(const vl_mesh *mesh, vl_quality *q) {
    for (size_t face = 0; face < mesh->faces.count; face++) {
        double normal[3], offset[3];
        vl_mesh_normal(mesh, face, normal);
        edge_vector(mesh, mesh->corners.at[0], vl_mesh_corners(mesh, face)[0], offset);
        q->area += 0.5 * sqrt(vl_dot(normal, normal, 3));
        q->volume += vl_dot(normal, offset, 3) / 6;
    }
}

// The corner of a half edge's face at one of its two vertices.
static int32_t corner_at(const vl_mesh *mesh, const vl_half_edge *edge, int32_t vertex) {
    const vl_mesh_polygon *face = &mesh->faces.at[edge->face];
    return (int32_t)face->first + (edge->corner + (edge->from != vertex)) % face->size;
}

// `sets` is scratch for three union-find forests: two entries for each vertex, and one for each corner. In a manifold
// no edge has more than two faces, and the corners at each vertex make one fan.
static void find_topology(const vl_mesh *mesh, const vl_half_edge *edges, int32_t *sets, vl_quality *q) {
    size_t vertices = vl_mesh_vertex_count(mesh), count = mesh->corners.count, fans = count;
    int32_t *components = sets, *loops = sets + vertices, *corners = loops + vertices;

    // Count the vertices that are used.
    memset(components, 0, vertices * sizeof *components);
    for (size_t k = 0; k < count; k++) {
        q->vertices += !components[mesh->corners.at[k]];
        components[mesh->corners.at[k]] = 1;
    }

    // Each edge joins two vertices. A boundary edge may close a loop, and an inner edge joins the corners at its ends.
    for (size_t k = 0; k < vertices; k++) components[k] = loops[k] = (int32_t)k;
    for (size_t k = 0; k < count; k++) corners[k] = (int32_t)k;
    q->components = q->vertices;
    q->manifold = q->closed = q->oriented = true;
    for (size_t first = 0, end; first < count; first = end, q->edges++) {
        const vl_half_edge *edge = &edges[first];
        end = vl_edge_end(edges, count, first);
        q->components -= vl_union_find_join(components, edge->from, edge->to);
        q->manifold &= end - first <= 2;
        q->closed &= end - first > 1;
        if (end - first == 1) q->boundaries += !vl_union_find_join(loops, edge->from, edge->to);
        if (end - first != 2) continue;
        q->oriented &= edge[0].from == edge[1].to;
        fans -= vl_union_find_join(corners, corner_at(mesh, edge, edge->from), corner_at(mesh, edge + 1, edge->from));
        fans -= vl_union_find_join(corners, corner_at(mesh, edge, edge->to), corner_at(mesh, edge + 1, edge->to));
    }
    q->manifold &= fans == (size_t)q->vertices;
    q->faces = (int64_t)mesh->faces.count;
    q->euler = q->vertices - q->edges + q->faces;
    q->genus = q->manifold ? (2 * q->components - q->euler - q->boundaries) / 2 : -1;
}

static vl_status measure_surface(const vl_mesh *mesh, vl_quality *q) {
    vl_half_edge *edges = vl_mesh_half_edges(mesh);
    int32_t *sets = VL_NEW(mesh->context, int32_t, 2 * vl_mesh_vertex_count(mesh) + mesh->corners.count);
    bool ready = edges && sets;
    if (ready) find_topology(mesh, edges, sets, q);
    measure_size(mesh, q);
    vl_free(edges);
    vl_free(sets);
    return ready ? VL_OK : vl_no_memory(mesh->context);
}

vl_status vl_mesh_quality(const vl_mesh *mesh, vl_quality *out) {
    vl_mesh *boundary = NULL;
    *out = (vl_quality){0};
    measure_shapes(mesh, out);
    if (mesh->kind == VL_TETRAHEDRA) VL_TRY(vl_mesh_boundary(mesh, &boundary));
    vl_status status = measure_surface(boundary ? boundary : mesh, out);
    if (mesh->kind == VL_PATCHES && !(out->closed && out->oriented)) out->volume = NAN;
    vl_mesh_destroy(boundary);
    return status;
}
