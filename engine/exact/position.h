// Corners to twice the precision of a double.
#ifndef VL_EXACT_POSITION_H
#define VL_EXACT_POSITION_H

#include "kernel/cell.h"

// 1 if the site `label` surely takes the corner, -1 if it surely does not, and else 0.
int vl_corner_fine_side(vl_cell *cell, int32_t corner, vl_label label);

// Correctly rounded: every cell and piece that has the point gets the same doubles.
void vl_corner_position(const vl_cell *cell, int32_t corner, double *position);

#endif
