// The levels of an algebraic multigrid: a Laplacian, and smaller ones whose nodes are groups of about four.
#ifndef VL_SOLVERS_MULTIGRID_H
#define VL_SOLVERS_MULTIGRID_H

#include "solvers/laplacian.h"

// (A x)[i] = (ground[i] + sum of strength) x[i] - sum of strength x[column], over the entries of row i.
typedef struct vl_level {
    int32_t count;
    size_t *first; // by row, and one more
    int32_t *column;
    double *strength, *ground;
    int32_t *group; // by row: its row in the next level, or -1 for a row without entries
} vl_level;

// Each needs vl_level_release whatever the result, and is false when memory has run out. Tying one node of each part
// to the ground makes the matrix definite, and changes no solution.
bool vl_level_of_graph(const vl_graph *graph, vl_level *out);
bool vl_level_coarsen(vl_context *context, vl_level *fine, vl_level *out);
void vl_level_release(vl_level *level);

#endif
