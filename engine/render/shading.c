// Deferred shading: turns the G-buffer's samples into pixels, in two parallel passes. The first detects edges, where
// the owner or the normal changes. The second lights each sample, darkens it by screen-space ambient occlusion, draws
// the edges over it, and averages the samples of each pixel. The constants that set the look are a matter of taste.
#include "base/parallel.h"
#include "base/vec3.h"
#include "geometry/image.h"
#include "render/gbuffer.h"

// Lines. Their default width follows the spacing of the cells in pixels, up to a limit that follows the picture's side.
enum { MOST_LINE_REACH = 40 }; // in samples to each side; a line is found from eight samples, too few for a wider one
#define LEAST_SPACING_FOR_LINES 2 // below this, lines would hide the cells
#define SPACING_OVER_LINE 24
#define SIDE_OVER_LINE 800

// Ambient occlusion. Its radius likewise follows the spacing, between two limits.
enum { OCCLUSION_PAIRS = 24 }; // of opposite samples for each pixel, which trades time against banding
#define OCCLUSION_SPACINGS 1.5
#define SIDE_OVER_LEAST_OCCLUSION 150
#define SIDE_OVER_MOST_OCCLUSION 25
#define OCCLUSION_STRENGTH 1.5
#define OCCLUSION_FALLOFF 8   // a surface this many radii nearer to the camera counts half, which limits dark halos
#define LEAST_EXPOSURE 0.4    // so that no hollow turns black
#define GOLDEN_RATIO 0.618034 // the fractional parts of its multiples spread the samples' directions evenly

// Light: an ambient part, a key light from the upper left, and a fill light from the camera.
#define AMBIENT_LIGHT 0.5
#define KEY_LIGHT 0.44
#define FILL_LIGHT 0.14
#define KEY_WRAP 0.15 // wrap lighting: the key light reaches this far past its terminator, as a cosine
static const double key_direction[3] = {-0.42, 0.62, 0.66};

#define LEAST_ALPHA 1e-9 // keeps an empty pixel from dividing by zero

enum { EDGE_ROWS_A_TASK = 16, PIXEL_ROWS_A_TASK = 8 }; // a row of pixels is the more work

typedef struct shading_job {
    vl_job job;
    const vl_gbuffer *gbuffer;
    int line_reach;                               // half of a line's width, in samples
    double line_opacity;                          // below 1 for a line that should be thinner than that
    double occlusion_radius;                      // in samples
    double occlusion_offsets[OCCLUSION_PAIRS][2]; // whole samples, on a spiral over a half disk: y is never negative
} shading_job;

static const vl_sample *sample_at(const vl_gbuffer *gbuffer, ptrdiff_t x, ptrdiff_t row) {
    VL_ASSERT(x >= 0 && x < gbuffer->columns && row >= 0 && row < gbuffer->rows);
    return &gbuffer->samples[row * gbuffer->columns + x];
}

// Whether an edge runs between two samples: they have different owners, or a crease separates them.
static bool edge_between(const vl_gbuffer *gbuffer, const vl_sample *a, const vl_sample *b) {
    if (a->owner == VL_INK_OWNER || b->owner == VL_INK_OWNER) return false;
    if (a->owner != b->owner) return true;
    if (a->owner == VL_NOTHING) return false;
    int dot = 0, a_squared = 0, b_squared = 0;
    for (int k = 0; k < 3; k++) {
        dot += a->normal[k] * b->normal[k];
        a_squared += a->normal[k] * a->normal[k];
        b_squared += b->normal[k] * b->normal[k];
    }
    bool parallel = dot * dot >= a_squared * b_squared; // the usual case, which needs no root
    return !parallel && dot < gbuffer->crease * sqrt((double)a_squared * b_squared);
}

