// Records the faces that pieces have on the walls of their simplices, and matches them across those walls.
#include "diagram/coplanar_facets.h"

#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "search/nearest.h"

#include <stdlib.h>

vl_status vl_contact_add(vl_context *context, const vl_cell_view *piece, int32_t face, vl_contacts *contacts) {
    int wall = -1 - piece->faces[face].slot;
    vl_contact contact = {piece->slot, piece->simplex, wall, {0, 0, 0}, vl_view_face_measure(piece, face)};
    if (contact.measure == 0) return VL_OK;

    // The centre is the mean of the rounded corners, summed from the origin so that a map offset costs no precision.
    double sum[3] = {0, 0, 0}, count = 0;
    int32_t corner = piece->first_corner[face];
    do {
        double position[3];
        vl_view_rounded_corner(piece, corner, position);
        for (int k = 0; k < 3; k++) sum[k] += position[k] - piece->origin[k];
        count++;
        corner = vl_view_next_corner(piece, face, corner);
    } while (corner != piece->first_corner[face]);
    for (int k = 0; k < 3; k++) contact.center[k] = piece->origin[k] + sum[k] / count;
    VL_TRY_MEMORY(context, VL_PUSH(context, *contacts, contact));
    return VL_OK;
}

// Sets the first `rank` of the corners to those of the contact's wall.
static void wall_corners(const vl_domain *domain, const vl_contact *contact, const double **corners) {
    vl_domain_corners(domain, contact->simplex, corners);
    corners[vl_wall_apex(domain->rank, contact->wall)] = corners[domain->rank];
}

// Whether the sites in two slots have exactly the same power at a point.
static bool ties_at(const vl_tree *tree, const double *point, int32_t a, int32_t b) {
    double squares[2] = {0, 0}, lead = vl_tree_weight(tree, b) - vl_tree_weight(tree, a);
    for (int k = 0; k < tree->dim; k++) {
        squares[0] += (tree->coord[k][a] - point[k]) * (tree->coord[k][a] - point[k]);
        squares[1] += (tree->coord[k][b] - point[k]) * (tree->coord[k][b] - point[k]);
    }
    if (fabs(squares[0] - squares[1] + lead) > VL_POWER_ERROR * (squares[0] + squares[1]) + VL_UNDERFLOW) return false;
    return vl_exact_compare_power(tree, point, vl_plane_id_of(a, VL_HOME_IMAGE), vl_plane_id_of(b, VL_HOME_IMAGE)) == 0;
}

// Whether the other contact's site ties all over the first contact's wall, and its own wall passes within `reach` of
// the first contact's centre. Walls are compared by place, because a mesh may be unwelded or have vertices in the
// middle of an edge.
static bool meets(const vl_diagram *diagram, const vl_contact *own, const vl_contact *other, double reach) {
    const vl_domain *domain = diagram->domain;
    const double *corners[4];
    double offset[3];
    wall_corners(domain, own, corners);
    for (int c = 0; other->slot != own->slot && c < domain->rank; c++) {
        if (!ties_at(&diagram->index.tree, corners[c], own->slot, other->slot)) return false;
    }
    wall_corners(domain, other, corners);
    return vl_closest_on_simplex(corners, domain->rank, domain->dim, own->center, offset) <= reach * reach;
}

static int by_simplex(const void *left, const void *right) {
    const vl_contact *a = left, *b = right;
    if (a->simplex != b->simplex) return a->simplex < b->simplex ? -1 : 1;
    return a->slot != b->slot ? (a->slot < b->slot ? -1 : 1) : a->wall - b->wall;
}

// Appends the sides of one contact. `starts` says where each simplex's contacts start. Where several simplices share
// the wall, each pair of cells counts it once: a cell reports it only from the first of its simplices there.
static vl_status match_one(const vl_diagram *diagram, const vl_contacts *contacts, const size_t *starts,
                           const vl_contact *own, vl_sides *sides) {
    double slack = vl_simplex_slack(diagram->domain, own->simplex);
    size_t first = sides->count;
    vl_bvh_search search;
    vl_bvh_search_begin(&search, diagram->domain, own->center, own->center, slack * slack);
    for (int32_t simplex = vl_bvh_search_next(&search); simplex >= 0; simplex = vl_bvh_search_next(&search)) {
        if (simplex == own->simplex) continue;
        double reach = vl_max(slack, vl_simplex_slack(diagram->domain, simplex));
        for (size_t k = starts[simplex]; k < starts[simplex + 1]; k++) {
            const vl_contact *other = &contacts->at[k];
            if (!meets(diagram, own, other, reach)) continue;
            if (other->slot == own->slot && simplex < own->simplex) {
                sides->count = first;
                return VL_OK;
            }
            bool known = other->slot == own->slot;
            for (size_t s = first; s < sides->count; s++) known |= sides->at[s].other.slot == other->slot;
            vl_side side = {own->slot, vl_plane_id_of(other->slot, VL_HOME_IMAGE), own->measure};
            if (!known) VL_TRY_MEMORY(diagram->context, VL_PUSH(diagram->context, *sides, side));
        }
    }
    return VL_OK;
}

vl_status vl_contacts_match(const vl_diagram *diagram, vl_contacts *contacts, vl_sides *sides) {
    if (contacts->count == 0) return VL_OK;
    int32_t simplices = diagram->domain->simplex_count;
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    size_t *starts = VL_NEW_ZEROED(diagram->context, size_t, simplices + 1);
    VL_TRY_MEMORY(diagram->context, starts);
    qsort(contacts->at, contacts->count, sizeof *contacts->at, by_simplex);
    for (size_t k = 0; k < contacts->count; k++) starts[contacts->at[k].simplex + 1]++;
    for (int32_t simplex = 0; simplex < simplices; simplex++) starts[simplex + 1] += starts[simplex];
    vl_status status = VL_OK;
    for (size_t k = 0; status == VL_OK && k < contacts->count; k++)
        status = match_one(diagram, contacts, starts, &contacts->at[k], sides);
    vl_free(starts);
    return status;
}
