// The cache of names may forget a vertex, which then appears twice in a batch. weld_cells.c joins those, as it joins
// the vertices that batches share.
#include "diagram/whole_cells.h"

#include "base/points.h"
#include "diagram/merge_pieces.h"

enum {
    LEAST_CACHE_SIZE = 64,
    MOST_CACHE_SIZE = 1 << 13, // cells that are close in space are close in their order, so more would gain little
    ENTRIES_A_CELL = 16
};

#define HASH_FACTOR 0x9E3779B97F4A7C15U // 2^64 over the golden ratio

static vl_context *context_of(const vl_cell_view *cell) { return cell->builder->worker->domain->context; }

vl_status vl_vertex_names_open(vl_vertex_names *names, vl_context *context, size_t cells) {
    names->cache_size = LEAST_CACHE_SIZE;
    while (names->cache_size < MOST_CACHE_SIZE && names->cache_size < ENTRIES_A_CELL * cells) names->cache_size *= 2;
    names->cache = VL_NEW_ZEROED(context, vl_named_vertex, names->cache_size);
    VL_TRY_MEMORY(context, names->cache);
    return VL_OK;
}

void vl_vertex_names_release(vl_vertex_names *names) {
    vl_free(names->cache);
    vl_free(names->vertex_of.at);
}

void vl_vertex_names_forget(vl_vertex_names *names) { names->first_number += INT32_MAX; }

static inline void order(int32_t *low, int32_t *high) {
    int32_t lower = *low < *high ? *low : *high;
    *high = *low < *high ? *high : *low;
    *low = lower;
}

// Returns false for a corner on a periodic image's bisector, whose position depends on the cell that sees it.
static inline bool name_corner(const vl_cell_view *cell, int32_t corner, int32_t name[4]) {
    bool at_home = true;
    name[3] = cell->slot;
    VL_UNROLL for (int k = 0; k < 3; k++) {
        vl_plane_id plane =
            k < cell->rank ? cell->faces[cell->corners[corner].face[k]] : vl_plane_id_of(INT32_MIN, VL_HOME_IMAGE);
        name[k] = plane.slot;
        at_home &= plane.slot < 0 || plane.image == VL_HOME_IMAGE;
    }
    order(&name[0], &name[1]);
    order(&name[2], &name[3]);
    order(&name[0], &name[2]);
    order(&name[1], &name[3]);
    order(&name[1], &name[2]);
    return at_home;
}

static inline vl_named_vertex *entry_for(const vl_vertex_names *names, const int32_t name[4]) {
    uint64_t low = (uint64_t)(uint32_t)name[0] << 32 | (uint32_t)name[1];
    uint64_t high = (uint64_t)(uint32_t)name[2] << 32 | (uint32_t)name[3];
    uint64_t hash = low * HASH_FACTOR + high;
    hash = (hash ^ hash >> 32) * HASH_FACTOR;
    return &names->cache[hash >> 32 & (names->cache_size - 1)];
}

// Finds a corner's vertex in the batch, or appends it. The batch has room.
static int32_t find_vertex(vl_cell_batch *batch, vl_vertex_names *names, const vl_cell_view *cell, int32_t corner) {
    int32_t name[4];
    bool has_name = name_corner(cell, corner, name);
    vl_named_vertex *entry = entry_for(names, name);
    if (has_name && entry->number >= names->first_number && memcmp(entry->name, name, sizeof name) == 0)
        return (int32_t)(entry->number - names->first_number);

    int32_t vertex = (int32_t)batch->last_slots.count;
    vl_doubles *coordinates = &batch->mesh.vertices;
    vl_view_rounded_corner(cell, corner, coordinates->at + coordinates->count);
    coordinates->count += (size_t)cell->dim;
    batch->last_slots.at[vertex] = 0;
    batch->last_slots.count++;
    if (has_name) {
        memcpy(entry->name, name, sizeof name);
        entry->number = names->first_number + vertex;
    }
    return vertex;
}

static bool has_collapsed_edge(const vl_cell_batch *batch, const int32_t *vertex_of, const vl_cell_view *cell) {
    const double *coordinates = batch->mesh.vertices.at;
    for (int32_t corner = 0; corner < cell->corner_count; corner++) {
        const double *from = coordinates + (ptrdiff_t)vertex_of[corner] * cell->dim;
        for (int k = 0; k < cell->rank; k++) {
            const double *to = coordinates + (ptrdiff_t)vertex_of[cell->corners[corner].next[k]] * cell->dim;
            if (from[0] == to[0] && vl_points_equal(from, to, cell->dim)) return true;
        }
    }
    return false;
}

// Appends the faces of a polyhedron, or a polygon as one face. The mesh has room.
static void add_faces(vl_mesh *mesh, const int32_t *vertex_of, const vl_cell_view *cell, int32_t site) {
    int32_t *corners = mesh->corners.at;
    size_t count = mesh->corners.count;
    for (int32_t face = 0; face < (cell->rank == 2 ? 1 : cell->face_count); face++) {
        size_t first = count;
        int32_t start = cell->rank == 2 ? 0 : cell->first_corner[face], corner = start;
        do {
            corners[count] = vertex_of[corner];
            count++;
            corner = cell->rank == 2 ? cell->corners[corner].next[1] : vl_view_next_corner(cell, face, corner);
        } while (corner != start);
        mesh->faces.at[mesh->faces.count] = (vl_mesh_polygon){first, (int32_t)(count - first), site};
        mesh->faces.count++;
    }
    mesh->corners.count = count;
}

vl_status vl_batch_add_whole_cell(vl_cell_batch *batch, vl_vertex_names *names, const vl_cell_view *cell, int32_t site,
                                  bool *added) {
    vl_context *context = context_of(cell);
    vl_mesh *mesh = &batch->mesh;
    size_t corners = (size_t)cell->corner_count, vertices_before = batch->last_slots.count;
    VL_TRY_MEMORY(context, VL_RESERVE(context, names->vertex_of, corners));
    VL_TRY_MEMORY(context, VL_RESERVE(context, batch->last_slots, corners));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->vertices, 3 * corners));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->corners, 3 * corners));
    VL_TRY_MEMORY(context, VL_RESERVE(context, mesh->faces, cell->face_count));

    int32_t *vertex_of = names->vertex_of.at, last_slot = vl_last_sharing_slot(cell);
    for (int32_t corner = 0; corner < cell->corner_count; corner++)
        vertex_of[corner] = find_vertex(batch, names, cell, corner);
    *added = !has_collapsed_edge(batch, vertex_of, cell);
    if (!*added) {
        batch->last_slots.count = vertices_before;
        mesh->vertices.count = vertices_before * (size_t)cell->dim;
        vl_vertex_names_forget(names);
        return VL_OK;
    }
    for (int32_t corner = 0; corner < cell->corner_count; corner++) {
        int32_t *last = &batch->last_slots.at[vertex_of[corner]];
        *last = *last < last_slot ? last_slot : *last;
    }
    add_faces(mesh, vertex_of, cell, site);
    return VL_OK;
}
