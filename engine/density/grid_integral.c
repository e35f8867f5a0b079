// The exact integrals of a grid over a block of whole intervals. The grid is a sum of its samples times products of hat
// functions, one along each axis, so each moment is a sum of the samples with separable weights.
#include "density/polytope_job.h"

// The integrals of a function times 1, x and x^2.
typedef struct axis_moments {
    double of[3];
} axis_moments;

// One axis of the block, with positions counted from the site.
typedef struct block_axis {
    size_t first, last; // of the samples
    double start, step;
} block_axis;

// The moments of a sample's hat function, of which the block has only half at each end.
static axis_moments hat_moments(const block_axis *axis, size_t sample) {
    double x = axis->start + (double)(sample - axis->first) * axis->step, step = axis->step;
    double before = sample > axis->first, after = sample < axis->last;
    double mass = (before + after) * step / 2, first = (after - before) * step * step / 6;
    double second = (before + after) * step * step * step / 12;
    return (axis_moments){{mass, first + x * mass, second + x * (2 * first + x * mass)}};
}

// A grid of two dimensions has no hat along z.
static axis_moments column_moments(const vl_density *grid, const block_axis *z, size_t x, size_t y) {
    const double *column = grid->values + vl_sample_index(grid, x, y, 0);
    if (grid->dim == 2) return (axis_moments){{column[0], 0, 0}};
    axis_moments sum = {{0, 0, 0}};
    for (size_t sample = z->first; sample <= z->last; sample++) {
        axis_moments hat = hat_moments(z, sample);
        for (int power = 0; power < 3; power++) sum.of[power] += column[sample] * hat.of[power];
    }
    return sum;
}

void vl_job_add_grid_block(vl_polytope_job *job, const size_t *first, const size_t *end) {
    const vl_density *grid = job->integrand->density;
    const double *site = job->region->site;
    block_axis axes[3] = {0};
    VL_ASSUME(grid->dim <= 3);
    for (int k = 0; k < grid->dim; k++) {
        double step = 1 / grid->scale[k];
        axes[k] =
            (block_axis){first[k], end[k], (grid->low[k] - job->origin[k]) + (double)first[k] * step - site[k], step};
    }
    vl_mass_moments sums = {0}; // all about the site
    for (size_t x = axes[0].first; x <= axes[0].last; x++) {
        axis_moments a = hat_moments(&axes[0], x);
        for (size_t y = axes[1].first; y <= axes[1].last; y++) {
            axis_moments b = hat_moments(&axes[1], y), c = column_moments(grid, &axes[2], x, y);
            sums.mass += a.of[0] * b.of[0] * c.of[0];
            sums.first[0] += a.of[1] * b.of[0] * c.of[0];
            sums.first[1] += a.of[0] * b.of[1] * c.of[0];
            sums.first[2] += a.of[0] * b.of[0] * c.of[1];
            sums.second[0][0] += a.of[2] * b.of[0] * c.of[0];
            sums.second[0][1] += a.of[1] * b.of[1] * c.of[0];
            sums.second[0][2] += a.of[1] * b.of[0] * c.of[1];
            sums.second[1][1] += a.of[0] * b.of[2] * c.of[0];
            sums.second[1][2] += a.of[0] * b.of[1] * c.of[1];
            sums.second[2][2] += a.of[0] * b.of[0] * c.of[2];
        }
    }
    for (int k = 0; k < 3; k++) sums.first[k] += sums.mass * site[k];
    vl_mass_moments_add(&job->sums, &sums);
}
