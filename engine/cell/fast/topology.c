// Copies a cell's topology out of the fast paths' own layouts, and into the cache.
#include "cell/fast/topology.h"

#define LARGEST_RADIUS 1e30 // well within the range of floats

static void of_polygon(vl_shape *topology, const vl_worker *worker, int lane) {
    const vl_gift2 *wrapping = worker->gift_wrap_2d;
    const vl_fast_cells *cells = &worker->fast_cells;
    topology->face_count = topology->corner_count;
    for (int c = 0; c < topology->corner_count; c++) {
        topology->faces[c] = vl_candidates_plane_id(&wrapping->near[lane], wrapping->onward[c][lane]);
        topology->corners[c] = (vl_quad){{cells->corners[c][0][lane], cells->corners[c][1][lane], 0, 0}};
    }
}

// Numbers the planes that have a face in the order in which they were met. Each corner after the first was reached
// along an edge, so only its third plane can be new.
static void of_polyhedron(vl_shape *topology, const vl_gift3_lane *lane) {
    uint8_t face_of[VL_GIFT3_PLANES], plane_of[VL_SHAPE_FACES + 1];
    int count = 2;
    memset(face_of, UINT8_MAX, sizeof face_of);
    for (int face = 0; face < count; face++) {
        plane_of[face] = lane->planes[0][face];
        face_of[plane_of[face]] = (uint8_t)face;
    }
    for (int c = 0; c < topology->corner_count; c++) {
        uint8_t plane = lane->planes[c][2];
        int face = face_of[plane] < count ? face_of[plane] : count;
        plane_of[count] = plane;
        face_of[plane] = (uint8_t)face;
        count += face == count;
        VL_UNROLL for (int p = 0; p < 3; p++) topology->planes[p][c] = face_of[lane->planes[c][p]];
    }
    VL_ASSERT(count == topology->corner_count / 2 + 2);
    for (int face = 0; face < count; face++) topology->faces[face] = vl_gift3_plane_id(lane, plane_of[face]);
    topology->face_count = count;
}

void vl_shape_of_lane(vl_shape *topology, const vl_worker *worker, int lane) {
    topology->scale = worker->pool_cache.pools->scale;
    topology->corner_count = worker->fast_cells.corner_count[lane];
    if (worker->domain->dim == 2) {
        of_polygon(topology, worker, lane);
    } else {
        of_polyhedron(topology, &worker->gift_wrap_3d->lanes[lane]);
    }
}

void vl_shape_of_cache(vl_shape *topology, const vl_worker *worker, const vl_topology_cache *cache, int32_t slot) {
    topology->scale = worker->pool_cache.pools->scale;
    const vl_cached_topology *entry = &cache->shapes[cache->number_in[slot]];
    topology->corner_count = entry->corner_count;
    topology->face_count = entry->corner_count / 2 + 2;
    for (int face = 0; face < topology->face_count; face++)
        topology->faces[face] = vl_cached_plane_id(entry, face, cache->slot_of);
    for (int c = 0; c < topology->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) topology->planes[p][c] = entry->planes[p][c];
    }
}

void vl_shape_store(const vl_shape *topology, const vl_topology_cache *cache, int32_t slot, double radius) {
    vl_cached_topology *entry = &cache->shapes[cache->number_in[slot]];
    int count = topology->corner_count;
    if (count > VL_CACHED_CORNERS) return;
    for (int face = 0; face < topology->face_count; face++) {
        vl_plane_id id = topology->faces[face];
        entry->sites[face] = id.slot < 0 ? id.slot : cache->number_in[id.slot];
        entry->images[face] = (uint8_t)id.image;
    }
    for (int c = 0; c < VL_CACHED_CORNERS; c++) {
        int source = c < count ? c : count - 1;
        VL_UNROLL for (int p = 0; p < 3; p++) entry->planes[p][c] = (uint8_t)topology->planes[p][source];
    }
    entry->corner_count = (uint8_t)count;
    entry->radius = (float)vl_min(radius / cache->unit, LARGEST_RADIUS);
}
