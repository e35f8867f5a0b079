// One round of repairing a remeshing's topology. The dual is a manifold with the input's topology where each cell is a
// disk, and its triangles make one fan around the site (the closed ball property of Edelsbrunner and Shah 1997). A cell
// that fails this gets a new site at its farthest corner. A segment that is not an edge of the dual is split, or loses
// the free site that is in its way.
#include "diagram/dual.h"
#include "geometry/sites.h"
#include "remesh/remesher.h"

// As fractions of the wanted edge: no smaller cell or segment is refined, so that refinement ends. Segments of more
// than two faces stop sooner. Both are empirical.
#define LEAST_SIZE (1.0 / 64)
#define LEAST_NONMANIFOLD_SIZE 0.3

// A split lies between these fractions of its segment, or else in the middle, so that no part is very short.
#define LEAST_SPLIT 0.2
#define MOST_SPLIT 0.8

#define EULER_ROUNDING 0.25 // the characteristic is a whole number, but is summed from fractions

// What is known of a site's restricted cell, and of the dual's triangles around the site.
typedef struct cell_facts {
    double euler;               // the cell's Euler characteristic, which is 1 for a disk
    double radius, farthest[3]; // the distance to its farthest corner, or 0 for an empty cell; and that corner
    int32_t part;               // the input's component that its last piece lay in
    int32_t fans;               // the groups of triangles at the site that are joined by edges
    int32_t open_edges;         // the dual's edges at the site that have one triangle
    int32_t border_segments;    // that end at the site
    bool faulty;                // it spans two components, or the dual is no manifold at one of its edges
    bool exempt;                // it is not judged: it meets an edge of more than two faces, or a faulty segment
    bool removed;               // the site, which is free, is dropped after this round
} cell_facts;

typedef struct repair_job {
    vl_cell_visitor visitor;
    vl_remesher *remesher;
    vl_mesh *mesh;
    vl_diagram *diagram;
    cell_facts *cells;   // by site
    vl_half_edge *edges; // of the dual
    int32_t *sets;       // a union-find over the dual's corners; later, -1 marks a half edge that a segment has claimed
    size_t faults, changes;
} repair_job;

// How many of a cell's pieces have an edge on this plane: one for a bisector, and for a wall the faces along that edge
// of the input. A wall of a triangle is the edge opposite its apex.
static int32_t sheets_of(const vl_remesher *remesher, int32_t simplex, vl_plane_id plane) {
    return plane.slot >= 0 ? 1 : remesher->sheets[3 * simplex + (vl_wall_apex(2, -1 - plane.slot) + 1) % 3];
}

// Adds a piece to its cell's facts, and its corners' triangles to the dual. An edge or a corner that several pieces
// have in common counts toward the Euler characteristic in equal parts from each.
static vl_status add_piece(vl_cell_visitor *visitor, const vl_cell_view *cell, const vl_visit *visit) {
    int32_t site = visit->diagram->index.site_in[cell->slot], simplex = cell->simplex;
    const repair_job *job = (repair_job *)visitor;
    cell_facts *facts = &job->cells[site];
    const vl_remesher *remesher = job->remesher;
    facts->faulty |= facts->radius > 0 && facts->part != remesher->part[simplex];
    facts->part = remesher->part[simplex];
    facts->euler++;
    for (int32_t corner = 0; corner < cell->corner_count; corner++) {
        vl_plane_id sites[4] = {{0, 0}};
        double offset[3] = {0, 0, 0};
        bool dual = vl_corner_dual(cell, corner, sites);
        int32_t before = sheets_of(remesher, simplex, sites[1]), after = sheets_of(remesher, simplex, sites[2]);
        int32_t piece_count = before * after, *input = vl_mesh_corners(remesher->input, (size_t)simplex);
        // A corner between two walls is a vertex of the input.
        if (sites[1].slot < 0 && sites[2].slot < 0)
            piece_count =
                remesher->degree[input[3 - vl_wall_apex(2, -1 - sites[1].slot) - vl_wall_apex(2, -1 - sites[2].slot)]];
        facts->euler += 1.0 / piece_count - 1.0 / after;
        facts->exempt |= after > 2;
        vl_view_corner_from_site(cell, corner, offset);
        if (sqrt(vl_dot(offset, offset, 3)) > facts->radius) {
            facts->radius = sqrt(vl_dot(offset, offset, 3));
            for (int k = 0; k < 3; k++) facts->farthest[k] = k < remesher->domain->dim ? cell->site[k] + offset[k] : 0;
        }
        if (!dual) continue;
        const int32_t *site_in = job->diagram->index.site_in;
        int turn = remesher->flipped[simplex];
        int32_t triangle[3] = {site_in[sites[0].slot], site_in[sites[1 + turn].slot], site_in[sites[2 - turn].slot]};
        VL_TRY_MEMORY(remesher->context, vl_mesh_add_face(job->mesh, triangle, 3));
    }
    return VL_OK;
}

