// Makes a valid shape of a polygon whose rings touch, cross or are nested wrongly, with the overlay operations of GEOS.
//
// Each ring stands for the area that it winds around, so a spike adds nothing, and both lobes of a figure of eight
// count. Nesting then tells what a ring is for, whatever its place in the file: one within an outline is a hole, and
// one within a hole is an island. A later ring that overlaps the first is a hole too, and one beside it is another
// outline. GEOSMakeValid would make area of the overlap of two holes with one of its methods, and lose islands with the
// other.
#include "exact/orientation.h"
#include "geometry/domain_polygon.h"

#include <stdlib.h>

enum { UNKNOWN_DEPTH = -1, TREE_NODE_CAPACITY = 10 };

typedef struct ring_area {
    vl_geometry shape;
    const GEOSPreparedGeometry *prepared;
    double measure;
    int number; // 0 for the polygon's first ring
    int depth;  // of nesting: even for an outline, and odd for a hole
} ring_area;

typedef struct repair {
    vl_region *region;
    ring_area *rings;
    int count;
    vl_geometries parts; // on their way to a union
    vl_doubles points;   // of one ring

    // The search for the smallest ring around another.
    const ring_area *inner, *around;
    bool search_failed;
} repair;

// How often a closed ring winds around a point.
static int winding_number(const vl_doubles *ring, const double *point) {
    int winding = 0;
    for (size_t k = 0; k + 2 < ring->count; k += 2) {
        const double *from = ring->at + k, *to = from + 2;
        bool rises = to[1] > point[1];
        if ((from[1] > point[1]) == rises) continue;
        if ((vl_orient2(from, to, point, 0, 1) > 0) == rises) winding += rises ? 1 : -1;
    }
    return winding;
}

// Adds those of the faces to the parts around which the ring in `points` winds.
static vl_status keep_wound_faces(repair *r, const GEOSGeometry *faces) {
    GEOSContextHandle_t geos = r->region->geos;
    for (int k = 0; k < GEOSGetNumGeometries_r(geos, faces); k++) {
        VL_TRY(vl_check_cancel(r->region->context));
        const GEOSGeometry *face = GEOSGetGeometryN_r(geos, faces, k);
        vl_geometry inner = GEOSPointOnSurface_r(geos, face);
        if (!inner) return vl_region_complain(r->region);
        double point[2] = {0};
        bool found = GEOSGeomGetX_r(geos, inner, &point[0]) && GEOSGeomGetY_r(geos, inner, &point[1]);
        GEOSGeom_destroy_r(geos, inner);
        if (found && winding_number(&r->points, point) != 0)
            VL_TRY(vl_region_keep(r->region, &r->parts, GEOSGeom_clone_r(geos, face)));
    }
    return VL_OK;
}

// Splits a ring where it meets itself, and unites the faces that it winds around.
static vl_status fill_tangled_ring(repair *r, const GEOSGeometry *ring, vl_geometry *out) {
    GEOSContextHandle_t geos = r->region->geos;
    VL_TRY(vl_region_ring_points(r->region, ring, &r->points));
    vl_geometry lines = GEOSUnaryUnion_r(geos, ring);
    vl_geometry faces = lines ? GEOSPolygonize_r(geos, (const GEOSGeometry *[]){lines}, 1) : NULL;
    vl_status status = faces ? keep_wound_faces(r, faces) : vl_region_complain(r->region);
    GEOSGeom_destroy_r(geos, lines);
    GEOSGeom_destroy_r(geos, faces);
    return status == VL_OK ? vl_region_unite(r->region, &r->parts, out) : status;
}

static vl_status fill_ring(repair *r, const GEOSGeometry *ring, ring_area *area) {
    GEOSContextHandle_t geos = r->region->geos;
    vl_geometry copy = GEOSGeom_clone_r(geos, ring);
    area->shape = copy ? GEOSGeom_createPolygon_r(geos, copy, NULL, 0) : NULL;
    if (!area->shape) return vl_region_complain(r->region);
    if (GEOSisValid_r(geos, area->shape) != 1) {
        GEOSGeom_destroy_r(geos, area->shape);
        area->shape = NULL;
        VL_TRY(fill_tangled_ring(r, ring, &area->shape));
    }
    area->prepared = GEOSPrepare_r(geos, area->shape);
    return area->prepared && GEOSArea_r(geos, area->shape, &area->measure) ? VL_OK : vl_region_complain(r->region);
}

static int by_falling_measure(const void *left, const void *right) {
    const ring_area *a = left, *b = right;
    return a->measure != b->measure ? (a->measure < b->measure) - (a->measure > b->measure) : a->number - b->number;
}

