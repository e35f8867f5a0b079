// Callers use the size of a determinant as well as its sign, so the filter is much stricter than the sign alone needs.
#include "exact/orientation.h"

#include "exact/bigfloat.h"

#include <float.h>
#include <math.h>

// A determinant in floating point is off by less than 2^-50 of the sum of its terms' absolute values. It is accepted if
// it is above this fraction of that sum, and so has a relative error below 2^-40.
#define MIN_RELATIVE_SIZE 0x1p-10

// Smaller determinants may have lost bits to underflow. In a volume, such a loss is then multiplied by a coordinate.
#define MIN_AREA 0x1p-900
#define MIN_VOLUME 0x1p-800

// The nearest double, except that a value which is not zero never becomes zero.
static double rounded(const vl_bigfloat *value) {
    vl_bigfloat one;
    vl_bigfloat_set(&one, 1);
    double result = vl_bigfloat_ratio(value, &one);
    return result != 0 ? result : value->sign * DBL_TRUE_MIN;
}

// The determinant of vl_orient2, exactly.
static void minor(vl_bigfloat *out, const double *a, const double *b, const double *c, int x, int y) {
    vl_bigfloat left, right;
    vl_bigfloat_difference(&left, b[x], a[x]);
    vl_bigfloat_difference(&right, c[y], a[y]);
    vl_bigfloat_multiply(out, &left, &right);
    vl_bigfloat_difference(&left, b[y], a[y]);
    vl_bigfloat_difference(&right, c[x], a[x]);
    vl_bigfloat_add_product(out, -1, &left, &right);
}

double vl_orient2(const double *a, const double *b, const double *c, int x, int y) {
    double left = (b[x] - a[x]) * (c[y] - a[y]), right = (b[y] - a[y]) * (c[x] - a[x]);
    if (fabs(left - right) > MIN_RELATIVE_SIZE * (fabs(left) + fabs(right)) + MIN_AREA) return left - right;
    vl_bigfloat value;
    minor(&value, a, b, c, x, y);
    return rounded(&value);
}

double vl_orient3(const double *a, const double *b, const double *c, const double *d) {
    double sum = 0, size = 0;
    for (int z = 0; z < 3; z++) {
        int x = (z + 1) % 3, y = (z + 2) % 3;
        double left = (b[x] - a[x]) * (c[y] - a[y]), right = (b[y] - a[y]) * (c[x] - a[x]);
        sum += (left - right) * (d[z] - a[z]);
        size += (fabs(left) + fabs(right)) * fabs(d[z] - a[z]);
    }
    if (fabs(sum) > MIN_RELATIVE_SIZE * size + MIN_VOLUME) return sum;
    vl_bigfloat value, area, height;
    vl_bigfloat_set(&value, 0);
    for (int z = 0; z < 3; z++) {
        minor(&area, a, b, c, (z + 1) % 3, (z + 2) % 3);
        vl_bigfloat_difference(&height, d[z], a[z]);
        vl_bigfloat_add_product(&value, 1, &area, &height);
    }
    return rounded(&value);
}
