// Exact answers about corners, computed from the original coordinates by Cramer's rule in the arithmetic of
// exact/bigfloat.h. A corner is given by the ids of its `rank` planes. cell/predicates.h calls these functions when its
// filters fail. They run only on the host, and always decide.
//
// Ties are broken by symbolic perturbation, as if the input had been changed in three steps, each infinitely smaller
// than the last:
//   1. the walls of the box or simplex move inward;
//   2. each site gains weight as the square of its gradient, which removes a cell squeezed to no thickness;
//   3. each site gains weight by its index, the lowest most.
// The perturbed diagram is generic and agrees between cells, and a cell of it is empty exactly when the true cell has
// no measure.
#ifndef VL_CELL_PREDICATES_EXACT_H
#define VL_CELL_PREDICATES_EXACT_H

#include "cell/polytope.h"

// Whether the site `plane_id` takes the corner from the frame's site, after perturbation.
bool vl_exact_corner_lost(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id);

// Whether the corner lies on the wall or bisector `plane_id`, without perturbation.
bool vl_exact_corner_on(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, vl_plane_id plane_id);

// The corner's frame coordinates, rounded once.
void vl_exact_corner(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, double *u);

// The corner's place in space, from `base` unless that is NULL. It is rounded once, so every cell and piece that has
// this point gets the same doubles.
void vl_exact_corner_position(const vl_tree *tree, const vl_frame *frame, const vl_plane_id *corner, const double *base,
                              double *position);

// The sign of the power of `point` for site `a` minus that for site `b`, without perturbation.
int vl_exact_compare_power(const vl_tree *tree, const double *point, vl_plane_id a, vl_plane_id b);

#endif
