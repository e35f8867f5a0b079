// A polygon is scanned row by row. Within a row, each edge adds its signed height to the columns to its right, so the
// running sum along the row is the covered area of each pixel. The tasks list those areas, and they are added to the
// picture in the order of the tasks, so that it is the same on any number of threads.
#include "render/fine_cells.h"

#include "diagram/cell_visitor.h"

typedef struct page_point {
    double x, y;
} page_point;

// Red, green and blue, premultiplied by the alpha that follows them.
typedef struct premultiplied {
    float channel[4];
} premultiplied;

// What one cell adds to one pixel.
typedef struct fragment {
    size_t pixel;
    premultiplied color;
} fragment;

typedef struct task_output {
    VL_LIST(fragment) fragments;
    VL_LIST(page_point) polygon; // scratch: the cell at hand
    vl_doubles steps;            // scratch: by column, how the covered area changes from the column before
} task_output;

typedef struct paint_job {
    vl_cell_visitor visitor;
    const vl_drawing *page;
    premultiplied *pixels;
} paint_job;

// Adds an edge that lies within one row, and runs between `left` and `right`, which are not negative.
static void add_edge(double *steps, double left, double right, double height) {
    int first = (int)left, last = (int)right;
    for (int column = first; column <= last; column++) {
        double from = vl_max(left, column), to = vl_min(right, column + 1);
        double share = first == last ? height : height * (to - from) / (right - left);
        double middle = 0.5 * (from + to) - column;
        steps[column] += share * (1 - middle);
        steps[column + 1] += share * middle;
    }
}

// Adds the parts of the polygon's edges that lie between `top` and one pixel below it. Sets `span` to the first and the
// last column that they meet.
static void scan_row(const task_output *output, double top, int span[2]) {
    const page_point *polygon = output->polygon.at;
    span[0] = INT32_MAX;
    span[1] = -1;
    for (size_t k = 0, before = output->polygon.count - 1; k < output->polygon.count; before = k, k++) {
        page_point from = polygon[before], to = polygon[k];
        double from_y = vl_clamp(from.y, top, top + 1), to_y = vl_clamp(to.y, top, top + 1);
        if (from_y == to_y) continue;
        double from_x = from.x + (to.x - from.x) * ((from_y - from.y) / (to.y - from.y));
        double to_x = from.x + (to.x - from.x) * ((to_y - from.y) / (to.y - from.y));
        double left = vl_min(from_x, to_x), right = vl_max(from_x, to_x);
        add_edge(output->steps.at, left, right, to_y - from_y);
        span[0] = (int)left < span[0] ? (int)left : span[0];
        span[1] = (int)right > span[1] ? (int)right : span[1];
    }
}

// Lists the fragments of the output's polygon, which is in the page's coordinates and lies between `low` and `high`.
static vl_status add_polygon(const vl_drawing *page, task_output *output, page_point low, page_point high,
                             vl_color color) {
    // The columns are counted from one before the polygon, which leaves room for rounding.
    int origin = (int)floor(low.x) - 1;
    size_t columns = (size_t)(high.x - origin) + 3;
    VL_TRY_MEMORY(page->context, VL_RESERVE(page->context, output->steps, columns));
    memset(output->steps.at, 0, columns * sizeof *output->steps.at);
    for (size_t k = 0; k < output->polygon.count; k++) output->polygon.at[k].x -= origin;

    for (int row = (int)vl_max(low.y, 0); row < vl_min(high.y, page->height); row++) {
        int span[2];
        double area = 0;
        scan_row(output, row, span);
        VL_TRY_MEMORY(page->context, VL_RESERVE(page->context, output->fragments, columns));
        for (int column = span[0]; column <= span[1]; column++) {
            area += output->steps.at[column];
            output->steps.at[column] = 0;
            if (origin + column < 0 || origin + column >= page->width) continue;
            double alpha = fabs(area) * color.alpha;
            output->fragments.at[output->fragments.count] =
                (fragment){(size_t)row * (size_t)page->width + (size_t)(origin + column),
                           {{(float)(alpha * color.red), (float)(alpha * color.green), (float)(alpha * color.blue),
                             (float)alpha}}};
            output->fragments.count++;
        }
        output->steps.at[span[1] + 1] = 0;
    }
    return VL_OK;
}

