// Builds the view of a cell from the clipper's polytope or from a fast path's topology, and answers the questions about
// it that need exact arithmetic or scratch memory.
#include "cell/cell_view.h"

#include "cell/corner_position.h"
#include "cell/faces.h"

enum {
    LEAST_CAPACITY = 128, // more than any fast path's cell needs, and most others
    BOX_WALLS = 6,
    SIMPLICES_A_CORNER = 3 // the most that a triangulation writes, its discarded entries included
};

void vl_view_builder_release(vl_view_builder *builder) { vl_free(builder->memory); }

// Takes the next array from a block of memory.
static void *carve(char **block, int32_t count, size_t size) {
    void *array = *block;
    *block += (size_t)count * size;
    return array;
}

static vl_status reserve(vl_view_builder *builder, vl_context *context, int32_t count) {
    if (count <= builder->capacity) return VL_OK;
    int32_t capacity = count < LEAST_CAPACITY / 2 ? LEAST_CAPACITY : 2 * count;
    size_t entry = 2 * sizeof(vl_quad) + sizeof(double) + sizeof(vl_corner_links) + sizeof(vl_plane_id) +
                   4 * sizeof(int32_t) + SIMPLICES_A_CORNER * sizeof(vl_simplex_corners);
    char *block = vl_allocate(context, (size_t)capacity, entry, false);
    VL_TRY_MEMORY(context, block);
    vl_free(builder->memory);
    builder->memory = block;
    builder->capacity = capacity;
    builder->points = carve(&block, capacity, sizeof(vl_quad));
    builder->face_sums = carve(&block, capacity, sizeof(vl_quad));
    builder->face_measures = carve(&block, capacity, sizeof(double));
    builder->corners = carve(&block, capacity, sizeof(vl_corner_links));
    builder->faces = carve(&block, capacity, sizeof(vl_plane_id));
    builder->first_corner = carve(&block, capacity, sizeof(int32_t));
    builder->source_corner = carve(&block, capacity, sizeof(int32_t));
    builder->corner_marks = carve(&block, capacity, sizeof(int32_t));
    builder->face_marks = carve(&block, capacity, sizeof(int32_t));
    builder->simplices = carve(&block, capacity, SIMPLICES_A_CORNER * sizeof(vl_simplex_corners));
    return VL_OK;
}

// Fills in all of a view but its origin, its counts and the contents of its arrays.
static vl_cell_view *begin_view(vl_view_builder *builder, vl_worker *worker, int32_t slot, int32_t simplex) {
    vl_cell_view *view = &builder->view;
    const vl_tree *tree = worker->cell.tree;
    builder->worker = worker;
    view->slot = slot;
    view->simplex = simplex;
    view->dim = tree->dim;
    view->rank = simplex == VL_WHOLE ? tree->dim : worker->domain->rank;
    for (int k = 0; k < 3; k++) view->site[k] = k < tree->dim ? tree->coord[k][slot] : 0;
    view->points = builder->points;
    view->corners = builder->corners;
    view->faces = builder->faces;
    view->first_corner = builder->first_corner;
    view->builder = builder;
    return view;
}

// Renumbers the live corners and the planes that still have a face, keeping their order.
VL_INLINE void compact_polytope(vl_view_builder *builder, vl_cell *cell, vl_cell_kind kind) {
    int32_t *corner_number = builder->corner_marks, *face_number = builder->face_marks;
    int32_t corner_count = 0, face_count = 0;
    VL_EACH_CORNER(corner, cell, cell->alive) {
        corner_number[corner] = corner_count;
        builder->source_corner[corner_count] = corner;
        corner_count++;
    }
    vl_cell_find_faces(cell, kind);
    for (int32_t plane = 0; plane < cell->plane_count; plane++) {
        // The entry is written first and kept afterwards, because a branch here cannot be predicted.
        face_number[plane] = face_count;
        builder->faces[face_count] = cell->plane_ids[plane];
        builder->first_corner[face_count] = cell->by_plane[plane];
        face_count += cell->by_plane[plane] >= 0;
    }
    for (int32_t face = 0; face < face_count; face++)
        builder->first_corner[face] = corner_number[builder->first_corner[face]];
    for (int32_t corner = 0; corner < corner_count; corner++) {
        int32_t source = builder->source_corner[corner];
        const vl_corner *links = &cell->corners[source];
        builder->points[corner] = (vl_quad){{0, 0, 0, 0}};
        vl_corner_from_origin(cell, kind, source, builder->points[corner].v);
        VL_UNROLL for (int k = 0; k < kind.rank; k++) {
            builder->corners[corner].face[k] = face_number[links->plane[k]];
            builder->corners[corner].next[k] = corner_number[kind.rank == 2 ? links->link[k] : links->link[k] >> 2];
        }
    }
    builder->view.corner_count = corner_count;
    builder->view.face_count = face_count;
}

