#include "cells/fan.h"

static void place_corners(vl_wrap_fan *fan, const vl_wrap *wrap, int lane, int count) {
    const vl_wrap_lane *own = &wrap->lanes[lane];
    double radius = 1 / own->near.scale;
    for (int c = 0; c < count; c++) {
        vl_meeting m;
        VL_UNROLL for (int p = 0; p < 3; p++) {
            const double *foot = wrap->feet[lane * VL_WRAP_PLANES + own->planes[c][p]].v;
            VL_UNROLL for (int k = 0; k < 4; k++) m.feet[p][k] = foot[k];
        }
        vl_meeting_place(&m);
        VL_UNROLL for (int k = 0; k < 3; k++) fan->corners[c][k] = m.corner[k] * radius;
    }
}

// The corner whose faces have the most edges, which leaves the fewest triangles.
static int best_apex(const vl_wrap_lane *own, int count) {
    uint8_t edges[VL_WRAP_PLANES] = {0};
    int best = 0;
    for (int c = 0; c < count; c++) {
        VL_UNROLL for (int p = 0; p < 3; p++) edges[own->planes[c][p]]++;
    }
    for (int c = 0; c < count; c++) {
        int rank = (edges[own->planes[c][0]] + edges[own->planes[c][1]] + edges[own->planes[c][2]]) << 8 | c;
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

// The walk keeps no links, but an edge is the two corners that share two planes. The loops write each item and then
// keep it or not, since a branch there cannot be predicted.
void vl_wrap_fan_set(vl_wrap_fan *fan, const vl_wrap *wrap, int lane, int corner_count) {
    const vl_wrap_lane *own = &wrap->lanes[lane];
    uint8_t hub[VL_WRAP_PLANES], last_on[VL_WRAP_PLANES << 8];
    uint32_t edges[3 * VL_WRAP_CORNERS]; // each has its pair of planes and its two ends
    int apex = fan->apex = best_apex(own, corner_count), edge_count = 0, count = 0;
    place_corners(fan, wrap, lane, corner_count);
    for (int c = 0; c < corner_count; c++) {
        const uint8_t planes[3] = {own->planes[c][0], own->planes[c][1], own->planes[c][2]};
        VL_UNROLL for (int p = 0; p < 3; p++) {
            int32_t pair = pair_of(planes, p);
            edges[3 * c + p] = (uint32_t)pair << 16 | (uint32_t)c;
            hub[planes[p]] = last_on[pair] = (uint8_t)c;
        }
    }
    VL_UNROLL for (int p = 0; p < 3; p++) hub[own->planes[apex][p]] = (uint8_t)apex;
    for (int k = 0; k < 3 * corner_count; k++) {
        // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the loop above set each pair that is in use
        uint32_t edge = edges[k], other = last_on[edge >> 16];
        edges[edge_count] = edge | other << 8;
        edge_count += other != (edge & 255);
    }
    for (int k = 0; k < edge_count; k++) {
        uint32_t edge = edges[k], from = edge & 255, to = edge >> 8 & 255;
        VL_UNROLL for (int side = 0; side < 2; side++) {
            uint32_t center = hub[edge >> (16 + 8 * side) & 255];
            fan->triangles[count] = center << 16 | (edge & 0xFFFF);
            count += (center != from) & (center != to) & (center != (uint32_t)apex);
        }
    }
    fan->count = count;
}