// Sets the output's polygon to the cell moved by `shift`, and `low` and `high` to its bounds.
static void place_cell(const vl_drawing *page, const vl_cell_view *cell, page_point shift, task_output *output,
                       page_point *low, page_point *high) {
    page_point origin = {vl_page_x(page, cell->origin[0]) + shift.x, vl_page_y(page, cell->origin[1]) + shift.y};
    *low = (page_point){INFINITY, INFINITY};
    *high = (page_point){-INFINITY, -INFINITY};
    output->polygon.count = (size_t)cell->corner_count;
    for (int32_t k = 0, corner = 0; k < cell->corner_count; k++, corner = cell->corners[corner].next[1]) {
        const double *offset = cell->points[corner].v;
        page_point point = {origin.x + offset[0] * page->scale, origin.y - offset[1] * page->scale};
        output->polygon.at[k] = point;
        *low = (page_point){vl_min(low->x, point.x), vl_min(low->y, point.y)};
        *high = (page_point){vl_max(high->x, point.x), vl_max(high->y, point.y)};
    }
}

static vl_status add_cell(vl_cell_visitor *visitor, const vl_cell_view *cell, const vl_visit *visit) {
    const vl_drawing *page = ((paint_job *)visitor)->page;
    const bool *periodic = visit->diagram->domain->periodic;
    task_output *output = visit->output;
    vl_color color = vl_cell_color(page->options, visit->diagram->index.site_in[cell->slot]);
    page_point low, high;
    output->polygon.count = 0;
    VL_TRY_MEMORY(page->context, VL_RESERVE(page->context, output->polygon, cell->corner_count));
    place_cell(page, cell, (page_point){0, 0}, output, &low, &high);

    // A cell that leaves a periodic box on one side comes in again on the other, shifted by a period.
    page_point first = {vl_page_x(page, page->low[0]), vl_page_y(page, page->high[1])};
    page_point last = {vl_page_x(page, page->high[0]), vl_page_y(page, page->low[1])};
    int least_i = -(periodic[0] && high.x > last.x), most_i = periodic[0] && low.x < first.x;
    int least_j = -(periodic[1] && high.y > last.y), most_j = periodic[1] && low.y < first.y;
    VL_TRY(add_polygon(page, output, low, high, color));
    for (int i = least_i; i <= most_i; i++) {
        for (int j = least_j; j <= most_j; j++) {
            if (i == 0 && j == 0) continue;
            place_cell(page, cell, (page_point){i * (last.x - first.x), j * (last.y - first.y)}, output, &low, &high);
            VL_TRY(add_polygon(page, output, low, high, color));
        }
    }
    return VL_OK;
}

static vl_status merge_fragments(vl_cell_visitor *visitor, void *finished) {
    premultiplied *pixels = ((paint_job *)visitor)->pixels;
    task_output *output = finished;
    for (size_t k = 0; k < output->fragments.count; k++) {
        const fragment part = output->fragments.at[k];
        for (int channel = 0; channel < 4; channel++)
            pixels[part.pixel].channel[channel] += part.color.channel[channel];
    }
    output->fragments.count = 0;
    return VL_OK;
}

static void release_output(void *finished) {
    task_output *output = finished;
    vl_free(output->fragments.at);
    vl_free(output->polygon.at);
    vl_free(output->steps.at);
}

// Cairo's pixels are premultiplied too, with a byte for each of alpha, red, green and blue from the top of a word.
static void copy_pixels(const premultiplied *pixels, const vl_drawing *page, cairo_surface_t *surface) {
    static const int shifts[4] = {16, 8, 0, 24};
    unsigned char *row = cairo_image_surface_get_data(surface);
    for (int y = 0; y < page->height; y++, row += cairo_image_surface_get_stride(surface)) {
        for (size_t x = 0; x < (size_t)page->width; x++, pixels++) {
            uint32_t word = 0;
            for (int k = 0; k < 4; k++)
                word |= (uint32_t)(0.5 + UINT8_MAX * vl_min(pixels->channel[k], 1)) << shifts[k];
            memcpy(row + sizeof word * x, &word, sizeof word);
        }
    }
    cairo_surface_mark_dirty(surface);
}

vl_status vl_paint_fine_cells(vl_diagram *diagram, const vl_drawing *page, cairo_surface_t **out) {
    paint_job job = {.visitor = {.visit_piece = add_cell,
                                 .merge = merge_fragments,
                                 .output_size = sizeof(task_output),
                                 .release = release_output,
                                 .approximate = true},
                     .page = page,
                     .pixels = VL_NEW_ZEROED(page->context, premultiplied, (size_t)page->width * (size_t)page->height)};
    VL_TRY_MEMORY(page->context, job.pixels);
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, page->width, page->height);
    vl_status status = cairo_surface_status(surface) ? vl_no_memory(page->context) : VL_OK;
    if (status == VL_OK) status = vl_for_each_cell(diagram, &job.visitor);
    if (status == VL_OK) {
        copy_pixels(job.pixels, page, surface);
        *out = surface;
    } else {
        cairo_surface_destroy(surface);
    }
    vl_free(job.pixels);
    return status;
}
