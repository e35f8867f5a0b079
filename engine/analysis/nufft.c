#include "analysis/nufft.h"

// The grid has twice a tile's side. Its columns are transformed STRIP at a time, which suits caches and vectors.
enum { WIDTH = 14, STRIP = 16, GAIN_POINTS = 16 * WIDTH };

static double kernel(double cells) {
    double z = cells * (2.0 / WIDTH);
    return exp(2.3 * WIDTH * (sqrt(vl_max(1 - z * z, 0)) - 1));
}

bool vl_fourier_open(vl_fourier *f, vl_context *context, int side) {
    *f = (vl_fourier){side, VL_NEW(context, double, 3 * (size_t)side), NULL};
    if (!f->circle) return false;
    f->gain = f->circle + 2 * (ptrdiff_t)side;
    for (int k = 0; k < side; k++) {
        double sum = 0;
        f->circle[k] = cos(M_PI * k / side);
        f->circle[side + k] = sin(M_PI * k / side);
        for (int point = 0; point < GAIN_POINTS; point++) {
            double cells = ((point + 0.5) / GAIN_POINTS - 0.5) * WIDTH;
            sum += kernel(cells) * cos(M_PI * (k - 0.5 * side) * cells / side);
        }
        f->gain[k] = pow(sum * WIDTH / GAIN_POINTS, -2);
    }
    return true;
}

// Complex arrays have a row's real parts, then its imaginary parts.
size_t vl_fourier_scratch(const vl_fourier *f) {
    size_t grid = 2 * (size_t)f->side;
    return 2 * grid * (grid + WIDTH) + grid * grid + 2 * grid * STRIP;
}

static void butterfly(double *restrict a, double *restrict b, double cosine, double sine) {
    for (int k = 0; k < STRIP; k++) {
        double re = b[k] * cosine + b[STRIP + k] * sine, im = b[STRIP + k] * cosine - b[k] * sine;
        b[k] = a[k] - re;
        b[STRIP + k] = a[STRIP + k] - im;
        a[k] += re;
        a[STRIP + k] += im;
    }
}

// Transforms STRIP columns of an array whose half rows are `stride` long, into `strip`.
static void transform(const vl_fourier *f, const double *columns, ptrdiff_t stride, double *strip) {
    ptrdiff_t grid = 2 * (ptrdiff_t)f->side;
    for (ptrdiff_t row = 0, reversed = 0; row < grid; row++) {
        for (int part = 0; part < 2; part++)
            memcpy(strip + (2 * reversed + part) * STRIP, columns + (2 * row + part) * stride, STRIP * sizeof *strip);
        for (ptrdiff_t bit = f->side; bit > 0 && !((reversed ^= bit) & bit);) bit /= 2;
    }
    for (ptrdiff_t half = 1, step = f->side; half < grid; half *= 2, step /= 2) {
        for (ptrdiff_t first = 0; first < grid; first += 2 * half) {
            for (ptrdiff_t k = 0; k < half; k++)
                butterfly(strip + (first + k) * 2 * STRIP, strip + (first + k + half) * 2 * STRIP, f->circle[k * step],
                          f->circle[f->side + k * step]);
        }
    }
}

// Each site is turned so that the tile's middle becomes frequency zero. Rows run WIDTH over, and are folded back.
static void spread(const vl_fourier *f, const vl_domain *box, const vl_sites *sites, const int *first, double *cells) {
    ptrdiff_t grid = 2 * (ptrdiff_t)f->side, stride = grid + WIDTH;
    memset(cells, 0, (size_t)(2 * grid * stride) * sizeof *cells);
    for (int32_t site = 0; site < sites->count && !box->context->cancelled; site++) {
        double turns = box->dim == 3 ? first[2] * vl_unit_coordinate(box, sites, site, 2) : 0, weights[2][WIDTH];
        ptrdiff_t start[2];
        for (int k = 0; k < 2; k++) {
            double x = vl_unit_coordinate(box, sites, site, k);
            x -= floor(x);
            turns += (first[k] + 0.5 * f->side) * x;
            double left = ceil(x * (double)grid - 0.5 * WIDTH);
            for (int j = 0; j < WIDTH; j++) weights[k][j] = kernel(left + j - x * (double)grid);
            start[k] = (ptrdiff_t)left & (grid - 1);
        }
        double angle = -2 * M_PI * (turns - floor(turns)), value[2] = {cos(angle), sin(angle)};
        for (int j = 0; j < 2 * WIDTH; j++) {
            double *row = cells + ((2 * start[1] + j) & (2 * grid - 1)) * stride + start[0];
            for (int i = 0; i < WIDTH; i++) row[i] += value[j % 2] * weights[1][j / 2] * weights[0][i];
        }
    }
    for (double *row = cells; row < cells + 2 * grid * stride; row += stride) {
        for (int i = 0; i < WIDTH; i++) row[i] += row[grid + i];
    }
}

void vl_fourier_add(const vl_fourier *f, const vl_domain *box, const vl_sites *sites, const int *first, double share,
                    double *scratch, double *power) {
    ptrdiff_t side = f->side, grid = 2 * side;
    double *turned = scratch + 2 * grid * (grid + WIDTH), *strip = turned + grid * grid;
    spread(f, box, sites, first, scratch);
    for (ptrdiff_t x = 0; x < grid; x += STRIP) {
        transform(f, scratch + x, grid + WIDTH, strip);
        for (ptrdiff_t j = 0; j < side; j += 8) {
            const double *rows = strip + ((j - side / 2) & (grid - 1)) * 2 * STRIP;
            for (ptrdiff_t k = 0; k < (ptrdiff_t)2 * STRIP; k++) {
                double *to = turned + (2 * (x + k % STRIP) + k / STRIP) * side + j;
                for (ptrdiff_t row = 0; row < 8; row++) to[row] = rows[row * 2 * STRIP + k];
            }
        }
    }
    for (ptrdiff_t y = 0; y < side; y += STRIP) {
        transform(f, turned + y, side, strip);
        for (ptrdiff_t k = 0; k < STRIP; k++) {
            for (ptrdiff_t i = 0; i < side; i++) {
                const double *at = strip + ((i - side / 2) & (grid - 1)) * 2 * STRIP + k;
                power[(y + k) * side + i] +=
                    (at[0] * at[0] + at[STRIP] * at[STRIP]) * f->gain[i] * f->gain[y + k] * share / sites->count;
            }
        }
    }
}