vl_status vl_view_of_clipped(vl_view_builder *builder, vl_worker *worker, int32_t simplex, const vl_cell_view **out) {
    vl_cell *cell = &worker->cell;
    vl_cell_kind kind = cell->frame.kind;
    VL_ASSERT(!cell->empty && cell->failure == VL_NO_FAILURE);
    VL_TRY(reserve(builder, worker->domain->context, cell->corner_count + cell->plane_count));
    vl_cell_view *view = begin_view(builder, worker, cell->frame.slot, simplex);
    builder->clipped = builder->has_planes = true;
    view->tied = cell->counts.exact > cell->exact_at_start;
    for (int k = 0; k < 3; k++) view->origin[k] = k < kind.dim ? cell->frame.origin[k] : 0;
    if (kind.rank == 3) {
        compact_polytope(builder, cell, vl_cell_kind_of(3, 3, kind.simplex));
    } else if (kind.dim == 3) {
        compact_polytope(builder, cell, vl_cell_kind_of(2, 3, true));
    } else {
        compact_polytope(builder, cell, vl_cell_kind_of(2, 2, kind.simplex));
    }
    VL_ASSERT(view->face_count == (view->rank == 2 ? view->corner_count : view->corner_count / 2 + 2)); // Euler
    *out = view;
    return VL_OK;
}

static void link_polygon(vl_view_builder *builder, int32_t count) {
    for (int32_t corner = 0; corner < count; corner++) {
        int32_t before = corner > 0 ? corner - 1 : count - 1, after = corner + 1 < count ? corner + 1 : 0;
        builder->corners[corner] = (vl_corner_links){{before, corner, 0}, {before, after, 0}};
        builder->first_corner[corner] = corner;
    }
}

// Two faces share at most one edge, whose ends list that pair of faces in opposite orders.
static void link_polyhedron(vl_view_builder *builder, const vl_shape *topology) {
    uint8_t corner_with[VL_SHAPE_FACES][VL_SHAPE_FACES];
    for (int32_t corner = 0; corner < topology->corner_count; corner++) {
        int32_t *faces = builder->corners[corner].face;
        int clockwise = (int)(topology->clockwise >> corner & 1);
        faces[0] = topology->planes[clockwise][corner];
        faces[1] = topology->planes[1 - clockwise][corner];
        faces[2] = topology->planes[2][corner];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            corner_with[faces[k]][faces[(k + 1) % 3]] = (uint8_t)corner;
            builder->first_corner[faces[k]] = corner;
        }
    }
    for (int32_t corner = 0; corner < topology->corner_count; corner++) {
        vl_corner_links *here = &builder->corners[corner];
        VL_UNROLL for (int k = 0; k < 3; k++) {
            // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): a closed polyhedron has both ends of each edge
            here->next[k] = corner_with[here->face[(k + 2) % 3]][here->face[(k + 1) % 3]];
            VL_ASSERT(here->next[k] < topology->corner_count && here->next[k] != corner);
        }
    }
}

vl_status vl_view_of_topology(vl_view_builder *builder, vl_worker *worker, int32_t slot, vl_shape *topology,
                              const vl_cell_view **out) {
    if (worker->domain->dim == 3) worker->kernels->place(worker, slot, topology);
    VL_TRY(reserve(builder, worker->domain->context, topology->corner_count));
    vl_cell_view *view = begin_view(builder, worker, slot, VL_WHOLE);
    builder->clipped = builder->has_planes = false;
    view->tied = false;                                  // a fast path declines a cell that is near a tie
    memcpy(view->origin, view->site, sizeof view->site); // and one that does not hold its site
    view->corner_count = topology->corner_count;
    view->face_count = topology->face_count;
    view->faces = topology->faces;
    view->points = topology->corners;
    if (view->rank == 2) {
        link_polygon(builder, topology->corner_count);
    } else {
        link_polyhedron(builder, topology);
    }
    *out = view;
    return VL_OK;
}

