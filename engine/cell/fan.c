// The loops write each item and then keep it or not, since a branch there cannot be predicted.
#include "cell/fan.h"

// For each corner, the other end of the edge that leaves each of its planes.
typedef struct corner_links {
    uint8_t to[VL_GIFT3_CORNERS][3];
} corner_links;

// The two planes of that edge.
static int32_t pair_of(const vl_shape *shape, int c, int p) {
    int32_t a = shape->planes[(p + 1) % 3][c], b = shape->planes[(p + 2) % 3][c];
    int32_t lower = b + ((a - b) & (a - b) >> 31);
    return lower * VL_SHAPE_FACES + (a + b - lower);
}

// An edge is the two corners that share two planes.
static void link_corners(corner_links *out, const vl_shape *shape) {
    uint8_t ends[VL_SHAPE_FACES * VL_SHAPE_FACES];
    int32_t pairs[3][VL_GIFT3_CORNERS];
    memset(ends, 0, (size_t)shape->face_count * VL_SHAPE_FACES);
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) ends[pairs[p][c] = pair_of(shape, c, p)] ^= (uint8_t)c;
    }
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) out->to[c][p] = ends[pairs[p][c]] ^ (uint8_t)c;
    }
}

static uint32_t pack(int a, int b, int c, int d) { return (uint32_t)(a | b << 8 | c << 16 | d << 24); }

// Makes a fan for each face but the `skipped`, without the corners that are `cut` off. Both are sets of bits.
static void cut_faces(vl_shape_fan *fan, const vl_shape *shape, const corner_links *links, uint64_t skipped,
                      uint64_t cut) {
    uint8_t hub[VL_SHAPE_FACES];
    uint32_t sides[3 * VL_GIFT3_CORNERS + 2]; // triangles that lack their first corner
    int count = 0, kept = 0;
    for (uint64_t left = ~cut & ~(uint64_t)0 >> (64 - shape->corner_count); left; left &= left - 1) {
        int c = vl_lowest_bit(left);
        VL_UNROLL for (int p = 0; p < 3; p++) {
            int other = links->to[c][p];
            hub[shape->planes[p][c]] = (uint8_t)c;
            VL_UNROLL for (int k = 0; k < 2; k++) sides[count + k] =
                pack(0, c, other, shape->planes[(p + 1 + k) % 3][c]);
            count += 2 * (int)(left >> other & 1);
        }
    }
    for (; cut; cut &= cut - 1) {
        int c = vl_lowest_bit(cut);
        VL_UNROLL for (int p = 0; p < 3; p++) sides[count++] =
            pack(0, links->to[c][(p + 1) % 3], links->to[c][(p + 2) % 3], shape->planes[p][c]);
    }
    for (int k = 0; k < count; k++) {
        uint32_t face = sides[k] >> 24, center = hub[face];
        fan->simplices[kept] = sides[k] | center;
        kept += (center != (sides[k] >> 8 & 255)) & (center != (sides[k] >> 16 & 255)) & !(skipped >> face & 1);
    }
    fan->count = kept;
}

void vl_fan_of_faces(vl_shape_fan *fan, const vl_shape *shape) {
    corner_links links;
    link_corners(&links, shape);
    cut_faces(fan, shape, &links, 0, 0);
}

// The corner whose faces have the most edges, which leaves the fewest tetrahedra.
static int best_apex(const vl_shape *shape) {
    uint8_t edges[VL_SHAPE_FACES] = {0};
    int best = 0;
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) edges[shape->planes[p][c]]++;
    }
    for (int c = 0; c < shape->corner_count; c++) {
        int rank = (edges[shape->planes[0][c]] + edges[shape->planes[1][c]] + edges[shape->planes[2][c]]) << 8 | c;
        best = rank > best ? rank : best;
    }
    return best & 255;
}

static uint64_t faces_of(const vl_shape *shape, int c) {
    return (uint64_t)1 << shape->planes[0][c] | (uint64_t)1 << shape->planes[1][c] | (uint64_t)1 << shape->planes[2][c];
}

// Joins one corner to the faces that it is not on. Before that, it cuts off far corners that are not neighbours: each
// takes one tetrahedron, and leaves one triangle in the place of three.
void vl_fan_of_solid(vl_shape_fan *fan, const vl_shape *shape) {
    corner_links links;
    int apex = best_apex(shape);
    uint64_t near = faces_of(shape, apex), cut = 0, beside = 0;
    link_corners(&links, shape);
    for (int c = 0; c < shape->corner_count; c++) {
        uint64_t fits = (uint64_t)((faces_of(shape, c) & near) == 0) & ~beside >> c;
        cut |= fits << c;
        VL_UNROLL for (int p = 0; p < 3; p++) beside |= fits << links.to[c][p];
    }
    cut_faces(fan, shape, &links, near, cut);
    for (int k = 0; k < fan->count; k++) fan->simplices[k] = fan->simplices[k] << 8 | (uint32_t)apex;
    for (; cut; cut &= cut - 1) {
        const uint8_t *to = links.to[vl_lowest_bit(cut)];
        fan->simplices[fan->count++] = pack(apex, to[0], to[1], to[2]);
        fan->simplices[fan->count++] = pack(vl_lowest_bit(cut), to[0], to[1], to[2]);
    }
}

void vl_shape_measure(const vl_shape *shape, int dim, double *measures) {
    double start[3], u[3], v[3], normal[3];
    for (int face = 0; face < shape->face_count; face++) {
        if (dim == 2) vl_shape_side(shape, face, u);
        measures[face] = dim == 2 ? sqrt(vl_dot(u, u, 2)) : 0.0;
    }
    if (dim == 2) return;
    vl_shape_fan fan;
    vl_fan_of_faces(&fan, shape);
    for (int t = 0; t < fan.count; t++) {
        vl_fan_triangle(&fan, shape, t, start, u, v);
        vl_cross(u, v, normal);
        measures[vl_fan_item(&fan, t, 3)] += 0.5 * sqrt(vl_dot(normal, normal, 3));
    }
}
