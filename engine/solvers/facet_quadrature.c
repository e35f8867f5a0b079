// Fixed quadrature rules on facets: composite three-point Gauss-Legendre on a segment, one point per pixel for an
// image, and the composite centroid rule on a triangle.
#include "solvers/facet_quadrature.h"

enum {
    MOST_PANELS = 16,      // along one side, which bounds the cost of a long facet
    UNRESOLVED_FACTOR = 3, // times as many for a formula that may have jumps or spikes; empirical
};

// The outer Gauss points lie this far from the middle of a unit panel: sqrt(3 / 5) / 2. The weights are 5, 8, 5
// over 18.
#define GAUSS_OFFSET 0.3872983346207417

// Bounds on the fraction of a segment that crosses one pixel. The lower one limits the points on a segment, and the
// upper one keeps the step finite along an axis that the segment does not move on.
#define LEAST_PIXEL_STEP 1e-4
#define MOST_PIXEL_STEP 1e30

vl_status vl_facet_quadrature_flush(vl_facet_quadrature *quadrature) {
    if (quadrature->status == VL_OK && quadrature->count > 0)
        quadrature->status =
            vl_evaluator_evaluate(quadrature->evaluator, quadrature->count, quadrature->evaluator->simplices);
    for (int k = 0; quadrature->status == VL_OK && k < quadrature->count; k++)
        quadrature->edges->at[quadrature->edge[k]].strength +=
            quadrature->weight[k] * quadrature->evaluator->memory[VL_VALUES + k];
    quadrature->count = 0;
    return quadrature->status;
}

// Queues the point p + s u + t v, whose density times `weight` will be added to the current edge.
static void sample(vl_facet_quadrature *quadrature, const double *p, const double *u, double s, const double *v,
                   double t, double weight) {
    const vl_domain *domain = quadrature->domain;
    for (ptrdiff_t k = 0; k < domain->dim; k++) {
        double x = p[k] + s * u[k] + t * v[k];
        quadrature->evaluator->memory[k * VL_BATCH + quadrature->count] =
            domain->periodic[k] ? vl_domain_wrap(domain, (int)k, x) : vl_clamp(x, domain->low[k], domain->high[k]);
    }
    quadrature->evaluator->simplices[quadrature->count] = quadrature->simplex;
    quadrature->edge[quadrature->count] = quadrature->current;
    quadrature->weight[quadrature->count] = weight;
    quadrature->count++;
    if (quadrature->count == VL_BATCH) vl_facet_quadrature_flush(quadrature);
}

static int panels_for(const vl_facet_quadrature *quadrature, double length) {
    return (int)vl_min(length / quadrature->panel + 1, MOST_PANELS) *
           (quadrature->evaluator->bound_density->integrand.smooth ? 1 : UNRESOLVED_FACTOR);
}

// Steps along the segment from pixel to pixel, and samples the middle of its part in each. `next` is the parameter at
// which it next crosses a pixel's border along each axis.
static void sample_pixels(vl_facet_quadrature *quadrature, const double *p, const double *u, double weight) {
    const vl_density *raster = quadrature->evaluator->bound_density->integrand.density;
    double next[2], step[2];
    for (int k = 0; k < 2; k++) {
        double start = (p[k] - raster->low[k]) * raster->scale[k];
        step[k] = vl_clamp(1 / fabs(u[k] * raster->scale[k]), LEAST_PIXEL_STEP, MOST_PIXEL_STEP);
        next[k] = step[k] * (u[k] > 0 ? floor(start) + 1 - start : start - floor(start));
    }
    for (double at = 0; at < 1;) {
        int axis = next[1] < next[0];
        double end = vl_min(next[axis], 1);
        sample(quadrature, p, u, 0.5 * (at + end), u, 0, weight * (end - at));
        next[axis] += step[axis];
        at = end;
    }
}

void vl_facet_quadrature_add_segment(vl_facet_quadrature *quadrature, const double *p, const double *u, double factor) {
    double length = sqrt(vl_dot(u, u, 3));
    if (!quadrature->evaluator) {
        quadrature->edges->at[quadrature->current].strength += factor * length;
    } else if (quadrature->evaluator->bound_density->integrand.density->kind == VL_RASTER) {
        sample_pixels(quadrature, p, u, factor * length);
    } else {
        for (int panels = panels_for(quadrature, length), k = 0; k < 3 * panels; k++) {
            int panel = k / 3, point = k % 3 - 1;
            sample(quadrature, p, u, (panel + 0.5 + point * GAUSS_OFFSET) / panels, u, 0,
                   factor * length / panels * (point ? 5.0 : 8.0) / 18);
        }
    }
}

void vl_facet_quadrature_add_triangle(vl_facet_quadrature *quadrature, const double *p, const double *u,
                                      const double *v, double factor) {
    double normal[3];
    vl_cross(u, v, normal);
    double weight = 0.5 * factor * sqrt(vl_dot(normal, normal, 3));
    if (!quadrature->evaluator) {
        quadrature->edges->at[quadrature->current].strength += weight;
        return;
    }
    // Divide the triangle into panels^2 equal ones, which point up and down in turn, and sample their centroids.
    int panels = 1 + panels_for(quadrature, sqrt(vl_max(vl_dot(u, u, 3), vl_dot(v, v, 3))));
    for (int i = 0; i < panels; i++) {
        for (int k = 0; k < 2 * (panels - i) - 1; k++) {
            int j = k / 2;
            double shift = (1 + k % 2) / 3.0;
            sample(quadrature, p, u, (i + shift) / panels, v, (j + shift) / panels, weight / (panels * panels));
        }
    }
}
