// vl_soup_domain: cuts the elements of a soup into simplices, and makes a domain of them. Elements that are repeated
// count each time, as any overlap does, and get a notice.
#include "base/welder.h"
#include "geometry/ear_clipping.h"
#include "geometry/tetrahedralize.h"
#include "io/soup.h"

// Counts the elements that have their vertices in the same places as an earlier one.
typedef struct repeats {
    vl_soup *soup;
    const int32_t *first_in_place; // by vertex, the lowest one in the same place
    vl_index_sets seen;
    vl_ints element; // the vertices of the one being checked
    size_t count;
    int32_t example; // a vertex of the first that was found
} repeats;

// This and the next two return false when memory has run out.
static bool add_corners(repeats *r, const int32_t *corners, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (!VL_PUSH(r->seen.context, r->element, r->first_in_place[corners[k]])) return false;
    }
    return true;
}

// An element with fewer distinct vertices than a simplex has is flat, and counts for nothing.
static bool end_element(repeats *r, size_t simplex_corners) {
    bool repeated = false;
    if (!vl_index_sets_add(&r->seen, r->element.at, r->element.count, simplex_corners, &repeated)) return false;
    if (repeated && r->count == 0) r->example = r->element.at[0];
    r->count += repeated;
    r->element.count = 0;
    return true;
}

static bool count_repeats(repeats *r, bool is_solid) {
    const vl_ints *tetrahedra = &r->soup->tetrahedra, *faces = is_solid ? &r->soup->solids : &r->soup->polygons;
    for (size_t at = 0; at < tetrahedra->count; at += 4) {
        if (!add_corners(r, tetrahedra->at + at, 4) || !end_element(r, 4)) return false;
    }
    for (size_t at = 0; at < faces->count; at += (size_t)faces->at[at] + 1) {
        if (!add_corners(r, faces->at + at + 1, (size_t)faces->at[at])) return false;
        bool ends_element = !is_solid || faces->at[at] == 0;
        if (ends_element && !end_element(r, is_solid ? 4 : 3)) return false;
    }
    return true;
}

static vl_status tell_of_repeats(vl_soup *soup, const int32_t *first_in_place, bool is_solid) {
    vl_context *context = soup->in->context;
    repeats r = {.soup = soup, .first_in_place = first_in_place, .seen = {.context = context}};
    bool counted = count_repeats(&r, is_solid);
    vl_index_sets_release(&r.seen);
    vl_free(r.element.at);
    VL_TRY_MEMORY(context, counted);
    if (r.count == 0) return VL_OK;
    const double *place = soup->vertices.at + 3 * (size_t)r.example;
    vl_notice(context, "%s: %zu %s%s repeated, the first at (%g, %g, %g); each copy counts in the domain's %s",
              soup->in->path, r.count, is_solid ? "element" : "face", r.count == 1 ? " is" : "s are", place[0],
              place[1], place[2], is_solid ? "volume" : "area");
    return VL_OK;
}

// Solids in different pieces of a file share a face only by its place, so their corners are welded first.
static vl_status make_solid(vl_soup *soup, const int32_t *first_in_place, vl_domain **out) {
    vl_context *context = soup->in->context;
    int32_t *solids = soup->solids.at;
    for (size_t at = 0; at < soup->solids.count; at += (size_t)solids[at] + 1) {
        for (size_t k = 1; k <= (size_t)solids[at]; k++) solids[at + k] = first_in_place[solids[at + k]];
    }
    vl_faulty_solids faulty;
    VL_TRY(vl_tetrahedralize(context, &soup->solids, &soup->vertices, &soup->tetrahedra, &faulty));
    if (faulty.count > 0) {
        vl_notice(context,
                  "%s: %zu element%s tangled or not closed, the first near (%g, %g, %g); the domain may have "
                  "gaps or overlaps there",
                  soup->in->path, faulty.count, faulty.count == 1 ? " is" : "s are", faulty.place[0], faulty.place[1],
                  faulty.place[2]);
    }
    if (soup->tetrahedra.count == 0) return vl_refuse(context, "the mesh has no volume: every element is flat");
    return vl_domain_mesh(context, 3, vl_soup_count(soup), soup->vertices.at, 4, soup->tetrahedra.count / 4,
                          soup->tetrahedra.at, out);
}

static vl_status make_surface(vl_soup *soup, vl_domain **out) {
    vl_context *context = soup->in->context;
    size_t count = vl_soup_count(soup);
    vl_ints *triangles = &soup->corners; // that list is free by now
    for (size_t at = 0; at < soup->polygons.count; at += (size_t)soup->polygons.at[at] + 1) {
        const int32_t *polygon = soup->polygons.at + at;
        VL_TRY(vl_clip_ears(context, soup->vertices.at, 3, polygon + 1, polygon[0], triangles));
    }
    if (soup->planar) vl_soup_drop_z(soup);
    return vl_domain_mesh(context, soup->planar ? 2 : 3, count, soup->vertices.at, 3, triangles->count / 3,
                          triangles->at, out);
}

bool vl_soup_domain(vl_soup *soup, vl_domain **out) {
    vl_input *in = soup->in;
    size_t count = vl_soup_count(soup);
    if (soup->highest > (int64_t)count) {
        in->mark = soup->highest_mark;
        return vl_input_fail(in, "vertex %lld is out of range: there are %zu", (long long)soup->highest_shown, count);
    }
    if (count > VL_MAX_COUNT) return vl_input_reject(in, "the mesh is beyond the limit of %d vertices", VL_MAX_COUNT);
    bool is_solid = soup->tetrahedra.count > 0 || soup->solids.count > 0;
    if (!is_solid && soup->polygons.count == 0)
        return vl_input_reject(in, "the file has %zu vertices, and no faces or tetrahedra", count);

    int32_t *first_in_place = VL_NEW(in->context, int32_t, count);
    if (!first_in_place) return vl_input_got(in, false);
    vl_status status = vl_weld_points(in->context, soup->vertices.at, (int32_t)count, 3, first_in_place);
    if (status == VL_OK) status = tell_of_repeats(soup, first_in_place, is_solid);
    if (status == VL_OK) status = is_solid ? make_solid(soup, first_in_place, out) : make_surface(soup, out);
    vl_free(first_in_place);
    return vl_input_try(in, status);
}