// The vertex of a half edge's triangle that is not on it.
static int32_t opposite(const vl_mesh *mesh, const vl_half_edge *edge) {
    return vl_mesh_corners(mesh, (size_t)edge->face)[(edge->corner + 2) % 3];
}

// Counts each site's fans and open edges. Every corner starts as a fan of its own, and an edge of two triangles joins
// two.
static void count_fans(const repair_job *job) {
    size_t count = job->mesh->corners.count;
    for (size_t k = 0; k < count; k++) {
        job->sets[k] = (int32_t)k;
        job->cells[job->mesh->corners.at[k]].fans++;
    }
    for (size_t first = 0, end; first < count; first = end) {
        const vl_half_edge *edge = &job->edges[first];
        end = vl_edge_end(job->edges, count, first);
        for (int side = 0; side < 2; side++) {
            int32_t site = side ? edge->to : edge->from;
            cell_facts *facts = &job->cells[site];
            facts->open_edges += end - first == 1;
            facts->faulty |= end - first > 2;
            if (end - first != 2) continue;
            facts->faulty |= opposite(job->mesh, edge) == opposite(job->mesh, edge + 1);
            facts->fans -= vl_union_find_join(job->sets, 3 * edge[0].face + (edge[0].corner + side) % 3,
                                              3 * edge[1].face + (edge[1].corner + (edge[1].from != site)) % 3);
        }
    }
}

static const double *fixed_site(const vl_remesher *remesher, size_t site) { return remesher->fixed.at + 3 * site; }

static vl_status is_small(const vl_remesher *remesher, const double *point, double size, bool *small) {
    double fineness = 1;
    VL_TRY(vl_remesher_fineness(remesher, point, &fineness));
    *small = size * fineness < LEAST_SIZE * remesher->unit;
    return VL_OK;
}

// Where to split a segment whose middle lies in the cell of another fixed site: at that site's projection onto it.
// Beside a corner, the split goes as far from the corner as the intruder is. Otherwise two curves at a sharp angle
// would split each other without end.
static double split_fraction(const vl_remesher *remesher, const vl_segment *segment, const double *intruder) {
    const double *a = fixed_site(remesher, (size_t)segment->ends[0]),
                 *b = fixed_site(remesher, (size_t)segment->ends[1]);
    double length = vl_max(vl_distance(a, b), VL_UNDERFLOW), from_a = vl_distance(a, intruder) / length;
    double from_b = vl_distance(b, intruder) / length, t = 0.5 * (1 + from_a * from_a - from_b * from_b);
    if ((size_t)segment->ends[0] < remesher->corners) t = from_a;
    if ((size_t)segment->ends[1] < remesher->corners) t = 1 - from_b;
    return t > LEAST_SPLIT && t < MOST_SPLIT ? t : 0.5;
}

// A segment must be an edge of the dual with as many triangles as the input has there, and two segments must not be the
// same edge. Otherwise the site that owns its middle is removed if it is free, and if it is fixed the segment is split.
// `fixed` is the number of fixed sites in the diagram.
static vl_status repair_segment(repair_job *job, size_t number, size_t fixed) {
    vl_remesher *remesher = job->remesher;
    vl_segment segment = remesher->segments.at[number];
    size_t count = job->mesh->corners.count, owner = 0;
    size_t first = vl_edge_find(job->edges, count, segment.ends[0], segment.ends[1]);
    size_t sheets = vl_edge_end(job->edges, count, first) - first;
    for (int k = 0; k < 2; k++) job->cells[segment.ends[k]].border_segments += segment.sheets == 1;
    if (sheets == (size_t)segment.sheets && job->sets[first] >= 0) {
        job->sets[first] = -1;
        return VL_OK;
    }
    double middle[3];
    bool small = false;
    vl_segment_point(remesher, &segment, 0.5, middle);
    VL_TRY(vl_diagram_locate(job->diagram, middle, &owner));
    job->faults++;
    bool intruded = owner != (size_t)segment.ends[0] && owner != (size_t)segment.ends[1];
    job->cells[owner].exempt = job->cells[segment.ends[0]].exempt = job->cells[segment.ends[1]].exempt = true;
    if (owner < fixed &&
        segment.along[1] - segment.along[0] < (segment.sheets > 2 ? LEAST_NONMANIFOLD_SIZE : LEAST_SIZE))
        small = true;
    job->changes += !small;
    if (owner >= fixed) job->cells[owner].removed = true;
    if (owner >= fixed || small) return VL_OK;
    double t = intruded ? split_fraction(remesher, &segment, fixed_site(remesher, owner)) : 0.5;
    return vl_segment_split(remesher, number, t);
}

