// Prepares the input of a remeshing: welds its equal vertices, counts the faces at each vertex and edge, and finds its
// connected components and a consistent orientation of each.
#include "base/welder.h"
#include "remesh/remesher.h"

static vl_status weld_input(vl_remesher *remesher) {
    const vl_domain *domain = remesher->domain;
    int32_t *welded = remesher->degree; // scratch, until the degrees are counted
    VL_TRY(vl_weld_points(remesher->context, domain->vertices, domain->vertex_count, domain->dim, welded));
    bool enough_memory = VL_APPEND(remesher->context, remesher->input->vertices, domain->vertices,
                                   (size_t)domain->vertex_count * domain->dim);
    for (int32_t simplex = 0; enough_memory && simplex < domain->simplex_count; simplex++) {
        const int32_t *corners = vl_domain_simplex(domain, simplex);
        enough_memory = vl_mesh_add_face(remesher->input,
                                         (int32_t[]){welded[corners[0]], welded[corners[1]], welded[corners[2]]}, 3);
    }
    memset(remesher->degree, 0, (size_t)domain->vertex_count * sizeof *remesher->degree);
    for (size_t k = 0; enough_memory && k < remesher->input->corners.count; k++)
        remesher->degree[remesher->input->corners.at[k]]++;
    return enough_memory ? VL_OK : vl_no_memory(remesher->context);
}

// A union-find over the two sides of every face. Across an edge of two faces, it joins the sides that continue each
// other. The root of a face's front then tells its component, and by its parity whether the face agrees with the
// component's lowest one.
static vl_status orient(vl_remesher *remesher, const vl_half_edge *edges) {
    int32_t faces = (int32_t)remesher->input->faces.count,
            *sides = VL_NEW(remesher->context, int32_t, 2 * (size_t)faces);
    if (!sides) return vl_no_memory(remesher->context);
    for (int32_t k = 0; k < 2 * faces; k++) sides[k] = k;
    for (size_t first = 0, end, count = remesher->input->corners.count; first < count; first = end) {
        const vl_half_edge *edge = &edges[first];
        end = vl_edge_end(edges, count, first);
        for (size_t k = first; k < end; k++)
            remesher->sheets[3 * edges[k].face + edges[k].corner] = (int32_t)(end - first);
        for (int side = 0; end - first == 2 && side < 2; side++)
            vl_union_find_join(sides, 2 * edge[0].face + side,
                               2 * edge[1].face + (side ^ (edge[0].from == edge[1].from)));
    }
    for (int32_t face = 0; face < faces; face++) {
        remesher->flipped[face] = vl_union_find_root(sides, 2 * face) & 1;
        remesher->part[face] = vl_union_find_root(sides, 2 * face) / 2;
    }
    vl_free(sides);
    return VL_OK;
}

vl_status vl_remesher_take_input(vl_remesher *remesher, vl_half_edge **edges) {
    size_t vertices = (size_t)remesher->domain->vertex_count, faces = (size_t)remesher->domain->simplex_count;
    remesher->input = vl_mesh_create(remesher->context, remesher->domain->dim, VL_PATCHES);
    remesher->flipped = VL_NEW(remesher->context, bool, faces);
    remesher->part = VL_NEW(remesher->context, int32_t, faces);
    remesher->sheets = VL_NEW(remesher->context, int32_t, 3 * faces);
    remesher->degree = VL_NEW(remesher->context, int32_t, vertices);
    if (!remesher->input || !remesher->flipped || !remesher->part || !remesher->sheets || !remesher->degree)
        return vl_no_memory(remesher->context);
    VL_TRY(weld_input(remesher));
    *edges = vl_mesh_half_edges(remesher->input);
    VL_TRY_MEMORY(remesher->context, *edges);
    return orient(remesher, *edges);
}
