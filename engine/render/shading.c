// From the film's samples to pixels: lines where the owner or the slope changes, a soft light, and shade in hollows.
#include "base/parallel.h"
#include "base/vec3.h"
#include "geometry/image.h"
#include "render/gbuffer.h"

enum { MOST_REACH = 40, SHADE_PAIRS = 24 };

typedef struct shading_job {
    vl_job job;
    const vl_gbuffer *gbuffer;
    int reach;          // of a line to each side, in samples
    double line, depth; // the ink's strength; how far a hollow's rim counts, in samples
    double offsets[SHADE_PAIRS][2];
} shading_job;

static bool parted(const vl_gbuffer *f, const vl_sample *a, const vl_sample *b) {
    if (a->owner == VL_INK_OWNER || b->owner == VL_INK_OWNER) return false;
    int dot = 0, own = 0, other = 0;
    for (int k = 0; k < 3; k++) {
        dot += a->normal[k] * b->normal[k];
        own += a->normal[k] * a->normal[k];
        other += b->normal[k] * b->normal[k];
    }
    return a->owner != b->owner ||
           (a->owner != VL_NOTHING && dot * dot < own * other && dot < f->crease * sqrt((double)own * other));
}

// A sample is on a line if one within reach is parted from it. The ends of the reach tell, along four directions.
static vl_status mark_lines(vl_job *job, vl_task task) {
    const shading_job *d = (shading_job *)job;
    const vl_gbuffer *f = d->gbuffer;
    ptrdiff_t slant = (ptrdiff_t)(0.71 * d->reach + 0.2), reach = d->reach;
    const ptrdiff_t steps[8][2] = {{reach, 0},     {0, reach},      {-reach, 0},      {0, -reach},
                                   {slant, slant}, {-slant, slant}, {-slant, -slant}, {slant, -slant}};
    for (ptrdiff_t row = task.first; row < task.end; row++) {
        for (ptrdiff_t x = 0; x < f->columns; x++) {
            vl_sample *here = &f->samples[row * f->columns + x];
            for (int k = 0; k < (slant ? 8 : 4) && !here->line; k++) {
                ptrdiff_t u = x + steps[k][0], v = row + steps[k][1];
                here->line = u >= 0 && v >= 0 && u < f->columns && v < f->rows &&
                             parted(f, here, &f->samples[v * f->columns + u]);
            }
        }
    }
    return VL_OK;
}

// Two opposite samples of a plane average to its height, so only a hollow raises their mean.
static double shade_at(const shading_job *d, ptrdiff_t x, ptrdiff_t row) {
    const vl_gbuffer *f = d->gbuffer;
    double height = f->samples[row * f->columns + x].height, sum = 0;
    for (int k = 0; k < SHADE_PAIRS; k++) {
        ptrdiff_t u = (ptrdiff_t)d->offsets[k][0], v = (ptrdiff_t)d->offsets[k][1], wide = u < 0 ? -u : u;
        if (x < wide || x + wide >= f->columns || row < v || row + v >= f->rows) continue;
        double rise = 0.5 * (f->samples[(row + v) * f->columns + x + u].height +
                             f->samples[(row - v) * f->columns + x - u].height) -
                      height;
        if (rise > 0) sum += rise / (rise + hypot((double)u, (double)v) + 1) / (1 + rise / (8 * d->depth));
    }
    return vl_max(1 - 1.5 * sum / SHADE_PAIRS, 0.4);
}

static double light_on(const vl_sample *sample) {
    double x = sample->normal[0] / 127.0, y = sample->normal[1] / 127.0, z = sample->normal[2] / 127.0;
    double key = vl_max(-0.42 * x + 0.62 * y + 0.66 * z + 0.15, 0) / 1.15;
    return 0.5 + 0.44 * key + 0.14 * z;
}

static vl_color color_of(const vl_gbuffer *f, int32_t owner) {
    if (owner == VL_INK_OWNER) return VL_INK;
    if (f->plain.alpha > 0 && !f->drawing.options->colors) return f->plain;
    return vl_cell_color(f->drawing.options, f->by_site ? owner : -1);
}

static vl_status paint_rows(vl_job *job, vl_task task) {
    const shading_job *d = (shading_job *)job;
    const vl_gbuffer *f = d->gbuffer;
    ptrdiff_t n = f->fineness;
    int32_t owner = VL_NOTHING;
    vl_color color = {0, 0, 0, 0};
    for (ptrdiff_t pixel = task.first * (f->columns / n); pixel < task.end * (f->columns / n); pixel++) {
        ptrdiff_t x = pixel % (f->columns / n), y = pixel / (f->columns / n);
        double sum[4] = {0, 0, 0, 0}, shade = -1;
        for (ptrdiff_t k = 0; k < n * n; k++) {
            const vl_sample *sample = &f->samples[(y * n + k / n) * f->columns + x * n + k % n];
            double ink = sample->line ? d->line : 0, light = 0, cover = 0;
            if (sample->owner != VL_NOTHING) {
                if (sample->owner != owner) color = color_of(f, owner = sample->owner);
                if (shade < 0) shade = shade_at(d, x * n + k % n, y * n + k / n);
                cover = (1 - ink) * color.alpha;
                light = light_on(sample) * shade * cover;
            }
            sum[0] += light * color.red + ink * VL_INK.red;
            sum[1] += light * color.green + ink * VL_INK.green;
            sum[2] += light * color.blue + ink * VL_INK.blue;
            sum[3] += cover + ink;
        }
        double scale = 1 / vl_max(sum[3], 1e-9);
        vl_image_set(f->image, (size_t)x, (size_t)y,
                     (vl_color){vl_min(sum[0] * scale, 1), vl_min(sum[1] * scale, 1), vl_min(sum[2] * scale, 1),
                                sum[3] / (double)(n * n)});
    }
    return VL_OK;
}

vl_status vl_gbuffer_shade(vl_gbuffer *f) {
    const vl_drawing *page = &f->drawing;
    double spacing = f->spacing / f->radius * page->scale, side = vl_max(page->width, page->height);
    double width = page->options->edge_width;
    if (width < 0) width = spacing < 2 ? 0 : vl_min(spacing / 24, side / 800);
    shading_job d = {.job = {page->context, vl_context_threads(page->context, 0), mark_lines, NULL}, .gbuffer = f};
    d.reach = (int)vl_clamp(round(0.5 * width * f->fineness), 1, MOST_REACH);
    d.line = vl_min(0.5 * width * f->fineness / d.reach, 1);
    d.depth = vl_clamp(1.5 * spacing, side / 150, side / 25) * f->fineness;
    for (int k = 0; k < SHADE_PAIRS; k++) {
        double distance = d.depth * (k + 1) / SHADE_PAIRS, angle = fmod(k * 0.618034, 1) * M_PI;
        d.offsets[k][0] = round(distance * cos(angle));
        d.offsets[k][1] = round(distance * sin(angle));
    }
    if (width > 0) VL_TRY(vl_parallel_for(&d.job, f->rows, 16));
    VL_TRY(vl_image_allocate(page->context, (size_t)(f->columns / f->fineness), (size_t)page->height, &f->image));
    d.job.run = paint_rows;
    return vl_parallel_for(&d.job, page->height, 8);
}
