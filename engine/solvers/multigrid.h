// The levels of the aggregation multigrid in laplacian.c: a graph's Laplacian, and ever smaller ones whose nodes are
// groups of about four nodes of the level before.
#ifndef VL_SOLVERS_MULTIGRID_H
#define VL_SOLVERS_MULTIGRID_H

#include "solvers/laplacian.h"

// A symmetric matrix in compressed sparse rows, without its diagonal:
// (A x)[i] = (ground[i] + sum of strength) x[i] - sum of strength x[column], over the entries of row i.
typedef struct vl_level {
    int32_t count;
    size_t *first; // where each row's entries start, and then where the last row's end
    int32_t *column;
    double *strength, *ground;
    int32_t *group; // by row: its row in the next level, or -1 for a row without entries
} vl_level;

// Make the finest level, and the level after `fine`, whose `group` is then set. Both return false if memory runs out,
// and `out` needs vl_level_release whatever the result. The finest level ties one node of each component to the ground.
// That makes the matrix definite, and picks the solution that is zero at those nodes.
bool vl_level_of_graph(const vl_graph *graph, vl_level *out);
bool vl_level_coarsen(vl_context *context, vl_level *fine, vl_level *out);
void vl_level_release(vl_level *level);

#endif
