// Messages count sites, vertices and other items from 0 for a caller in C, and from 1 once the index base is set.
#include "vorolab_private.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double low[] = {0, 0}, high[] = {1, 1};
static const double points[] = {0.25, 0.5, 0.75, 0.5, 0.25, 0.5}; // the last repeats the first

static int failures;

// The call must have been refused with a message that holds `before`, the number and `after`.
static void expect(const vl_context *context, vl_status status, const char *before, int number, const char *after) {
    char wanted[100];
    (void)snprintf(wanted, sizeof wanted, "%s %d%s", before, number, after);
    if (status == VL_BAD_INPUT && strstr(vl_context_message(context), wanted)) return;
    printf("expected \"%s\", but got status %d and \"%s\"\n", wanted, status, vl_context_message(context));
    failures++;
}

static void check_constructors(vl_context *context, int base) {
    const double broken[] = {0, 0, NAN, 0}, bow_tie[] = {0, 0, 1, 1, 1, 0, 0, 1};
    vl_sites *sites = NULL;
    vl_domain *domain = NULL;
    vl_density *density = NULL;
    expect(context, vl_sites_create(context, 2, 2, broken, NULL, &sites), "x of site", base + 1, " is");
    expect(context, vl_sites_create(context, 2, 3, points, broken, &sites), "weight of site", base + 2, " is");
    vl_status status = vl_domain_mesh(context, 2, 3, points, 3, 1, (int32_t[]){0, 1, 7}, &domain);
    expect(context, status, "simplex", base, " uses");
    expect(context, status, "uses vertex", base + 7, ",");
    expect(context, vl_domain_polygon(context, 1, (size_t[]){2}, points, &domain), "ring", base, " has");
    expect(context, vl_domain_polygon(context, 1, (size_t[]){2}, broken, &domain), "ring", base, " is");
    expect(context, vl_domain_polygon(context, 1, (size_t[]){4}, bow_tie, &domain), "polygon", base, " is");
    expect(context, vl_density_grid(context, 2, (size_t[]){2, 2}, broken, low, high, &density), "value", base + 2,
           " of");
}

static void check_calls(vl_context *context, int base, vl_domain *box, vl_sites *sites, vl_diagram *diagram) {
    const int32_t absent = 5;
    vl_sites *result = NULL;
    vl_mesh *mesh = NULL;
    expect(context, vl_sites_set(sites, absent, low), "no site", base + absent, " among 3");
    expect(context, vl_diagram_mesh(diagram, &absent, 1, 0, &mesh), "no cell", base + absent, " among 3");

    vl_cvt_options cvt = vl_cvt_defaults();
    cvt.fixed = &absent;
    cvt.fixed_count = 1;
    expect(context, vl_cvt(box, sites, &cvt, &result, NULL), "fixed site", base + absent, " is");

    vl_transport_options transport = vl_transport_defaults();
    vl_status status = vl_transport(box, sites, &transport, &result, NULL);
    expect(context, status, "sites", base, " and");
    expect(context, status, "and", base + 2, " are equal");

    vl_sites *pair = NULL, *single = NULL;
    if (vl_sites_create(context, 2, 2, points, NULL, &pair) != VL_OK) failures++;
    if (vl_sites_create(context, 2, 1, points, NULL, &single) != VL_OK) failures++;
    if (pair && single) {
        transport.masses = (double[]){1, -1};
        expect(context, vl_transport(box, pair, &transport, &result, NULL), "of site", base + 1, " is");
        vl_site_sets sets = {.sets = (const vl_sites *[]){pair, single}, .count = 2};
        vl_figures figures;
        expect(context, vl_analyze(box, &sets, &figures), "set", base + 1, " has");
    }
    vl_sites_destroy(pair);
    vl_sites_destroy(single);
}

int main(void) {
    vl_context *context = vl_context_create();
    vl_domain *box = NULL;
    vl_sites *sites = NULL;
    vl_diagram *diagram = NULL;
    if (!context || vl_domain_box(context, 2, low, high, NULL, &box) != VL_OK ||
        vl_sites_create(context, 2, 3, points, NULL, &sites) != VL_OK ||
        vl_diagram_create(box, sites, NULL, &diagram) != VL_OK)
        return 1;
    for (int base = 0; base <= 1; base++) {
        if (base > 0) vl_context_set_index_base(context, base); // 0 must be the default
        check_constructors(context, base);
        check_calls(context, base, box, sites, diagram);
    }
    vl_diagram_destroy(diagram);
    vl_sites_destroy(sites);
    vl_domain_destroy(box);
    vl_context_destroy(context);
    return failures > 0;
}
