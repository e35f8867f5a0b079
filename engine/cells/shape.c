#include "cells/shape.h"

static void of_polygon(vl_shape *shape, const vl_worker *worker, int lane) {
    shape->face_count = shape->corner_count;
    for (int c = 0; c < shape->corner_count; c++) {
        shape->faces[c] = vl_candidates_label(&worker->lanes->near[lane], worker->lanes->onward[c][lane]);
        VL_UNROLL for (int k = 0; k < 3; k++) shape->corners[c][k] = k < 2 ? worker->walked.corners[c][k][lane] : 0.0;
    }
}

// Each corner after the first has two planes of an earlier one.
static void of_polyhedron(vl_shape *shape, const vl_wrap_lane *own) {
    uint8_t face_of[VL_WRAP_PLANES], planes[VL_SHAPE_FACES + 1];
    int count = 2;
    memset(face_of, 255, sizeof face_of);
    VL_UNROLL for (int p = 0; p < 2; p++) face_of[planes[p] = own->planes[0][p]] = (uint8_t)p;
    for (int c = 0; c < shape->corner_count; c++) {
        int plane = planes[count] = own->planes[c][2], face = face_of[plane] < count ? face_of[plane] : count;
        face_of[plane] = (uint8_t)face;
        count += face == count;
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[c][p] = face_of[own->planes[c][p]];
    }
    for (int face = 0; face < count; face++) shape->faces[face] = vl_wrap_label(own, planes[face]);
    shape->face_count = count;
}

void vl_shape_of_lane(vl_shape *shape, const vl_worker *worker, int lane) {
    shape->corner_count = worker->walked.corner_count[lane];
    if (worker->domain->dim == 2) {
        of_polygon(shape, worker, lane);
    } else {
        of_polyhedron(shape, &worker->wrap->lanes[lane]);
    }
}

void vl_shape_of_kept(vl_shape *shape, const vl_kept_shapes *kept, int32_t slot) {
    const vl_kept_shape *old = &kept->shapes[kept->number_in[slot]];
    shape->corner_count = old->corner_count;
    shape->face_count = old->corner_count / 2 + 2;
    for (int face = 0; face < shape->face_count; face++) shape->faces[face] = vl_kept_label(old, face, kept->slot_of);
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) shape->planes[c][p] = old->planes[p][c];
    }
}

void vl_shape_keep(const vl_shape *shape, const vl_kept_shapes *kept, int32_t slot, double radius) {
    vl_kept_shape *out = &kept->shapes[kept->number_in[slot]];
    int count = shape->corner_count;
    if (count > VL_KEPT_CORNERS) return;
    for (int face = 0; face < shape->face_count; face++) {
        vl_label label = shape->faces[face];
        out->sites[face] = label.slot < 0 ? label.slot : kept->number_in[label.slot];
        out->images[face] = (uint8_t)label.image;
    }
    for (int c = 0; c < VL_KEPT_CORNERS; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) out->planes[p][c] = shape->planes[c < count ? c : count - 1][p];
    }
    out->corner_count = (uint8_t)count;
    out->radius = (float)vl_min(radius / kept->unit, 1e30);
}

static void place_corners(vl_shape *shape, const vl_tree *tree, int32_t slot, double scale) {
    double feet[VL_SHAPE_FACES][4], site[3], radius = 1 / scale;
    VL_UNROLL for (int k = 0; k < 3; k++) site[k] = tree->coord[k][slot];
    for (int face = 0; face < shape->face_count; face++)
        vl_foot_of(feet[face], tree, site, vl_tree_weight(tree, slot), shape->faces[face], scale, tree->weight);
    for (int c = 0; c < shape->corner_count; c++) {
        vl_meeting m;
        VL_UNROLL for (int p = 0; p < 3; p++) {
            VL_UNROLL for (int k = 0; k < 4; k++) m.feet[p][k] = feet[shape->planes[c][p]][k];
        }
        vl_meeting_place(&m);
        VL_UNROLL for (int k = 0; k < 3; k++) shape->corners[c][k] = m.corner[k] * radius;
    }
}

