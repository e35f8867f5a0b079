#include "exact/orientation.h"

#include "exact/bigfloat.h"

#include <float.h>
#include <math.h>

// A determinant is off by less than 2^-50 of its terms' absolute sum; it is trusted above this share of that sum.
#define TRUSTED 0x1p-10

static double rounded(const vl_bigfloat *value) {
    vl_bigfloat one;
    vl_bigfloat_set(&one, 1);
    double result = vl_bigfloat_ratio(value, &one);
    return result != 0 ? result : value->sign * DBL_TRUE_MIN;
}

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
    if (fabs(left - right) > TRUSTED * (fabs(left) + fabs(right)) + 0x1p-900) return left - right;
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
    if (fabs(sum) > TRUSTED * size + 0x1p-800) return sum;
    vl_bigfloat value, area, height;
    vl_bigfloat_set(&value, 0);
    for (int z = 0; z < 3; z++) {
        minor(&area, a, b, c, (z + 1) % 3, (z + 2) % 3);
        vl_bigfloat_difference(&height, d[z], a[z]);
        vl_bigfloat_add_product(&value, 1, &area, &height);
    }
    return rounded(&value);
}