// A sample is on a line if an edge runs between it and a sample at the line's reach, in one of eight directions.
static vl_status mark_lines(vl_job *job, vl_task task) {
    const shading_job *shading = (shading_job *)job;
    const vl_gbuffer *gbuffer = shading->gbuffer;
    ptrdiff_t reach = shading->line_reach;
    ptrdiff_t slant = (ptrdiff_t)(0.71 * shading->line_reach + 0.2); // reach / sqrt(2), mostly rounded down
    const ptrdiff_t steps[8][2] = {{reach, 0},     {0, reach},      {-reach, 0},      {0, -reach},
                                   {slant, slant}, {-slant, slant}, {-slant, -slant}, {slant, -slant}};
    for (ptrdiff_t row = task.first; row < task.end; row++) {
        for (ptrdiff_t x = 0; x < gbuffer->columns; x++) {
            vl_sample *here = &gbuffer->samples[row * gbuffer->columns + x];
            for (int k = 0; k < (slant ? 8 : 4) && !here->line; k++) {
                ptrdiff_t u = x + steps[k][0], v = row + steps[k][1];
                bool inside = u >= 0 && v >= 0 && u < gbuffer->columns && v < gbuffer->rows;
                here->line = inside && edge_between(gbuffer, here, sample_at(gbuffer, u, v));
            }
        }
    }
    return VL_OK;
}

// The fraction of the light that ambient occlusion leaves at a sample. On a plane of any slope, two opposite samples
// average to the height between them, so only a hollow raises their mean.
static double exposure_at(const shading_job *shading, ptrdiff_t x, ptrdiff_t row) {
    const vl_gbuffer *gbuffer = shading->gbuffer;
    double height = sample_at(gbuffer, x, row)->height, occlusion = 0;
    for (int k = 0; k < OCCLUSION_PAIRS; k++) {
        ptrdiff_t u = (ptrdiff_t)shading->occlusion_offsets[k][0], v = (ptrdiff_t)shading->occlusion_offsets[k][1];
        ptrdiff_t across = u < 0 ? -u : u;
        if (x < across || x + across >= gbuffer->columns || row < v || row + v >= gbuffer->rows) continue;
        float ahead = sample_at(gbuffer, x + u, row + v)->height, behind = sample_at(gbuffer, x - u, row - v)->height;
        double rise = 0.5 * (ahead + behind) - height;
        if (!(rise > 0)) continue;
        double steepness = rise / (rise + hypot((double)u, (double)v) + 1); // from 0 to 1
        occlusion += steepness / (1 + rise / (OCCLUSION_FALLOFF * shading->occlusion_radius));
    }
    return vl_max(1 - OCCLUSION_STRENGTH * occlusion / OCCLUSION_PAIRS, LEAST_EXPOSURE);
}

// Diffuse light, as a factor on the colour.
static double light_on(const vl_sample *sample) {
    double normal[3];
    for (int k = 0; k < 3; k++) normal[k] = sample->normal[k] / (double)VL_UNIT_NORMAL;
    double cosine = key_direction[0] * normal[0] + key_direction[1] * normal[1] + key_direction[2] * normal[2];
    double key = vl_max(cosine + KEY_WRAP, 0) / (1 + KEY_WRAP);
    return AMBIENT_LIGHT + KEY_LIGHT * key + FILL_LIGHT * normal[2];
}

static vl_color color_of(const vl_gbuffer *gbuffer, int32_t owner) {
    if (owner == VL_INK_OWNER) return VL_INK;
    if (gbuffer->plain.alpha > 0 && !gbuffer->drawing.options->colors) return gbuffer->plain;
    return vl_cell_color(gbuffer->drawing.options, gbuffer->by_site ? owner : -1);
}

// The latest owner's colour. The palette takes two random numbers and three cosines, and owners come in long runs.
typedef struct color_cache {
    int32_t owner;
    vl_color color;
} color_cache;

