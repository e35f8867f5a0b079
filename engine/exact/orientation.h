// Orientation predicates: the signed areas and volumes of simplices, whose sign, and whether they are zero, is exact. A
// floating-point filter comes first, and exact/bigfloat.h decides the rest. Mesh domains, inside tests and the
// triangulation of polygons call them.
#ifndef VL_EXACT_ORIENTATION_H
#define VL_EXACT_ORIENTATION_H

// Twice the signed area of the triangle's projection onto the axes `x` and `y`, positive if it is counterclockwise. The
// relative error is below 1e-12, unless the area underflows.
double vl_orient2(const double *a, const double *b, const double *c, int x, int y);

// Six times the signed volume, positive when b - a, c - a and d - a are right-handed.
double vl_orient3(const double *a, const double *b, const double *c, const double *d);

#endif
