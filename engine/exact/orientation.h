// Areas and volumes of simplices whose sign, and whether they are zero, is exact.
#ifndef VL_EXACT_ORIENTATION_H
#define VL_EXACT_ORIENTATION_H

// Twice the signed area of the triangle's shadow on the axes `x` and `y`, good to 1e-12 of itself unless it underflows.
double vl_orient2(const double *a, const double *b, const double *c, int x, int y);

// Six times the signed volume, positive when b - a, c - a and d - a are right-handed.
double vl_orient3(const double *a, const double *b, const double *c, const double *d);

#endif
