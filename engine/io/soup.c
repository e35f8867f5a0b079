// Collects the elements of a mesh file. soup.h describes the interface.
#include "io/soup.h"

#include "geometry/half_edges.h"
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

// Drops a polygon of fewer than three corners. This and the next functions return false when memory has run out.
static bool add_polygon(vl_soup *soup, const int32_t *corners, size_t count) {
    vl_context *context = soup->in->context;
    return count < 3 ||
           (VL_PUSH(context, soup->polygons, (int32_t)count) && VL_APPEND(context, soup->polygons, corners, count));
}

static bool end_solid(vl_soup *soup) { return VL_PUSH(soup->in->context, soup->solids, 0); }

// `faces` has a word for each face, whose digits are places among the solid's corners.
static bool add_solid(vl_soup *soup, const char *faces) {
    vl_context *context = soup->in->context;
    while (*faces) {
        size_t size = strcspn(faces, " ");
        if (!VL_PUSH(context, soup->solids, (int32_t)size)) return false;
        for (size_t k = 0; k < size; k++) {
            if (!VL_PUSH(context, soup->solids, soup->corners.at[faces[k] - '0'])) return false;
        }
        faces += size + (faces[size] == ' ');
    }
    return end_solid(soup);
}

static bool add_polyhedron_face(vl_soup *soup) {
    if (soup->corners.count < 3) return true;
    if (!soup->polyhedron) soup->polyhedron = vl_mesh_create(soup->in->context, 3, VL_PATCHES);
    return soup->polyhedron && vl_mesh_add_face(soup->polyhedron, soup->corners.at, (int32_t)soup->corners.count);
}

static bool add_polyhedron(vl_soup *soup) {
    vl_context *context = soup->in->context;
    vl_mesh *faces = soup->polyhedron;
    if (!faces || faces->faces.count == 0) return true;
    if (!vl_mesh_orient_faces(faces)) return false;
    for (size_t face = 0; face < faces->faces.count; face++) {
        int32_t size = faces->faces.at[face].size;
        if (!VL_PUSH(context, soup->solids, size)) return false;
        if (!VL_APPEND(context, soup->solids, vl_mesh_corners(faces, face), size)) return false;
    }
    faces->faces.count = 0;
    faces->corners.count = 0;
    return end_solid(soup);
}

static bool add_element(vl_soup *soup, vl_element kind) {
    const int32_t *corners = soup->corners.at;
    if (soup->drops_repeats && kind != VL_NO_ELEMENT) {
        // A quadrilateral does not repeat a tetrahedron that has the same corners.
        vl_index_sets *seen = kind == VL_POLYGON ? &soup->polygons_seen : &soup->solids_seen;
        bool repeated = false;
        seen->context = soup->in->context;
        if (!vl_index_sets_add(seen, corners, soup->corners.count, 0, &repeated)) return false;
        if (repeated) return true;
    }
    switch (kind) {
    case VL_POLYGON: return add_polygon(soup, corners, soup->corners.count);
    case VL_TETRAHEDRON: return VL_APPEND(soup->in->context, soup->tetrahedra, corners, 4);
    case VL_PYRAMID: return add_solid(soup, "0321 014 124 234 304");
    case VL_PRISM: return add_solid(soup, "021 345 0143 1254 2035");
    case VL_HEXAHEDRON: return add_solid(soup, "0321 4567 0154 1265 2376 3047");
    case VL_POLYHEDRON_FACE: return add_polyhedron_face(soup);
    case VL_POLYHEDRON: return add_polyhedron(soup);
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
    static const size_t needed[VL_POLYHEDRON + 1] = {
        [VL_TETRAHEDRON] = 4, [VL_PYRAMID] = 5, [VL_PRISM] = 6, [VL_HEXAHEDRON] = 8};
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

void vl_soup_release(vl_soup *soup) {
    vl_free(soup->vertices.at);
    vl_free(soup->polygons.at);
    vl_free(soup->tetrahedra.at);
    vl_free(soup->solids.at);
    vl_free(soup->corners.at);
    vl_mesh_destroy(soup->polyhedron);
    vl_index_sets_release(&soup->polygons_seen);
    vl_index_sets_release(&soup->solids_seen);
}