// Writes a fast path's cell into the worker's polytope, as far as exact rounding reads it. Face f becomes the plane
// BOX_WALLS + f.
static void load_planes(vl_view_builder *builder) {
    const vl_cell_view *view = &builder->view;
    vl_cell *cell = &builder->worker->cell;
    vl_cell_kind kind = view->dim == 2 ? vl_cell_kind_of(2, 2, false) : vl_cell_kind_of(3, 3, false);
    VL_ASSERT(view->corner_count <= cell->capacity && BOX_WALLS + view->face_count <= cell->capacity);
    if (view->dim == 2) {
        vl_cell_start_box(cell, vl_cell_kind_of(2, 2, false), view->slot);
    } else {
        vl_cell_start_box(cell, vl_cell_kind_of(3, 3, false), view->slot);
    }
    VL_ASSERT(cell->frame.offset_norm == 0);
    for (int32_t face = 0; face < view->face_count; face++) {
        vl_plane_id id = view->faces[face];
        cell->plane_ids[BOX_WALLS + face] = id;
        if (id.slot < 0) {
            cell->planes[BOX_WALLS + face] = cell->planes[-1 - id.slot];
            continue;
        }
        vl_bisector bisector;
        vl_bisector_set(&bisector, cell, kind, id);
        cell->planes[BOX_WALLS + face] = bisector.plane;
        cell->magnitude = vl_max(cell->magnitude, bisector.magnitude);
    }
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        builder->source_corner[corner] = corner;
        for (int k = 0; k < kind.rank; k++) {
            cell->corners[corner].plane[k] = BOX_WALLS + view->corners[corner].face[k];
            cell->u[k][corner] = view->points[corner].v[k];
        }
    }
    builder->has_planes = true;
}

void vl_view_rounded_corner(const vl_cell_view *view, int32_t corner, double position[3]) {
    vl_view_builder *builder = view->builder;
    if (!builder->has_planes) load_planes(builder);
    position[2] = 0;
    vl_corner_position(&builder->worker->cell, builder->source_corner[corner], position);
}

// Whether an edge's ends are one point, which only the perturbation tells apart. A fast path's corners never are.
static bool edge_is_a_point(const vl_cell_view *view, int32_t from, int32_t to) {
    const vl_view_builder *builder = view->builder;
    if (!builder->clipped) return false;
    vl_cell *cell = &builder->worker->cell;
    from = builder->source_corner[from];
    to = builder->source_corner[to];
    return vl_corners_close(cell, cell->frame.kind, from, to) && vl_corners_coincide(cell, from, to);
}

double vl_view_face_measure(const vl_cell_view *view, int32_t face) {
    int32_t first = view->first_corner[face], corner = first;
    double before[3] = {0, 0, 0}, twice_area[3] = {0, 0, 0};
    int true_edges = 0; // counted up to three
    do {
        int32_t next = vl_view_next_corner(view, face, corner);
        double spoke[3], turn[3];
        if (true_edges < 3 && !edge_is_a_point(view, corner, next)) true_edges++;
        for (int k = 0; k < 3; k++) spoke[k] = view->points[next].v[k] - view->points[first].v[k];
        if (view->rank == 2) return true_edges ? vl_max(sqrt(vl_dot(spoke, spoke, 3)), VL_UNDERFLOW) : 0.0;
        vl_cross(before, spoke, turn);
        for (int k = 0; k < 3; k++) {
            twice_area[k] += turn[k];
            before[k] = spoke[k];
        }
        corner = next;
    } while (corner != first);
    // The perturbed face's edges keep their directions, of which no three are parallel. So it has area if three are
    // left.
    return true_edges == 3 ? vl_max(0.5 * sqrt(vl_dot(twice_area, twice_area, 3)), VL_UNDERFLOW) : 0.0;
}

// Goes over the corners, and not around each face, so that no branch depends on a face's number of edges.
static void measure_proved_faces(const vl_cell_view *view, double *measures) {
    vl_quad *twice_areas = view->builder->face_sums;
    memset(twice_areas, 0, (size_t)view->face_count * sizeof *twice_areas);
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        const vl_corner_links *here = &view->corners[corner];
        const vl_quad point = view->points[corner];
        VL_UNROLL for (int side = 0; side < 3; side++) {
            int32_t face = here->face[side];
            const double *hub = view->points[view->first_corner[face]].v;
            const double *next = view->points[here->next[(side + 1) % 3]].v;
            double spoke[3], next_spoke[3], turn[3];
            VL_UNROLL for (int k = 0; k < 3; k++) {
                spoke[k] = point.v[k] - hub[k];
                next_spoke[k] = next[k] - hub[k];
            }
            vl_cross(spoke, next_spoke, turn);
            VL_UNROLL for (int k = 0; k < 3; k++) twice_areas[face].v[k] += turn[k];
        }
    }
    for (int32_t face = 0; face < view->face_count; face++)
        measures[face] = vl_max(0.5 * sqrt(vl_dot(twice_areas[face].v, twice_areas[face].v, 3)), VL_UNDERFLOW);
}

