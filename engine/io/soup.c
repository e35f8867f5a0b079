// Collects the elements of a mesh file, and cuts them into simplices. soup.h describes the interface.
#include "io/soup.h"

#include "geometry/ear_clipping.h"
#include "geometry/sites.h"

void vl_soup_vertex(vl_soup *soup, const double *point) {
    vl_input *in = soup->in;
    for (int k = 0; k < 3; k++) {
        const char *fault = vl_coordinate_fault(point[k]);
        if (fault) vl_input_fail(in, "%c is %s (%g)", "xyz"[k], fault, point[k]);
    }
    if (vl_input_ok(in)) vl_input_got(in, VL_APPEND(in->context, soup->vertices, point, 3));
}

void vl_soup_read_vertex(vl_soup *soup, int dim, vl_scalar type) {
    double point[3] = {0, 0, 0};
    for (int k = 0; k < dim; k++) point[k] = vl_input_value(soup->in, type, "a coordinate");
    vl_soup_vertex(soup, point);
}

void vl_soup_corner(vl_soup *soup, double index, int base) {
    vl_input *in = soup->in;
    int64_t vertex = vl_input_whole(in, index, "a vertex number") - base;
    if (vertex < 0 || vertex >= VL_MAX_COUNT) vl_input_fail(in, "vertex %.0f is out of range", index);
    if (!vl_input_ok(in)) return;
    if (vertex >= soup->highest) {
        soup->highest = vertex + 1;
        soup->highest_shown = vertex + base;
        soup->highest_mark = in->mark;
    }
    vl_input_got(in, VL_PUSH(in->context, soup->corners, (int32_t)vertex));
}

// Drops a polygon of fewer than three corners. This and the next two return false when memory has run out.
static bool add_polygon(vl_soup *soup, const int32_t *corners, size_t count) {
    vl_context *context = soup->in->context;
    return count < 3 ||
           (VL_PUSH(context, soup->polygons, (int32_t)count) && VL_APPEND(context, soup->polygons, corners, count));
}

// Cuts a solid of `count` corners into tetrahedra, by joining its lowest-numbered vertex to a triangle fan of each
// face. A fan starts at its face's lowest-numbered vertex, so two solids that share a face cut it alike. `faces` has a
// word for each face, whose digits are places among the solid's corners.
static bool add_solid(vl_soup *soup, const char *faces, int count) {
    const int32_t *corners = soup->corners.at;
    VL_ASSERT(soup->corners.count >= (size_t)count);
    int32_t apex = corners[0];
    for (int k = 1; k < count; k++) apex = corners[k] < apex ? corners[k] : apex;
    while (*faces) {
        int32_t face[4] = {0};
        size_t size = strcspn(faces, " "), first = 0;
        VL_ASSERT(size == 3 || size == 4);
        for (size_t k = 0; k < size; k++) {
            face[k] = corners[faces[k] - '0'];
            if (face[k] < face[first]) first = k;
        }
        faces += size + (faces[size] == ' ');
        if (face[first] == apex) continue; // its tetrahedra would be flat
        for (size_t k = 1; k + 1 < size; k++) {
            int32_t four[4] = {apex, face[first], face[(first + k) % size], face[(first + k + 1) % size]};
            if (!VL_APPEND(soup->in->context, soup->tetrahedra, four, 4)) return false;
        }
    }
    return true;
}

static bool add_element(vl_soup *soup, vl_element kind) {
    const int32_t *corners = soup->corners.at;
    switch (kind) {
    case VL_POLYGON: return add_polygon(soup, corners, soup->corners.count);
    case VL_TETRAHEDRON: return VL_APPEND(soup->in->context, soup->tetrahedra, corners, 4);
    case VL_PYRAMID: return add_solid(soup, "0123 014 124 234 304", 5);
    case VL_PRISM: return add_solid(soup, "012 345 0143 1254 2035", 6);
    case VL_HEXAHEDRON: return add_solid(soup, "0123 4567 0154 1265 2376 3047", 8);
    case VL_STRIP: // every second triangle is turned over, so that all face one way
        for (size_t k = 0; k + 2 < soup->corners.count; k++) {
            int32_t three[3] = {corners[k + k % 2], corners[k + 1 - k % 2], corners[k + 2]};
            if (!add_polygon(soup, three, 3)) return false;
        }
        break;
    case VL_NO_ELEMENT: break;
    }
    return true;
}

void vl_soup_element(vl_soup *soup, vl_element kind) {
    static const size_t needed[] = {[VL_TETRAHEDRON] = 4, [VL_PYRAMID] = 5, [VL_PRISM] = 6, [VL_HEXAHEDRON] = 8};
    if (soup->corners.count < needed[kind]) {
        vl_input_fail(soup->in, "the element has %zu corners, but its kind needs %zu", soup->corners.count,
                      needed[kind]);
    }
    if (vl_input_ok(soup->in) && !soup->vertices_only) vl_input_got(soup->in, add_element(soup, kind));
    soup->corners.count = 0;
}

void vl_soup_drop_z(vl_soup *soup) {
    double *vertices = soup->vertices.at;
    soup->vertices.count = 2 * vl_soup_count(soup);
    for (size_t k = 0; k < soup->vertices.count; k++) vertices[k] = vertices[k / 2 * 3 + k % 2];
}

bool vl_soup_domain(vl_soup *soup, vl_domain **out) {
    vl_input *in = soup->in;
    size_t count = vl_soup_count(soup);
    double *vertices = soup->vertices.at;
    if (soup->highest > (int64_t)count) {
        in->mark = soup->highest_mark;
        return vl_input_fail(in, "vertex %lld is out of range: there are %zu", (long long)soup->highest_shown, count);
    }
    if (soup->tetrahedra.count) {
        return vl_input_try(in, vl_domain_mesh(in->context, 3, count, vertices, 4, soup->tetrahedra.count / 4,
                                               soup->tetrahedra.at, out));
    }
    if (!soup->polygons.count)
        return vl_input_reject(in, "the file has %zu vertices, and no faces or tetrahedra", count);

    // The list of corners is free by now, and takes the triangles.
    vl_ints *triangles = &soup->corners;
    for (size_t at = 0; at < soup->polygons.count; at += (size_t)soup->polygons.at[at] + 1) {
        const int32_t *polygon = soup->polygons.at + at;
        if (!vl_input_try(in, vl_clip_ears(in->context, vertices, 3, polygon + 1, polygon[0], triangles))) return false;
    }
    if (soup->planar) vl_soup_drop_z(soup);
    return vl_input_try(in, vl_domain_mesh(in->context, soup->planar ? 2 : 3, count, vertices, 3, triangles->count / 3,
                                           triangles->at, out));
}

void vl_soup_release(vl_soup *soup) {
    vl_free(soup->vertices.at);
    vl_free(soup->polygons.at);
    vl_free(soup->tetrahedra.at);
    vl_free(soup->corners.at);
}