// The corner whose faces have the most edges, which leaves the fewest tetrahedra.
static int best_apex(const vl_shape *shape) {
    uint8_t edges[VL_SHAPE_FACES] = {0};
    int best = 0;
    for (int c = 0; c < shape->corner_count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) edges[shape->planes[c][p]]++;
    }
    for (int c = 0; c < shape->corner_count; c++) {
        int rank = (edges[shape->planes[c][0]] + edges[shape->planes[c][1]] + edges[shape->planes[c][2]]) << 8 | c;
        best = rank > best ? rank : best;
    }
    return best & 255;
}

// The two planes of the edge that leaves a corner's plane p.
static int32_t pair_of(const uint8_t *planes, int p) {
    int32_t a = planes[(p + 1) % 3], b = planes[(p + 2) % 3];
    int32_t lower = b + ((a - b) & (a - b) >> 31); // a branch here cannot be predicted
    return lower << 8 | (a + b - lower);
}

// A shape has no links, but an edge is the two corners that share two planes. The loops write each item and then keep
// it or not, since a branch there cannot be predicted.
void vl_shape_place(vl_shape *shape, const vl_worker *worker, int32_t slot) {
    uint8_t hub[VL_SHAPE_FACES], last_on[VL_SHAPE_FACES << 8];
    uint32_t edges[3 * VL_WRAP_CORNERS]; // each has its pair of planes and its two ends
    int corner_count = shape->corner_count, apex = shape->apex = best_apex(shape), edge_count = 0, count = 0;
    place_corners(shape, worker->cell.tree, slot, worker->nearby.pools->scale);
    for (int c = 0; c < corner_count; c++) {
        const uint8_t planes[3] = {shape->planes[c][0], shape->planes[c][1], shape->planes[c][2]};
        VL_UNROLL for (int p = 0; p < 3; p++) {
            int32_t pair = pair_of(planes, p);
            edges[3 * c + p] = (uint32_t)pair << 16 | (uint32_t)c;
            hub[planes[p]] = last_on[pair] = (uint8_t)c;
        }
    }
    VL_UNROLL for (int p = 0; p < 3; p++) hub[shape->planes[apex][p]] = (uint8_t)apex;
    for (int k = 0; k < 3 * corner_count; k++) {
        // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the loop above set each pair that is in use
        uint32_t edge = edges[k], other = last_on[edge >> 16];
        edges[edge_count] = edge | other << 8;
        edge_count += other != (edge & 255);
    }
    for (int k = 0; k < edge_count; k++) {
        uint32_t edge = edges[k], from = edge & 255, to = edge >> 8 & 255;
        VL_UNROLL for (int side = 0; side < 2; side++) {
            uint32_t face = edge >> (16 + 8 * side) & 255, center = hub[face];
            shape->triangles[count] = face << 24 | (edge & 0xFFFF) << 8 | center;
            count += (center != from) & (center != to);
        }
    }
    shape->triangle_count = count;
}

void vl_shape_measure(const vl_shape *shape, int dim, double *measures) {
    double start[3], u[3], v[3], normal[3];
    for (int face = 0; face < shape->face_count; face++) {
        const double *from = shape->corners[face], *to = shape->corners[face + 1 < shape->face_count ? face + 1 : 0];
        VL_UNROLL for (int k = 0; k < 2; k++) u[k] = to[k] - from[k];
        measures[face] = dim == 2 ? sqrt(vl_dot(u, u, 2)) : 0.0;
    }
    for (int t = 0; dim == 3 && t < shape->triangle_count; t++) {
        vl_shape_triangle(shape, shape->triangles[t], start, u, v);
        vl_cross(u, v, normal);
        measures[vl_triangle_face(shape->triangles[t])] += 0.5 * sqrt(vl_dot(normal, normal, 3));
    }
}