const double *vl_view_facet_measures(const vl_cell_view *view) {
    double *measures = view->builder->face_measures;
    if (view->rank == 3 && !view->builder->clipped) {
        measure_proved_faces(view, measures);
        return measures;
    }
    for (int32_t face = 0; face < view->face_count; face++)
        measures[face] = view->faces[face].slot < 0 ? 0 : vl_view_face_measure(view, face);
    return measures;
}

static int32_t triangulate_polygon(const vl_cell_view *view, vl_simplex_corners *triangles) {
    int32_t corner = view->corners[0].next[1];
    for (int32_t k = 0; k < view->corner_count - 2; k++) {
        int32_t next = view->corners[corner].next[1];
        triangles[k] = (vl_simplex_corners){{0, corner, next, 0}};
        corner = next;
    }
    return view->corner_count - 2;
}

// The corner whose faces have the most edges, from which a fan has the fewest tetrahedra.
static int32_t best_apex(const vl_cell_view *view, int32_t *edge_counts) {
    int64_t best = 0;
    memset(edge_counts, 0, (size_t)view->face_count * sizeof *edge_counts);
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        VL_UNROLL for (int k = 0; k < 3; k++) edge_counts[view->corners[corner].face[k]]++;
    }
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        const int32_t *faces = view->corners[corner].face;
        int64_t edges = (int64_t)edge_counts[faces[0]] + edge_counts[faces[1]] + edge_counts[faces[2]];
        int64_t key = edges << 32 | corner;
        best = key > best ? key : best;
    }
    return (int32_t)(best & INT32_MAX);
}

// A density is sampled in every tetrahedron, so they should be few. This is a fan from one corner, the apex, over the
// faces that it is not on. Before that, corners away from the apex's faces are cut off as ears, no two of them
// neighbours: an ear costs one tetrahedron, and leaves one triangle in the place of three.
//
// The loops write each entry and then decide whether to keep it, because a branch there cannot be predicted.
static int32_t triangulate_polyhedron(const vl_cell_view *view, vl_simplex_corners *tetrahedra) {
    enum { KEPT, BESIDE_EAR, EAR };
    const vl_corner_links *corners = view->corners;
    int32_t *role = view->builder->corner_marks;
    int32_t *hub = view->builder->face_marks; // the corner from which each face is cut into triangles
    int32_t apex = best_apex(view, hub), count = 0;

    memset(role, 0, (size_t)view->corner_count * sizeof *role);
    memset(hub, -1, (size_t)view->face_count * sizeof *hub);
    VL_UNROLL for (int k = 0; k < 3; k++) hub[corners[apex].face[k]] = apex;
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        const vl_corner_links *here = &corners[corner];
        int32_t is_ear = ((hub[here->face[0]] & hub[here->face[1]] & hub[here->face[2]]) < 0) & (role[corner] == KEPT);
        role[corner] += EAR * is_ear;
        VL_UNROLL for (int k = 0; k < 3; k++) role[here->next[k]] |= BESIDE_EAR * is_ear;
        tetrahedra[count] = (vl_simplex_corners){{corner, here->next[0], here->next[1], here->next[2]}};
        tetrahedra[count + 1] = (vl_simplex_corners){{apex, here->next[0], here->next[1], here->next[2]}};
        count += 2 * is_ear;
    }
    for (int32_t face = 0; face < view->face_count; face++) {
        int32_t first = view->first_corner[face];
        int32_t no_ear = role[first] == EAR ? vl_view_next_corner(view, face, first) : first;
        hub[face] = hub[face] == apex ? apex : no_ear;
    }

    // Each face's sides are its edges between kept corners, and the short cut past each of its ears.
    for (int32_t corner = 0; corner < view->corner_count; corner++) {
        const vl_corner_links *here = &corners[corner];
        bool is_ear = role[corner] == EAR;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            int32_t center = hub[here->face[k]];
            int32_t from = is_ear ? here->next[(k + 2) % 3] : corner, to = here->next[(k + 1) % 3];
            tetrahedra[count] = (vl_simplex_corners){{apex, center, from, to}};
            count += (role[to] != EAR) & (center != from) & (center != to) & (center != apex);
        }
    }
    return count;
}

const vl_simplex_corners *vl_view_triangulate(const vl_cell_view *view, int32_t *count) {
    vl_simplex_corners *simplices = view->builder->simplices;
    *count = view->rank == 2 ? triangulate_polygon(view, simplices) : triangulate_polyhedron(view, simplices);
    VL_ASSERT(*count > 0 && *count < SIMPLICES_A_CORNER * view->corner_count);
    return simplices;
}
