// Runs the visitor that docs/architecture.md gives as an example, on a diagram whose radii are known.
#include "vorolab.h"

#include <math.h>
#include <stdio.h>

vl_status vl_diagram_radii(vl_diagram *diagram, double *radii);

// The line x = 1/2 halves the unit square, which is given as two triangles so that each cell has two pieces. The third
// site repeats the first, and has no cell.
int main(void) {
    const double vertices[] = {0, 0, 1, 0, 1, 1, 0, 1}, points[] = {0.875, 0.5, 0.125, 0.5, 0.875, 0.5};
    const int32_t triangles[] = {0, 1, 2, 0, 2, 3};
    const double expected[3] = {0.625, 0.625, 0};
    double radii[3] = {-1, -1, -1};
    vl_context *context = vl_context_create();
    vl_domain *square = NULL;
    vl_sites *sites = NULL;
    vl_diagram *diagram = NULL;
    if (!context) return 1;

    vl_status status = vl_domain_mesh(context, 2, 4, vertices, 3, 2, triangles, &square);
    if (status == VL_OK) status = vl_sites_create(context, 2, 3, points, NULL, &sites);
    if (status == VL_OK) status = vl_diagram_create(square, sites, NULL, &diagram);
    if (status == VL_OK) status = vl_diagram_radii(diagram, radii);
    bool passed = status == VL_OK;
    for (int site = 0; site < 3; site++) passed = passed && fabs(radii[site] - expected[site]) < 1e-14;
    if (!passed) printf("FAILED: radii %g %g %g; %s\n", radii[0], radii[1], radii[2], vl_context_message(context));

    vl_diagram_destroy(diagram);
    vl_sites_destroy(sites);
    vl_domain_destroy(square);
    vl_context_destroy(context);
    return !passed;
}
