// Exact answers about corners, computed from the original coordinates. A corner is named by the labels of its planes.
//
// Ties are broken as if the input had been perturbed in three steps, each infinitely smaller than the last:
//   1. the walls of the box or simplex move inward;
//   2. each site gains weight as the square of its gradient, which removes a cell squeezed to no thickness;
//   3. each site gains weight by its index, the lowest most.
// The perturbed diagram is generic and agrees between cells, and a cell of it is empty exactly when the true cell has
// no measure.
#ifndef VL_EXACT_PREDICATES_H
#define VL_EXACT_PREDICATES_H

#include "kernel/cell.h"

// Whether the site `label` takes the corner from the frame's site, after perturbation.
bool vl_exact_corner_lost(const vl_tree *tree, const vl_frame *frame, const vl_label *corner, vl_label label);

// Whether the corner lies on the wall or bisector `label`, without perturbation.
bool vl_exact_corner_on(const vl_tree *tree, const vl_frame *frame, const vl_label *corner, vl_label label);

// The corner's frame coordinates, rounded once.
void vl_exact_corner(const vl_tree *tree, const vl_frame *frame, const vl_label *corner, double *u);

// The corner's place in space, from `base` unless that is NULL. It is rounded once, so every cell and piece that has
// this point gets the same doubles.
void vl_exact_corner_position(const vl_tree *tree, const vl_frame *frame, const vl_label *corner, const double *base,
                              double *position);

// The sign of the power of `point` for site `a` minus that for site `b`, without perturbation.
int vl_exact_compare_power(const vl_tree *tree, const double *point, vl_label a, vl_label b);

#endif
