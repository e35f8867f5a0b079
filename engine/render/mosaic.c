// The colours of cells from an image.
#include "diagram/diagram.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/image.h"

static void add_pixel(const vl_image *image, const vl_domain *domain, const double *point, double *sum) {
    double x = (point[0] - domain->low[0]) / (domain->high[0] - domain->low[0]) * (double)image->width;
    double y = (domain->high[1] - point[1]) / (domain->high[1] - domain->low[1]) * (double)image->height;
    vl_color c = vl_image_get(image, (size_t)vl_clamp(x, 0, (double)image->width - 1),
                              (size_t)vl_clamp(y, 0, (double)image->height - 1));
    const double parts[5] = {c.red * c.alpha, c.green * c.alpha, c.blue * c.alpha, c.alpha, 1};
    for (int k = 0; k < 5; k++) sum[k] += parts[k];
}

// A cell that holds none of the samples takes the pixel at its centroid.
vl_status vl_diagram_mosaic(vl_diagram *diagram, const vl_image *image, vl_color *colors) {
    const vl_domain *domain = diagram->domain;
    size_t count = vl_diagram_count(diagram);
    if (domain->dim != 2) return vl_refuse(diagram->context, "only a 2D diagram takes its colours from an image");
    VL_TRY(vl_domain_need_bvh(diagram->domain));
    double *sums = VL_NEW_ZEROED(diagram->context, double, 5 * count);
    if (!sums) return vl_no_memory(diagram->context);
    double wanted = vl_clamp(64 * (double)count, 3e5, 4e6), pixels = (double)image->width * (double)image->height;
    double fineness = pixels < wanted ? floor(sqrt(wanted / pixels)) : sqrt(wanted / pixels);
    size_t columns = (size_t)ceil((double)image->width * fineness),
           rows = (size_t)ceil((double)image->height * fineness);
    for (size_t k = 0, site = 0; k < columns * rows && !diagram->context->cancelled; k++) {
        size_t row = k / columns;
        double point[3] = {((double)(k % columns) + 0.5) / (double)columns, ((double)row + 0.5) / (double)rows, 0};
        for (int axis = 0; axis < 2; axis++)
            point[axis] = domain->low[axis] + point[axis] * (domain->high[axis] - domain->low[axis]);
        if (vl_domain_holds(domain, point) && vl_diagram_locate(diagram, point, &site) == VL_OK)
            add_pixel(image, domain, point, sums + 5 * site);
    }
    for (size_t site = 0; site < count; site++) {
        double *sum = sums + 5 * site;
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        if (sum[4] == 0) add_pixel(image, domain, cell.centroid, sum);
        double alpha = vl_max(sum[3], VL_UNDERFLOW);
        colors[site] = (vl_color){sum[0] / alpha, sum[1] / alpha, sum[2] / alpha, sum[3] / sum[4]};
    }
    vl_free(sums);
    return vl_check_cancel(diagram->context);
}