// Averages the pixel's samples with premultiplied alpha. Ambient occlusion is found only once, at the first of them
// that shows a surface.
static vl_color shade_pixel(const shading_job *shading, ptrdiff_t x, ptrdiff_t y, color_cache *cache) {
    const vl_gbuffer *gbuffer = shading->gbuffer;
    ptrdiff_t n = gbuffer->supersampling;
    vl_color sum = {0, 0, 0, 0};
    double exposure = -1;
    for (ptrdiff_t k = 0; k < n * n; k++) {
        ptrdiff_t column = x * n + k % n, row = y * n + k / n;
        const vl_sample *sample = sample_at(gbuffer, column, row);
        double ink = sample->line ? shading->line_opacity : 0, light = 0, coverage = 0;
        if (sample->owner != VL_NOTHING) {
            if (sample->owner != cache->owner) *cache = (color_cache){sample->owner, color_of(gbuffer, sample->owner)};
            if (exposure < 0) exposure = exposure_at(shading, column, row);
            coverage = (1 - ink) * cache->color.alpha;
            light = light_on(sample) * exposure * coverage;
        }
        sum.red += light * cache->color.red + ink * VL_INK.red;
        sum.green += light * cache->color.green + ink * VL_INK.green;
        sum.blue += light * cache->color.blue + ink * VL_INK.blue;
        sum.alpha += coverage + ink;
    }
    double scale = 1 / vl_max(sum.alpha, LEAST_ALPHA);
    return (vl_color){vl_min(sum.red * scale, 1), vl_min(sum.green * scale, 1), vl_min(sum.blue * scale, 1),
                      sum.alpha / (double)(n * n)};
}

static vl_status shade_rows(vl_job *job, vl_task task) {
    const shading_job *shading = (shading_job *)job;
    vl_image *image = shading->gbuffer->image;
    color_cache cache = {.owner = VL_NOTHING};
    for (ptrdiff_t y = task.first; y < task.end; y++) {
        for (size_t x = 0; x < image->width; x++)
            vl_image_set(image, x, (size_t)y, shade_pixel(shading, (ptrdiff_t)x, y, &cache));
    }
    return VL_OK;
}

vl_status vl_gbuffer_shade(vl_gbuffer *gbuffer) {
    const vl_drawing *page = &gbuffer->drawing;
    int supersampling = gbuffer->supersampling;
    shading_job shading = {
        .job = {.context = page->context, .threads = vl_context_threads(page->context, 0), .run = mark_lines},
        .gbuffer = gbuffer};

    // These three are in pixels.
    double spacing = gbuffer->spacing / gbuffer->radius * page->scale, side = vl_max(page->width, page->height);
    double width = page->options->edge_width;
    if (width < 0)
        width = spacing < LEAST_SPACING_FOR_LINES ? 0 : vl_min(spacing / SPACING_OVER_LINE, side / SIDE_OVER_LINE);
    shading.line_reach = (int)vl_clamp(round(0.5 * width * supersampling), 1, MOST_LINE_REACH);
    shading.line_opacity = vl_min(0.5 * width * supersampling / shading.line_reach, 1);

    double radius =
        vl_clamp(OCCLUSION_SPACINGS * spacing, side / SIDE_OVER_LEAST_OCCLUSION, side / SIDE_OVER_MOST_OCCLUSION);
    shading.occlusion_radius = radius * supersampling;
    for (int k = 0; k < OCCLUSION_PAIRS; k++) {
        double distance = shading.occlusion_radius * (k + 1) / OCCLUSION_PAIRS;
        double angle = fmod(k * GOLDEN_RATIO, 1) * M_PI;
        shading.occlusion_offsets[k][0] = round(distance * cos(angle));
        shading.occlusion_offsets[k][1] = round(distance * sin(angle));
    }

    if (width > 0) VL_TRY(vl_parallel_for(&shading.job, gbuffer->rows, EDGE_ROWS_A_TASK));
    size_t columns = (size_t)(gbuffer->columns / supersampling);
    VL_TRY(vl_image_allocate(page->context, columns, (size_t)page->height, &gbuffer->image));
    shading.job.run = shade_rows;
    return vl_parallel_for(&shading.job, page->height, PIXEL_ROWS_A_TASK);
}
