// The three steps of the non-uniform FFT: spread the sites onto a grid with twice a tile's side, transform the grid by
// radix-2 FFTs, and divide by the kernel's transform. A complex array has a row's real parts, and then its imaginary
// parts.
#include "analysis/nufft.h"

enum {
    KERNEL_WIDTH = 14,                  // in grid cells; each gives about one digit
    KERNEL_SAMPLES = 16 * KERNEL_WIDTH, // of the midpoint rule for the kernel's transform
    STRIP = 16,                         // columns that are transformed together, which suits caches and vectors
    TRANSPOSE_ROWS = 8,                 // a cache line of doubles
};

#define KERNEL_SHAPE 2.3 // beta over the width, for a grid that is twice as fine as the frequencies need

static double kernel(double cells) {
    double z = cells * (2.0 / KERNEL_WIDTH);
    return exp(KERNEL_SHAPE * KERNEL_WIDTH * (sqrt(vl_max(1 - z * z, 0)) - 1));
}

bool vl_nufft_open(vl_nufft *nufft, vl_context *context, int side) {
    VL_ASSERT(side >= STRIP && (side & (side - 1)) == 0);
    *nufft = (vl_nufft){side, VL_NEW(context, double, 3 * (size_t)side), NULL};
    if (!nufft->twiddles) return false;
    nufft->deconvolution = nufft->twiddles + 2 * (ptrdiff_t)side;
    for (int k = 0; k < side; k++) {
        double sum = 0;
        nufft->twiddles[k] = cos(M_PI * k / side);
        nufft->twiddles[side + k] = sin(M_PI * k / side);
        for (int point = 0; point < KERNEL_SAMPLES; point++) {
            double cells = ((point + 0.5) / KERNEL_SAMPLES - 0.5) * KERNEL_WIDTH;
            sum += kernel(cells) * cos(M_PI * (k - 0.5 * side) * cells / side);
        }
        nufft->deconvolution[k] = pow(sum * KERNEL_WIDTH / KERNEL_SAMPLES, -2);
    }
    return true;
}

void vl_nufft_close(vl_nufft *nufft) { vl_free(nufft->twiddles); }

// The grid with its margin, the half-transformed tile, and one strip.
size_t vl_nufft_scratch_size(const vl_nufft *nufft) {
    size_t grid = 2 * (size_t)nufft->side;
    return 2 * grid * (grid + KERNEL_WIDTH) + grid * grid + 2 * grid * STRIP;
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

// A decimation-in-time FFT of STRIP columns, into `strip`. The real and imaginary parts of their rows are `stride`
// apart.
static void transform(const vl_nufft *nufft, const double *columns, ptrdiff_t stride, double *strip) {
    ptrdiff_t grid = 2 * (ptrdiff_t)nufft->side;
    for (ptrdiff_t row = 0, reversed = 0; row < grid; row++) {
        for (int part = 0; part < 2; part++)
            memcpy(strip + (2 * reversed + part) * STRIP, columns + (2 * row + part) * stride, STRIP * sizeof *strip);
        // Add one to the bit-reversed row number.
        for (ptrdiff_t bit = nufft->side; bit > 0; bit /= 2) {
            reversed ^= bit;
            if (reversed & bit) break;
        }
    }
    for (ptrdiff_t half = 1, step = nufft->side; half < grid; half *= 2, step /= 2) {
        for (ptrdiff_t first = 0; first < grid; first += 2 * half) {
            for (ptrdiff_t k = 0; k < half; k++)
                butterfly(strip + (first + k) * 2 * STRIP, strip + (first + k + half) * 2 * STRIP,
                          nufft->twiddles[k * step], nufft->twiddles[nufft->side + k * step]);
        }
    }
}

// Adds each site's kernel to the grid, with the phase that shifts the tile's middle to frequency zero. In 3D the phase
// also holds the tile's frequency along z. Rows have a margin of KERNEL_WIDTH, which is folded back at the end.
static void spread(const vl_nufft *nufft, const vl_domain *box, const vl_sites *sites, const int *first,
                   double *cells) {
    ptrdiff_t grid = 2 * (ptrdiff_t)nufft->side, stride = grid + KERNEL_WIDTH;
    memset(cells, 0, (size_t)(2 * grid * stride) * sizeof *cells);
    for (int32_t site = 0; site < sites->count && !box->context->cancelled; site++) {
        double turns = box->dim == 3 ? first[2] * vl_unit_coordinate(box, sites, site, 2) : 0, weights[2][KERNEL_WIDTH];
        ptrdiff_t start[2];
        for (int k = 0; k < 2; k++) {
            double x = vl_unit_coordinate(box, sites, site, k);
            x -= floor(x);
            turns += (first[k] + 0.5 * nufft->side) * x;
            double left = ceil(x * (double)grid - 0.5 * KERNEL_WIDTH);
            for (int j = 0; j < KERNEL_WIDTH; j++) weights[k][j] = kernel(left + j - x * (double)grid);
            start[k] = (ptrdiff_t)left & (grid - 1);
        }
        double angle = -2 * M_PI * (turns - floor(turns)), value[2] = {cos(angle), sin(angle)};
        for (int j = 0; j < 2 * KERNEL_WIDTH; j++) {
            double *row = cells + ((2 * start[1] + j) & (2 * grid - 1)) * stride + start[0];
            for (int i = 0; i < KERNEL_WIDTH; i++) row[i] += value[j % 2] * weights[1][j / 2] * weights[0][i];
        }
    }
    for (double *row = cells; row < cells + 2 * grid * stride; row += stride) {
        for (int i = 0; i < KERNEL_WIDTH; i++) row[i] += row[grid + i];
    }
}

void vl_nufft_add_power(const vl_nufft *nufft, const vl_domain *box, const vl_sites *sites, const int *first,
                        double weight, double *scratch, double *power) {
    ptrdiff_t side = nufft->side, grid = 2 * side;
    double *transposed = scratch + 2 * grid * (grid + KERNEL_WIDTH), *strip = transposed + grid * grid;
    spread(nufft, box, sites, first, scratch);

    // Transform along y. Keep the middle half of the frequencies, transposed.
    for (ptrdiff_t x = 0; x < grid; x += STRIP) {
        transform(nufft, scratch + x, grid + KERNEL_WIDTH, strip);
        for (ptrdiff_t j = 0; j < side; j += TRANSPOSE_ROWS) {
            const double *rows = strip + ((j - side / 2) & (grid - 1)) * 2 * STRIP;
            for (ptrdiff_t k = 0; k < (ptrdiff_t)2 * STRIP; k++) {
                double *to = transposed + (2 * (x + k % STRIP) + k / STRIP) * side + j;
                for (ptrdiff_t row = 0; row < TRANSPOSE_ROWS; row++) to[row] = rows[row * 2 * STRIP + k];
            }
        }
    }

    // Transform along x, and turn the middle half into power.
    for (ptrdiff_t y = 0; y < side; y += STRIP) {
        transform(nufft, transposed + y, side, strip);
        for (ptrdiff_t k = 0; k < STRIP; k++) {
            for (ptrdiff_t i = 0; i < side; i++) {
                const double *at = strip + ((i - side / 2) & (grid - 1)) * 2 * STRIP + k;
                power[(y + k) * side + i] += (at[0] * at[0] + at[STRIP] * at[STRIP]) * nufft->deconvolution[i] *
                                             nufft->deconvolution[y + k] * weight / sites->count;
            }
        }
    }
}
