// The dual is a manifold of the input's topology where each cell is a disk, and its triangles make one fan around the
// site (Edelsbrunner and Shah 1997). A cell that fails gets a new site at its farthest corner.
#include "diagram/dual.h"
#include "geometry/sites.h"
#include "remesh/remesher.h"

#define LEAST_SIZE (1.0 / 64) // of the wanted edge: no smaller cell or segment is refined

typedef struct cell_facts {
    double euler, reach, farthest[3];
    int32_t part, fans, open_edges, border_segments;
    bool faulty, tangled, removed; // the second: it meets an edge of more than two faces, and cannot be a disk
} cell_facts;

typedef struct repairer {
    vl_cell_visitor visitor;
    vl_remesher *r;
    vl_mesh *mesh;
    vl_diagram *diagram;
    cell_facts *cells; // by site
    vl_half_edge *edges;
    int32_t *sets;
    size_t faults, changes;
} repairer;

// A wall of a triangle is the edge opposite its apex.
static int32_t sheets_of(const vl_remesher *r, int32_t simplex, vl_plane_id plane) {
    return plane.slot >= 0 ? 1 : r->sheets[3 * simplex + (vl_wall_apex(2, -1 - plane.slot) + 1) % 3];
}

// Each edge and corner counts toward the Euler characteristic in equal parts from the pieces that share it.
static vl_status add_piece(vl_cell_visitor *visitor, const vl_cell_view *cell, const vl_visit *visit) {
    int32_t site = visit->diagram->index.site_in[cell->slot], simplex = cell->simplex;
    const repairer *p = (repairer *)visitor;
    cell_facts *facts = &p->cells[site];
    const vl_remesher *r = p->r;
    facts->faulty |= facts->reach > 0 && facts->part != r->part[simplex];
    facts->part = r->part[simplex];
    facts->euler++;
    for (int32_t corner = 0; corner < cell->corner_count; corner++) {
        vl_plane_id sites[4] = {{0, 0}};
        double offset[3] = {0, 0, 0};
        bool dual = vl_corner_dual(cell, corner, sites);
        int32_t before = sheets_of(r, simplex, sites[1]), after = sheets_of(r, simplex, sites[2]);
        int32_t sharers = before * after, *input = vl_mesh_corners(r->input, (size_t)simplex);
        if (sites[1].slot < 0 && sites[2].slot < 0)
            sharers = r->degree[input[3 - vl_wall_apex(2, -1 - sites[1].slot) - vl_wall_apex(2, -1 - sites[2].slot)]];
        facts->euler += 1.0 / sharers - 1.0 / after;
        facts->tangled |= after > 2;
        vl_view_corner_from_site(cell, corner, offset);
        if (sqrt(vl_dot(offset, offset, 3)) > facts->reach) {
            facts->reach = sqrt(vl_dot(offset, offset, 3));
            for (int k = 0; k < 3; k++) facts->farthest[k] = k < r->domain->dim ? cell->site[k] + offset[k] : 0;
        }
        if (!dual) continue;
        const int32_t *site_in = p->diagram->index.site_in;
        int turn = r->turned[simplex];
        int32_t triangle[3] = {site_in[sites[0].slot], site_in[sites[1 + turn].slot], site_in[sites[2 - turn].slot]};
        VL_TRY_MEMORY(r->context, vl_mesh_add_face(p->mesh, triangle, 3));
    }
    return VL_OK;
}

static int32_t opposite(const vl_mesh *mesh, const vl_half_edge *edge) {
    return vl_mesh_corners(mesh, (size_t)edge->face)[(edge->corner + 2) % 3];
}

