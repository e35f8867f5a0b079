// vl_diagram_mosaic: the mean colour of an image over each cell. It samples the domain's bounds on a regular grid, and
// locates each sample in the diagram, so it needs no shapes of cells.
#include "diagram/diagram.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/image.h"

// The number of samples follows the number of cells, between limits that trade noise against time.
#define SAMPLES_A_CELL 64
#define LEAST_SAMPLES 3e5
#define MOST_SAMPLES 4e6

// The colours are premultiplied by alpha, so that a transparent pixel adds none.
typedef struct color_sum {
    double red, green, blue, alpha, samples;
} color_sum;

// Adds the pixel at a point of the domain.
static void add_pixel(const vl_image *image, const vl_domain *domain, const double *point, color_sum *sum) {
    double x = (point[0] - domain->low[0]) / (domain->high[0] - domain->low[0]) * (double)image->width;
    double y = (domain->high[1] - point[1]) / (domain->high[1] - domain->low[1]) * (double)image->height;
    vl_color c = vl_image_get(image, (size_t)vl_clamp(x, 0, (double)image->width - 1),
                              (size_t)vl_clamp(y, 0, (double)image->height - 1));
    sum->red += c.red * c.alpha;
    sum->green += c.green * c.alpha;
    sum->blue += c.blue * c.alpha;
    sum->alpha += c.alpha;
    sum->samples++;
}

vl_status vl_diagram_mosaic(vl_diagram *diagram, const vl_image *image, vl_color *colors) {
    const vl_domain *domain = diagram->domain;
    size_t count = vl_diagram_count(diagram);
    if (domain->dim != 2) return vl_refuse(diagram->context, "only a 2D diagram takes its colours from an image");
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    color_sum *sums = VL_NEW_ZEROED(diagram->context, color_sum, count);
    if (!sums) return vl_no_memory(diagram->context);

    // Where each pixel gets several samples, it gets a whole number along each side, so that all count equally.
    double wanted = vl_clamp(SAMPLES_A_CELL * (double)count, LEAST_SAMPLES, MOST_SAMPLES);
    double pixels = (double)image->width * (double)image->height;
    double per_pixel = pixels < wanted ? floor(sqrt(wanted / pixels)) : sqrt(wanted / pixels);
    size_t columns = (size_t)ceil((double)image->width * per_pixel),
           rows = (size_t)ceil((double)image->height * per_pixel);
    for (size_t k = 0, site = 0; k < columns * rows && !diagram->context->cancelled; k++) {
        size_t row = k / columns;
        double point[3] = {((double)(k % columns) + 0.5) / (double)columns, ((double)row + 0.5) / (double)rows, 0};
        for (int axis = 0; axis < 2; axis++)
            point[axis] = domain->low[axis] + point[axis] * (domain->high[axis] - domain->low[axis]);
        if (vl_domain_holds(domain, point) && vl_diagram_locate(diagram, point, &site) == VL_OK)
            add_pixel(image, domain, point, &sums[site]);
    }
    for (size_t site = 0; site < count; site++) {
        color_sum *sum = &sums[site];
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        // A cell that holds none of the samples takes the pixel at its centroid.
        if (sum->samples == 0) add_pixel(image, domain, cell.centroid, sum);
        double alpha = vl_max(sum->alpha, VL_UNDERFLOW);
        colors[site] = (vl_color){sum->red / alpha, sum->green / alpha, sum->blue / alpha, sum->alpha / sum->samples};
    }
    vl_free(sums);
    return vl_check_cancel(diagram->context);
}
