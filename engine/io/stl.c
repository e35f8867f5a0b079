// STL: triangles that each list their own vertices. It is read as text or binary, and written as binary. The reader
// ignores the normals, and does not join equal vertices.
#include "base/vec3.h"
#include "geometry/ear_clipping.h"
#include "io/formats.h"

#include <float.h>

// A binary file has a header, a count, and the facets. Each is a normal, three vertices and two spare bytes.
enum { HEADER_BYTES = 80, COUNT_BYTES = 4, NORMAL_BYTES = 12, FACET_BYTES = 50 };

// Keeps the normal of a flat triangle at zero, where dividing by its length would give NaN.
#define LEAST_NORMAL_LENGTH 0x1p-1000

// Rounding a vertex to single precision is visible if it moves by more than this fraction of the mean length of an
// edge.
#define VISIBLE_SHIFT 1e-3

// Makes the latest vertex a corner of the next facet.
static void add_last_vertex(vl_soup *soup) { vl_soup_corner(soup, (double)vl_soup_count(soup), 1); }

static void read_text(vl_soup *soup) {
    vl_input *in = soup->in;
    bool in_solid = false;
    for (vl_word word = vl_input_word(in); word.length; word = vl_input_word(in)) {
        if (vl_word_is(word, "vertex")) {
            vl_soup_read_vertex(soup, 3, VL_FLOAT64);
            add_last_vertex(soup);
        } else if (vl_word_is(word, "endloop")) {
            if (soup->corners.count < 3)
                vl_input_fail(in, "a facet needs 3 vertices, but this has %zu", soup->corners.count);
            vl_soup_element(soup, VL_POLYGON);
        } else if (vl_word_is(word, "solid") || vl_word_is(word, "endsolid")) {
            in_solid = vl_word_is(word, "solid");
            vl_input_line(in);
        }
    }
    if (in_solid || soup->corners.count) vl_input_fail(in, "the file ends before 'endsolid'");
}

// Spare bytes at the end are allowed, unless they could hold another facet.
static void read_binary(vl_soup *soup, double count) {
    vl_input *in = soup->in;
    if (count * FACET_BYTES > (double)vl_input_left(in) || (count + 1) * FACET_BYTES <= (double)vl_input_left(in)) {
        vl_input_reject(in, "the header counts %.0f triangles, but the file holds %zu", count,
                        vl_input_left(in) / FACET_BYTES);
    }
    for (size_t k = 0; k < (size_t)count && vl_input_ok(in); k++) {
        const char *facet = in->at;
        in->at += NORMAL_BYTES;
        for (int c = 0; c < 3; c++) {
            vl_soup_read_vertex(soup, 3, VL_FLOAT32);
            add_last_vertex(soup);
        }
        vl_soup_element(soup, VL_POLYGON);
        in->at = facet + FACET_BYTES;
    }
}

// A binary file may start with "solid" too. So a file is binary if its size fits its count of facets, or else if it has
// two zero bytes in a row, which not even text in UTF-16 has.
void vl_read_stl(vl_soup *soup) {
    vl_input *in = soup->in, binary = *in;
    double count = -1;
    if (vl_input_left(in) >= HEADER_BYTES + COUNT_BYTES) {
        binary.at += HEADER_BYTES;
        binary.encoding = VL_LITTLE_ENDIAN;
        count = vl_input_value(&binary, (vl_scalar){'u', COUNT_BYTES}, "the count");
    }
    bool fits = count * FACET_BYTES == (double)vl_input_left(&binary);
    if (!fits && (count < 0 || !memmem(in->at, vl_input_left(in), "\0\0", 2))) {
        vl_input_decode(in);
        read_text(soup);
    } else {
        *in = binary;
        read_binary(soup, count);
    }
}

// What single precision does to the triangles that have been written.
typedef struct rounding {
    double largest_shift; // of a coordinate; it is infinite if one is beyond the range of single precision
    double edge_sum;      // the lengths of two edges of each triangle
} rounding;

static void write_triangle(vl_output *out, const vl_mesh *mesh, const int32_t *corners, rounding *loss) {
    double points[3][3], sides[2][3], normal[3];
    for (int c = 0; c < 3; c++) vl_mesh_point(mesh, corners[c], points[c]);
    for (int k = 0; k < 3; k++) {
        sides[0][k] = points[1][k] - points[0][k];
        sides[1][k] = points[2][k] - points[0][k];
    }
    vl_cross(sides[0], sides[1], normal);
    double length = vl_max(sqrt(vl_dot(normal, normal, 3)), LEAST_NORMAL_LENGTH);
    for (int k = 0; k < 3; k++) vl_put_float32(out, (float)(normal[k] / length));
    for (int c = 0; c < 3; c++) {
        for (int k = 0; k < 3; k++) {
            float stored = fabs(points[c][k]) <= FLT_MAX ? (float)points[c][k] : INFINITY;
            loss->largest_shift = vl_max(loss->largest_shift, fabs(stored - points[c][k]));
            vl_put_float32(out, stored);
        }
    }
    for (int side = 0; side < 2; side++) loss->edge_sum += sqrt(vl_dot(sides[side], sides[side], 3));
    vl_put_binary(out, 0, 2);
}

static vl_status judge_rounding(const vl_output *out, const vl_mesh *mesh, rounding loss, size_t triangles) {
    if (isinf(loss.largest_shift))
        return vl_refuse(mesh->context, "%s: the coordinates are beyond the range of STL's single precision",
                         out->path);
    double mean_edge = triangles > 0 ? loss.edge_sum / (2 * (double)triangles) : 0;
    if (loss.largest_shift > VISIBLE_SHIFT * mean_edge) {
        vl_notice(mesh->context,
                  "%s: STL's single precision moves vertices by up to %.2g, where edges are about %.2g "
                  "long; .ply, .obj, .off and .vtu keep every digit",
                  out->path, loss.largest_shift, mean_edge);
    }
    return VL_OK;
}

// Ear clipping cuts a polygon of n corners into n - 2 triangles, so their count is known beforehand.
vl_status vl_write_stl(vl_output *out, const vl_mesh *mesh) {
    static const char header[HEADER_BYTES] = "vorolab";
    size_t count = mesh->corners.count - 2 * mesh->faces.count;
    if (count > UINT32_MAX) return vl_refuse(mesh->context, "%zu triangles are beyond the limit of STL", count);
    vl_put_bytes(out, header, sizeof header);
    vl_put_binary(out, count, COUNT_BYTES);
    vl_ints triangles = {0};
    rounding loss = {0, 0};
    vl_status status = VL_OK;
    for (size_t face = 0; face < mesh->faces.count && status == VL_OK; face++) {
        int32_t size = mesh->faces.at[face].size;
        triangles.count = 0;
        status =
            vl_clip_ears(mesh->context, mesh->vertices.at, mesh->dim, vl_mesh_corners(mesh, face), size, &triangles);
        VL_ASSERT(status != VL_OK || triangles.count == 3 * (size_t)(size - 2));
        for (size_t at = 0; at < triangles.count; at += 3) write_triangle(out, mesh, triangles.at + at, &loss);
    }
    vl_free(triangles.at);
    return status == VL_OK ? judge_rounding(out, mesh, loss, count) : status;
}