static void survey_edges(const repairer *p) {
    size_t count = p->mesh->corners.count;
    for (size_t k = 0; k < count; k++) p->cells[p->mesh->corners.at[p->sets[k] = (int32_t)k]].fans++;
    for (size_t first = 0, end; first < count; first = end) {
        const vl_half_edge *e = &p->edges[first];
        end = vl_edge_end(p->edges, count, first);
        for (int side = 0; side < 2; side++) {
            int32_t site = side ? e->to : e->from;
            cell_facts *facts = &p->cells[site];
            facts->open_edges += end - first == 1;
            facts->faulty |= end - first > 2;
            if (end - first != 2) continue;
            facts->faulty |= opposite(p->mesh, e) == opposite(p->mesh, e + 1);
            facts->fans -= vl_union_find_join(p->sets, 3 * e[0].face + (e[0].corner + side) % 3,
                                              3 * e[1].face + (e[1].corner + (e[1].from != site)) % 3);
        }
    }
}

static const double *fixed_site(const vl_remesher *r, size_t site) { return r->fixed.at + 3 * site; }

static vl_status is_small(const vl_remesher *r, const double *point, double size, bool *small) {
    double fineness = 1;
    VL_TRY(vl_remesher_fineness(r, point, &fineness));
    *small = size * fineness < LEAST_SIZE * r->unit;
    return VL_OK;
}

// Beside a corner the split goes as far from it as the intruder is, which ends a chase into a sharp angle.
static double split_share(const vl_remesher *r, const vl_segment *segment, const double *intruder) {
    const double *a = fixed_site(r, (size_t)segment->ends[0]), *b = fixed_site(r, (size_t)segment->ends[1]);
    double length = vl_max(vl_distance(a, b), VL_UNDERFLOW), from_a = vl_distance(a, intruder) / length;
    double from_b = vl_distance(b, intruder) / length, share = 0.5 * (1 + from_a * from_a - from_b * from_b);
    if ((size_t)segment->ends[0] < r->corners) share = from_a;
    if ((size_t)segment->ends[1] < r->corners) share = 1 - from_b;
    return share > 0.2 && share < 0.8 ? share : 0.5;
}

// A segment must be an edge, of one triangle on a border. Two segments must not be the same edge.
static vl_status mend_segment(repairer *p, size_t number, size_t fixed) {
    vl_remesher *r = p->r;
    vl_segment segment = r->segments.at[number];
    size_t count = p->mesh->corners.count, owner = 0;
    size_t first = vl_edge_find(p->edges, count, segment.ends[0], segment.ends[1]);
    size_t sheets = vl_edge_end(p->edges, count, first) - first;
    for (int k = 0; k < 2; k++) p->cells[segment.ends[k]].border_segments += segment.sheets == 1;
    if (sheets == (size_t)segment.sheets && p->sets[first] >= 0) {
        p->sets[first] = -1;
        return VL_OK;
    }
    double middle[3];
    bool small = false;
    vl_segment_point(r, &segment, 0.5, middle);
    VL_TRY(vl_diagram_locate(p->diagram, middle, &owner));
    p->faults++;
    bool intruded = owner != (size_t)segment.ends[0] && owner != (size_t)segment.ends[1];
    p->cells[owner].tangled = p->cells[segment.ends[0]].tangled = p->cells[segment.ends[1]].tangled = true;
    if (owner < fixed && segment.along[1] - segment.along[0] < (segment.sheets > 2 ? 0.3 : LEAST_SIZE)) small = true;
    p->changes += !small;
    if (owner >= fixed) p->cells[owner].removed = true;
    if (owner >= fixed || small) return VL_OK;
    double share = intruded ? split_share(r, &segment, fixed_site(r, owner)) : 0.5;
    return vl_segment_split(r, number, share) ? VL_OK : vl_no_memory(r->context);
}

