// Where a corner is, correctly rounded: every cell and piece that has the point gets the same doubles.
#ifndef VL_EXACT_POSITION_H
#define VL_EXACT_POSITION_H

#include "kernel/cell.h"

void vl_corner_position(const vl_cell *cell, int32_t corner, double *position);

#endif
