#include "diagram/coplanar_facets.h"

#include "cell/faces.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"

#include <stdlib.h>

bool vl_contact_add(vl_worker *worker, vl_cell_request request, int wall, vl_contacts *contacts) {
    vl_cell *cell = &worker->cell;
    vl_cell_kind kind = cell->frame.kind;
    int32_t first = cell->by_plane[wall], corner = first;
    vl_contact contact = {request.slot, request.simplex, wall, {0, 0, 0}, vl_face_measure(cell, kind, wall, first)};
    double mean[3] = {0, 0, 0}, count = 0;
    if (contact.measure == 0) return true;
    VL_ASSUME(kind.rank <= 3 && kind.dim <= 3);
    do {
        if (cell->error[corner] > VL_PLANE_ERROR) vl_corner_place_exactly(cell, corner);
        for (int k = 0; k < kind.rank; k++) mean[k] += cell->u[k][corner];
        count++;
        vl_face_step(cell, kind, wall, &corner);
    } while (corner != first);
    for (int k = 0; k < kind.rank; k++) mean[k] /= count;
    vl_frame_vector(&cell->frame, kind, mean, contact.center);
    for (int k = 0; k < kind.dim; k++) contact.center[k] += cell->frame.origin[k];
    return VL_PUSH(worker->domain->context, *contacts, contact);
}

static void wall_corners(const vl_domain *domain, const vl_contact *contact, const double **corners) {
    vl_domain_corners(domain, contact->simplex, corners);
    corners[vl_wall_apex(domain->rank, contact->wall)] = corners[domain->rank];
}

static bool ties_at(const vl_tree *tree, const double *point, int32_t a, int32_t b) {
    double squares[2] = {0, 0}, lead = vl_tree_weight(tree, b) - vl_tree_weight(tree, a);
    for (int k = 0; k < tree->dim; k++) {
        squares[0] += (tree->coord[k][a] - point[k]) * (tree->coord[k][a] - point[k]);
        squares[1] += (tree->coord[k][b] - point[k]) * (tree->coord[k][b] - point[k]);
    }
    if (fabs(squares[0] - squares[1] + lead) > 0x1p-46 * (squares[0] + squares[1]) + VL_UNDERFLOW) return false;
    return vl_exact_compare_power(tree, point, vl_plane_id_of(a, VL_HOME_IMAGE), vl_plane_id_of(b, VL_HOME_IMAGE)) == 0;
}

// Whether the other contact's site ties all over the own wall, and its wall passes through the own center. The walls
// are compared by place, because a mesh may be unwelded or have vertices in the middle of an edge.
static bool meets(const vl_diagram *diagram, const vl_contact *own, const vl_contact *other, double reach) {
    const vl_domain *domain = diagram->domain;
    const double *corners[4];
    double offset[3];
    wall_corners(domain, own, corners);
    for (int c = 0; other->slot != own->slot && c < domain->rank; c++) {
        if (!ties_at(&diagram->index.tree, corners[c], own->slot, other->slot)) return false;
    }
    wall_corners(domain, other, corners);
    return vl_closest_on_simplex(corners, domain->rank, domain->dim, own->center, offset) <= reach;
}

static int by_simplex(const void *left, const void *right) {
    const vl_contact *a = left, *b = right;
    if (a->simplex != b->simplex) return a->simplex < b->simplex ? -1 : 1;
    return a->slot != b->slot ? (a->slot < b->slot ? -1 : 1) : a->wall - b->wall;
}

// Where several simplices share a wall, each pair of cells counts it once.
static bool match_one(const vl_diagram *diagram, const vl_contacts *contacts, const size_t *starts,
                      const vl_contact *own, vl_sides *sides) {
    double slack = vl_simplex_slack(diagram->domain, own->simplex);
    size_t first = sides->count;
    vl_bvh_search search;
    vl_bvh_search_begin(&search, diagram->domain, own->center, own->center, slack * slack);
    for (int32_t simplex; (simplex = vl_bvh_search_next(&search)) >= 0;) {
        double reach = vl_max(slack, vl_simplex_slack(diagram->domain, simplex));
        for (size_t k = starts[simplex]; simplex != own->simplex && k < starts[simplex + 1]; k++) {
            const vl_contact *other = &contacts->at[k];
            if (!meets(diagram, own, other, reach * reach)) continue;
            bool known = other->slot == own->slot;
            if (known && simplex < own->simplex) {
                sides->count = first;
                return true;
            }
            for (size_t s = first; s < sides->count; s++) known |= sides->at[s].other.slot == other->slot;
            vl_side side = {own->slot, vl_plane_id_of(other->slot, VL_HOME_IMAGE), own->measure};
            if (!known && !VL_PUSH(diagram->context, *sides, side)) return false;
        }
    }
    return true;
}

vl_status vl_contacts_match(const vl_diagram *diagram, vl_contacts *contacts, vl_sides *sides) {
    if (contacts->count == 0) return VL_OK;
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    size_t *starts = VL_NEW_ZEROED(diagram->context, size_t, diagram->domain->simplex_count + 1);
    if (!starts) return vl_no_memory(diagram->context);
    qsort(contacts->at, contacts->count, sizeof *contacts->at, by_simplex);
    for (size_t k = 0; k < contacts->count; k++) starts[contacts->at[k].simplex + 1]++;
    for (int32_t simplex = 0; simplex < diagram->domain->simplex_count; simplex++)
        starts[simplex + 1] += starts[simplex];
    bool fine = true;
    for (size_t k = 0; fine && k < contacts->count; k++)
        fine = match_one(diagram, contacts, starts, &contacts->at[k], sides);
    vl_free(starts);
    return fine ? VL_OK : vl_no_memory(diagram->context);
}
