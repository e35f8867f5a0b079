// Welds the input, and finds its parts and their orientation.
#include "base/welder.h"
#include "remesh/remesher.h"

static vl_status weld_input(vl_remesher *r) {
    const vl_domain *domain = r->domain;
    int32_t *welded = r->degree;
    VL_TRY(vl_weld_points(r->context, domain->vertices, domain->vertex_count, domain->dim, welded));
    bool fine = VL_APPEND(r->context, r->input->vertices, domain->vertices, (size_t)domain->vertex_count * domain->dim);
    for (int32_t simplex = 0; fine && simplex < domain->simplex_count; simplex++) {
        const int32_t *corners = vl_domain_simplex(domain, simplex);
        fine = vl_mesh_add_face(r->input, (int32_t[]){welded[corners[0]], welded[corners[1]], welded[corners[2]]}, 3);
    }
    memset(r->degree, 0, (size_t)domain->vertex_count * sizeof *r->degree);
    for (size_t k = 0; fine && k < r->input->corners.count; k++) r->degree[r->input->corners.at[k]]++;
    return fine ? VL_OK : vl_no_memory(r->context);
}

// Each face has a set for each of its sides.
static vl_status orient(vl_remesher *r, const vl_half_edge *edges) {
    int32_t faces = (int32_t)r->input->faces.count, *sides = VL_NEW(r->context, int32_t, 2 * (size_t)faces);
    if (!sides) return vl_no_memory(r->context);
    for (int32_t k = 0; k < 2 * faces; k++) sides[k] = k;
    for (size_t first = 0, end, count = r->input->corners.count; first < count; first = end) {
        const vl_half_edge *e = &edges[first];
        end = vl_edge_end(edges, count, first);
        for (size_t k = first; k < end; k++) r->sheets[3 * edges[k].face + edges[k].corner] = (int32_t)(end - first);
        for (int side = 0; end - first == 2 && side < 2; side++)
            vl_union_find_join(sides, 2 * e[0].face + side, 2 * e[1].face + (side ^ (e[0].from == e[1].from)));
    }
    for (int32_t face = 0; face < faces; face++) {
        r->turned[face] = vl_union_find_root(sides, 2 * face) & 1;
        r->part[face] = vl_union_find_root(sides, 2 * face) / 2;
    }
    vl_free(sides);
    return VL_OK;
}

vl_status vl_remesher_take_input(vl_remesher *r, vl_half_edge **edges) {
    size_t vertices = (size_t)r->domain->vertex_count, faces = (size_t)r->domain->simplex_count;
    r->input = vl_mesh_create(r->context, r->domain->dim, VL_PATCHES);
    r->turned = VL_NEW(r->context, bool, faces);
    r->part = VL_NEW(r->context, int32_t, faces);
    r->sheets = VL_NEW(r->context, int32_t, 3 * faces);
    r->degree = VL_NEW(r->context, int32_t, vertices);
    if (!r->input || !r->turned || !r->part || !r->sheets || !r->degree) return vl_no_memory(r->context);
    VL_TRY(weld_input(r));
    return (*edges = vl_mesh_half_edges(r->input)) ? orient(r, *edges) : vl_no_memory(r->context);
}
