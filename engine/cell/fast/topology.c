#include "cell/fast/topology.h"

static void of_polygon(vl_shape *shape, const vl_worker *worker, int lane) {
    shape->face_count = shape->corner_count;
    for (int c = 0; c < shape->corner_count; c++) {
        shape->faces[c] =
            vl_candidates_plane_id(&worker->gift_wrap_2d->near[lane], worker->gift_wrap_2d->onward[c][lane]);
        VL_UNROLL for (int k = 0; k < 3; k++) shape->corners[c][k] =
            k < 2 ? worker->fast_cells.corners[c][k][lane] : 0.0;
    }
}

// Each corner after the first has two planes of an earlier one.
static void of_polyhedron(vl_shape *shape, const vl_gift3_lane *own) {
    uint8_t face_of[VL_GIFT3_PLANES], planes[VL_SHAPE_FACES + 1];
    int count = 2;
    memset(face_of, 255, sizeof face_of);
    VL_UNROLL for (int p = 0; p < 2; p++) face_of[planes[p] = own->planes[0][p]] = (uint8_t)p;
    for (int c = 0; c < shape->corner_count; c++) {
        int plane = planes[count] = own->planes[c][2], face = face_of[plane] < count ? face_of[plane] : count;
        face_of[plane] = (uint8_t)face;
        count += face == count;
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[p][c] = face_of[own->planes[c][p]];
    }
    for (int face = 0; face < count; face++) shape->faces[face] = vl_gift3_plane_id(own, planes[face]);
    shape->face_count = count;
}

void vl_shape_of_lane(vl_shape *shape, const vl_worker *worker, int lane) {
    shape->corner_count = worker->fast_cells.corner_count[lane];
    if (worker->domain->dim == 2) {
        of_polygon(shape, worker, lane);
    } else {
        of_polyhedron(shape, &worker->gift_wrap_3d->lanes[lane]);
    }
}

void vl_shape_of_kept(vl_shape *shape, const vl_topology_cache *kept, int32_t slot) {
    const vl_cached_topology *old = &kept->shapes[kept->number_in[slot]];
    shape->corner_count = old->corner_count;
    shape->face_count = old->corner_count / 2 + 2;
    for (int face = 0; face < shape->face_count; face++)
        shape->faces[face] = vl_cached_plane_id(old, face, kept->slot_of);
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[p][c] = old->planes[p][c];
    }
}

void vl_shape_keep(const vl_shape *shape, const vl_topology_cache *kept, int32_t slot, double radius) {
    vl_cached_topology *out = &kept->shapes[kept->number_in[slot]];
    int count = shape->corner_count;
    if (count > VL_CACHED_CORNERS) return;
    for (int face = 0; face < shape->face_count; face++) {
        vl_plane_id plane_id = shape->faces[face];
        out->sites[face] = plane_id.slot < 0 ? plane_id.slot : kept->number_in[plane_id.slot];
        out->images[face] = (uint8_t)plane_id.image;
    }
    for (int c = 0; c < VL_CACHED_CORNERS; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) out->planes[p][c] = (uint8_t)shape->planes[p][c < count ? c : count - 1];
    }
    out->corner_count = (uint8_t)count;
    out->radius = (float)vl_min(radius / kept->unit, 1e30);
}