// GEOS calls this for each ring whose bounds meet those of the inner one.
static void consider_ring(void *item, void *job) {
    const ring_area *ring = item;
    repair *r = job;
    if (ring->depth == UNKNOWN_DEPTH || (r->around && ring < r->around)) return;
    char covers = GEOSPreparedCovers_r(r->region->geos, ring->prepared, r->inner->shape);
    if (covers == 1) r->around = ring;
    if (covers == 2) r->search_failed = true;
}

// Finds a ring's depth from those of the larger rings. A ring that repeats another has the depth of that one.
static vl_status find_depth(repair *r, GEOSSTRtree *tree, const ring_area *first, ring_area *ring) {
    GEOSContextHandle_t geos = r->region->geos;
    r->inner = ring;
    r->around = NULL;
    GEOSSTRtree_query_r(geos, tree, ring->shape, consider_ring, r);
    char answer = 0;
    if (r->around) {
        answer = GEOSPreparedCovers_r(geos, ring->prepared, r->around->shape);
        ring->depth = r->around->depth + (answer != 1);
    } else {
        if (ring != first && first->measure > 0) answer = GEOSPreparedOverlaps_r(geos, first->prepared, ring->shape);
        ring->depth = answer == 1;
    }
    return r->search_failed || answer == 2 ? vl_region_complain(r->region) : vl_check_cancel(r->region->context);
}

// Sorts the rings by size, and gives a depth to each that has an area.
static vl_status find_depths(repair *r) {
    GEOSContextHandle_t geos = r->region->geos;
    qsort(r->rings, (size_t)r->count, sizeof *r->rings, by_falling_measure);
    const ring_area *first = r->rings;
    while (first->number != 0) first++;
    GEOSSTRtree *tree = GEOSSTRtree_create_r(geos, TREE_NODE_CAPACITY);
    if (!tree) return vl_region_complain(r->region);
    int with_area = 0;
    for (; with_area < r->count && r->rings[with_area].measure > 0; with_area++)
        GEOSSTRtree_insert_r(geos, tree, r->rings[with_area].shape, &r->rings[with_area]);
    vl_status status = VL_OK;
    for (int k = 0; status == VL_OK && k < with_area; k++) status = find_depth(r, tree, first, &r->rings[k]);
    GEOSSTRtree_destroy_r(geos, tree);
    return status;
}

// Starts with the outermost rings, and then subtracts and adds the rings of each further depth in turn.
static vl_status combine(repair *r, vl_geometry *shape) {
    GEOSContextHandle_t geos = r->region->geos;
    for (int depth = 0;; depth++) {
        VL_TRY(vl_check_cancel(r->region->context));
        for (int k = 0; k < r->count; k++) {
            if (r->rings[k].depth != depth) continue;
            VL_TRY(vl_region_keep(r->region, &r->parts, GEOSGeom_clone_r(geos, r->rings[k].shape)));
        }
        if (depth > 0 && r->parts.count == 0) return VL_OK;
        vl_geometry layer = NULL, outer = *shape;
        VL_TRY(vl_region_unite(r->region, &r->parts, &layer));
        *shape = layer;
        if (!outer) continue;
        *shape = depth % 2 ? GEOSDifference_r(geos, outer, layer) : GEOSUnion_r(geos, outer, layer);
        GEOSGeom_destroy_r(geos, outer);
        GEOSGeom_destroy_r(geos, layer);
        if (!*shape) return vl_region_complain(r->region);
    }
}

static vl_status rebuild(repair *r, const GEOSGeometry *polygon, vl_geometry *shape) {
    for (int k = 0; k < r->count; k++) {
        r->rings[k] = (ring_area){.number = k, .depth = UNKNOWN_DEPTH};
        VL_TRY(fill_ring(r, vl_polygon_ring(r->region, polygon, k), &r->rings[k]));
    }
    VL_TRY(find_depths(r));
    return combine(r, shape);
}

vl_status vl_region_repair(vl_region *region, vl_geometry *polygon) {
    repair r = {.region = region, .count = 1 + GEOSGetNumInteriorRings_r(region->geos, *polygon)};
    r.rings = VL_NEW_ZEROED(region->context, ring_area, r.count);
    if (!r.rings) return vl_no_memory(region->context);
    vl_geometry shape = NULL;
    vl_status status = rebuild(&r, *polygon, &shape);
    for (int k = 0; k < r.count; k++) {
        GEOSPreparedGeom_destroy_r(region->geos, r.rings[k].prepared);
        GEOSGeom_destroy_r(region->geos, r.rings[k].shape);
    }
    vl_free(r.rings);
    vl_free(r.points.at);
    vl_region_discard(region, &r.parts);
    GEOSGeom_destroy_r(region->geos, *polygon);
    *polygon = shape;
    return status;
}
