#include "scenes.h"

#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

void must(vl_context *context, vl_status status) {
    if (status == VL_OK) return;
    (void)fprintf(stderr, "vorolab-bench: %s\n", vl_context_message(context));
    exit(1);
}

vl_domain *unit_box(vl_context *context, int dim) {
    const double low[3] = {0, 0, 0}, high[3] = {1, 1, 1};
    vl_domain *box = NULL;
    must(context, vl_domain_box(context, dim, low, high, NULL, &box));
    return box;
}

// Draws a point of a Plummer sphere with a = 0.02, or of the cube outside a ball of radius 0.35.
static void draw_uneven(pattern kind, vl_random *random, double *point) {
    for (bool inside = false; !inside;) {
        double square = 0;
        for (int k = 0; k < 3; k++) {
            point[k] = vl_random_unit(random) - 0.5;
            square += point[k] * point[k];
        }
        inside = kind == PLUMMER ? square < 0.25 : square > 0.35 * 0.35;
        double scale = kind == PLUMMER ? 0.02 / sqrt((pow(vl_random_unit(random), -2.0 / 3) - 1) * square) : 1;
        for (int k = 0; k < 3; k++) {
            point[k] = 0.5 + point[k] * scale;
            inside = inside && point[k] > 0 && point[k] < 1;
        }
    }
}

vl_sites *make_sites(vl_context *context, vl_domain *domain, pattern kind, size_t count) {
    vl_sampling options = {.count = count, .jitter = kind == JITTERED, .seed = 1};
    vl_sites *sites = NULL;
    must(context, (kind == JITTERED || kind == LATTICE ? vl_sites_grid : vl_sites_random)(domain, &options, &sites));
    vl_random random = {2};
    for (size_t site = 0; site < count; site++) {
        double point[3];
        // Weights up to the squared spacing hide about 8% of the sites.
        double weight = vl_random_unit(&random) * pow((double)count, -2.0 / 3);
        if (kind == WEIGHTED) must(context, vl_sites_set_weight(sites, site, weight));
        if (kind != PLUMMER && kind != EMPTY_BALL) continue;
        draw_uneven(kind, &random, point);
        must(context, vl_sites_set(sites, site, point));
    }
    return sites;
}

vl_domain *triangulated_square(vl_context *context, int side) {
    size_t cells = side ? (size_t)side : 1, row = cells + 1;
    double *vertices = malloc(2 * row * row * sizeof *vertices);
    int32_t *triangles = malloc(6 * cells * cells * sizeof *triangles), *next = triangles;
    if (!vertices || !triangles) abort();
    for (size_t y = 0; y < row; y++) {
        for (size_t x = 0; x < row; x++) {
            size_t at = y * row + x, corners[6] = {at, at + 1, at + row, at + 1, at + row + 1, at + row};
            vertices[2 * at] = (double)x / (double)cells;
            vertices[2 * at + 1] = (double)y / (double)cells;
            for (int k = 0; x < cells && y < cells && k < 6; k++) *next++ = (int32_t)corners[k];
        }
    }
    vl_domain *domain = NULL;
    must(context, vl_domain_mesh(context, 2, row * row, vertices, 3, side ? 2 * cells * cells : 1, triangles, &domain));
    free(vertices);
    free(triangles);
    return domain;
}
