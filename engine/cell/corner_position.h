// Corners to twice the precision of a double.
#ifndef VL_CELL_CORNER_POSITION_H
#define VL_CELL_CORNER_POSITION_H

#include "cell/polytope.h"

// 1 if the site `plane_id` surely takes the corner, -1 if it surely does not, and else 0.
int vl_corner_refined_side(vl_cell *cell, int32_t corner, vl_plane_id plane_id);

// Correctly rounded: every cell and piece that has the point gets the same doubles.
void vl_corner_position(const vl_cell *cell, int32_t corner, double *position);

#endif