// Adds a free site to `added`. A point within a segment's diametral sphere would take its edge away, so the segment is
// split instead (Ruppert 1995), unless this round has already split it.
static vl_status add_site(vl_remesher *remesher, const double *point, size_t fixed, vl_doubles *added) {
    for (size_t k = 0; k < remesher->segments.count; k++) {
        const int32_t *ends = remesher->segments.at[k].ends;
        const double *a = fixed_site(remesher, (size_t)ends[0]), *b = fixed_site(remesher, (size_t)ends[1]);
        double inward = 0;
        for (int axis = 0; axis < 3; axis++) inward += (a[axis] - point[axis]) * (b[axis] - point[axis]);
        if (inward > 0) continue;
        bool just_split = (size_t)ends[0] >= fixed || (size_t)ends[1] >= fixed;
        return just_split ? VL_OK : vl_segment_split(remesher, k, 0.5);
    }
    VL_TRY_MEMORY(remesher->context, VL_APPEND(remesher->context, *added, point, 3));
    return VL_OK;
}

// A sound cell is a disk whose only open edges are its border segments, with one fan, or one for each pair of those
// segments. A faulty cell is refined unless it is small, and a free site with an empty cell is removed.
static vl_status repair_cell(repair_job *job, size_t site, size_t fixed, vl_doubles *added) {
    cell_facts *facts = &job->cells[site];
    bool small = false;
    bool sound = !facts->faulty && fabs(facts->euler - 1) < EULER_ROUNDING &&
                 facts->open_edges == facts->border_segments &&
                 facts->fans == (facts->border_segments > 2 ? facts->border_segments / 2 : 1);
    if (sound || facts->exempt) return VL_OK;
    job->faults++;
    facts->removed = facts->radius == 0 && site >= fixed;
    job->changes += facts->removed;
    VL_TRY(is_small(job->remesher, facts->farthest, facts->radius, &small));
    for (size_t k = 0; k < added->count && !small; k += 3)
        small = vl_distance(added->at + k, facts->farthest) < facts->radius; // a neighbour has added one nearby
    if (small || facts->radius == 0) return VL_OK;
    job->changes++;
    return add_site(job->remesher, facts->farthest, fixed, added);
}

static vl_status repair_all(repair_job *job, vl_doubles *added) {
    vl_remesher *remesher = job->remesher;
    size_t fixed = remesher->fixed.count / 3, count = vl_diagram_count(job->diagram);
    job->cells = VL_NEW_ZEROED(remesher->context, cell_facts, count);
    VL_TRY_MEMORY(remesher->context, job->cells);
    VL_TRY(vl_for_each_cell(job->diagram, &job->visitor));
    job->edges = vl_mesh_half_edges(job->mesh);
    job->sets = VL_NEW(remesher->context, int32_t, job->mesh->corners.count);
    if (!job->edges || !job->sets) return vl_no_memory(remesher->context);
    count_fans(job);
    for (size_t k = 0, segments = remesher->segments.count; k < segments; k++) VL_TRY(repair_segment(job, k, fixed));
    for (size_t site = 0; site < count && !remesher->context->cancelled; site++)
        VL_TRY(repair_cell(job, site, fixed, added));
    // Drop the removed sites, and append the new ones.
    remesher->free_sites.count = 0;
    for (size_t site = fixed; site < count; site++) {
        if (job->cells[site].removed) continue;
        memmove(remesher->free_sites.at + remesher->free_sites.count, remesher->free_sites.at + 3 * (site - fixed),
                3 * sizeof(double));
        remesher->free_sites.count += 3;
    }
    return VL_APPEND(remesher->context, remesher->free_sites, added->at, added->count)
               ? VL_OK
               : vl_no_memory(remesher->context);
}

vl_status vl_remesher_repair(vl_remesher *remesher, vl_mesh *mesh, size_t *faults, size_t *changes) {
    vl_sites *sites = NULL;
    vl_doubles added = {0};
    repair_job job = {.visitor = {.visit_piece = add_piece, .sequential = true}, .remesher = remesher, .mesh = mesh};
    vl_diagram_options options = {.backend = VL_CPU, .threads = remesher->options.diagram.threads};
    VL_TRY(vl_remesher_sites(remesher, &sites));
    mesh->vertices.count = mesh->corners.count = mesh->faces.count = 0;
    remesher->run.diagrams++;
    vl_status status = VL_APPEND(remesher->context, mesh->vertices, sites->points, (size_t)sites->count * sites->dim)
                           ? vl_diagram_create(remesher->domain, sites, &options, &job.diagram)
                           : vl_no_memory(remesher->context);
    if (status == VL_OK) status = repair_all(&job, &added);
    *faults = job.faults;
    *changes = job.changes;
    vl_sites_destroy(sites);
    vl_diagram_destroy(job.diagram);
    vl_free(job.cells);
    vl_free(job.edges);
    vl_free(job.sets);
    vl_free(added.at);
    return status;
}