// A point too near a segment would take its edge away, so that is split instead (Ruppert 1995).
static bool add_site(vl_remesher *r, const double *point, size_t fixed, vl_doubles *added) {
    for (size_t k = 0; k < r->segments.count; k++) {
        const int32_t *ends = r->segments.at[k].ends;
        const double *a = fixed_site(r, (size_t)ends[0]), *b = fixed_site(r, (size_t)ends[1]);
        double inward = 0;
        for (int axis = 0; axis < 3; axis++) inward += (a[axis] - point[axis]) * (b[axis] - point[axis]);
        if (inward <= 0) return (size_t)ends[0] >= fixed || (size_t)ends[1] >= fixed || vl_segment_split(r, k, 0.5);
    }
    return VL_APPEND(r->context, *added, point, 3);
}

static vl_status mend_cell(repairer *p, size_t site, size_t fixed, vl_doubles *added) {
    cell_facts *facts = &p->cells[site];
    bool small = false;
    bool sound = !facts->faulty && fabs(facts->euler - 1) < 0.25 && facts->open_edges == facts->border_segments &&
                 facts->fans == (facts->border_segments > 2 ? facts->border_segments / 2 : 1);
    if (sound || facts->tangled) return VL_OK;
    p->faults++;
    facts->removed = facts->reach == 0 && site >= fixed;
    p->changes += facts->removed;
    VL_TRY(is_small(p->r, facts->farthest, facts->reach, &small));
    for (size_t k = 0; k < added->count && !small; k += 3)
        small = vl_distance(added->at + k, facts->farthest) < facts->reach; // a neighbour has seen to it
    if (small || facts->reach == 0) return VL_OK;
    p->changes++;
    return add_site(p->r, facts->farthest, fixed, added) ? VL_OK : vl_no_memory(p->r->context);
}

static vl_status mend(repairer *p, vl_doubles *added) {
    vl_remesher *r = p->r;
    size_t fixed = r->fixed.count / 3, count = vl_diagram_count(p->diagram);
    if (!(p->cells = VL_NEW_ZEROED(r->context, cell_facts, count))) return vl_no_memory(r->context);
    VL_TRY(vl_for_each_cell(p->diagram, &p->visitor));
    p->edges = vl_mesh_half_edges(p->mesh);
    p->sets = VL_NEW(r->context, int32_t, p->mesh->corners.count);
    if (!p->edges || !p->sets) return vl_no_memory(r->context);
    survey_edges(p);
    for (size_t k = 0, segments = r->segments.count; k < segments; k++) VL_TRY(mend_segment(p, k, fixed));
    for (size_t site = 0; site < count && !r->context->cancelled; site++) VL_TRY(mend_cell(p, site, fixed, added));
    r->loose.count = 0;
    for (size_t site = fixed; site < count; site++) {
        if (p->cells[site].removed) continue;
        memmove(r->loose.at + r->loose.count, r->loose.at + 3 * (site - fixed), 3 * sizeof(double));
        r->loose.count += 3;
    }
    return VL_APPEND(r->context, r->loose, added->at, added->count) ? VL_OK : vl_no_memory(r->context);
}

vl_status vl_remesher_repair(vl_remesher *r, vl_mesh *mesh, size_t *faults, size_t *changes) {
    vl_sites *sites = NULL;
    vl_doubles added = {0};
    repairer p = {.visitor = {.visit_piece = add_piece, .sequential = true}, .r = r, .mesh = mesh};
    vl_diagram_options options = {.backend = VL_CPU, .threads = r->options.diagram.threads};
    VL_TRY(vl_remesher_sites(r, &sites));
    mesh->vertices.count = mesh->corners.count = mesh->faces.count = 0;
    r->run.diagrams++;
    vl_status status = VL_APPEND(r->context, mesh->vertices, sites->points, (size_t)sites->count * sites->dim)
                           ? vl_diagram_create(r->domain, sites, &options, &p.diagram)
                           : vl_no_memory(r->context);
    if (status == VL_OK) status = mend(&p, &added);
    *faults = p.faults;
    *changes = p.changes;
    vl_sites_destroy(sites);
    vl_diagram_destroy(p.diagram);
    vl_free(p.cells);
    vl_free(p.edges);
    vl_free(p.sets);
    vl_free(added.at);
    return status;
}
