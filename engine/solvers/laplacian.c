// Flexible conjugate gradients, preconditioned by a K-cycle of aggregation multigrid (Notay and Vassilevski 2008).
// multigrid.c builds the levels.
//
// The smoother is Gauss-Seidel within blocks of rows, and Jacobi between them. The blocks have a fixed size, so the
// result does not depend on the number of threads.
#include "base/parallel.h"
#include "base/union_find.h"
#include "solvers/multigrid.h"

enum {
    MOST_LEVELS = 20,  // each has at most a quarter of the rows of the last, so 32-bit counts never need this many
    BLOCK_ROWS = 4096, // larger blocks smooth better, and smaller ones balance the threads better
    LEAST_PARALLEL_ROWS = 4 * BLOCK_ROWS, // a smaller level is not worth starting threads for
    MOST_ITERATIONS = 200,                // a safeguard: Newton's line search copes with an inexact direction
    COARSE_ITERATIONS = 2,                // the K-cycle's steps of conjugate gradients on each coarser level
};

// The K-cycle skips its second step if the first has reduced the residual to this fraction.
#define COARSE_TOLERANCE 0.25

// A level's matrix A with its vectors, which are one allocation that `diagonal` owns.
typedef struct level_state {
    vl_level matrix;
    double *diagonal;
    double *b, *x;    // the right-hand side, which becomes the residual, and the solution
    double *smoothed; // the estimate within a cycle, before post-smoothing
    double *z, *az;   // the cycle's result, and A z; within a cycle `az` holds the residual of `smoothed`
    double *p, *ap;   // the last search direction, and A p
    double *sums;     // for each block, its parts of z.Az, z.Ap and z.b
} level_state;

typedef enum row_operation { PRESMOOTH, RESIDUAL, POSTSMOOTH, MULTIPLY } row_operation;

typedef struct laplacian_solver {
    vl_job job;
    int threads, count; // the count is of levels
    level_state levels[MOST_LEVELS];
    const level_state *active; // the level that the parallel loop works on
    row_operation operation;
    vl_status status;
} laplacian_solver;

int32_t vl_graph_find_parts(const vl_graph *graph) {
    int32_t *part = graph->part, parts = 0;
    for (int32_t node = 0; node < graph->count; node++) part[node] = node;
    for (size_t k = 0; k < graph->edges.count; k++)
        vl_union_find_join(part, graph->edges.at[k].a, graph->edges.at[k].b);
    // A parent is lower than its child, so in this order it already points at its root.
    for (int32_t node = 0; node < graph->count; node++) {
        part[node] = part[part[node]];
        parts += part[node] == node;
    }
    return parts;
}

// The sum of strength times x over a row's entries: the off-diagonal part of -A x.
static inline double neighbor_sum(const vl_level *matrix, int32_t row, const double *x) {
    double sum = 0;
    for (size_t k = matrix->first[row]; k < matrix->first[row + 1]; k++)
        sum += matrix->strength[k] * x[matrix->column[k]];
    return sum;
}

// The same, reading `inside` for the block of rows from `first` up to `end`, and `outside` for the other rows.
static inline double split_neighbor_sum(const vl_level *matrix, int32_t row, int32_t first, int32_t end,
                                        const double *inside, const double *outside) {
    double sum = 0;
    for (size_t k = matrix->first[row]; k < matrix->first[row + 1]; k++) {
        int32_t column = matrix->column[k];
        sum += matrix->strength[k] * ((uint32_t)(column - first) < (uint32_t)(end - first) ? inside : outside)[column];
    }
    return sum;
}

// Sets A z for a block, and its parts of the three inner products that conjugate gradients need.
static void multiply(const level_state *level, int32_t first, int32_t end, double *sums) {
    double zaz = 0, zap = 0, zb = 0;
    for (int32_t row = first; row < end; row++) {
        level->az[row] = level->diagonal[row] * level->z[row] - neighbor_sum(&level->matrix, row, level->z);
        zaz += level->z[row] * level->az[row];
        zap += level->z[row] * level->ap[row];
        zb += level->z[row] * level->b[row];
    }
    memcpy(sums, (double[]){zaz, zap, zb}, 3 * sizeof *sums);
}

static vl_status run_block(vl_job *job, vl_task task) {
    const level_state *level = ((laplacian_solver *)job)->active;
    const vl_level *matrix = &level->matrix;
    int32_t first = (int32_t)task.first, end = (int32_t)task.end;
    size_t bytes = (size_t)(end - first) * sizeof(double);
    switch (((laplacian_solver *)job)->operation) {
    case PRESMOOTH: // a forward sweep from zero, which `z` holds
        memset(level->smoothed + first, 0, bytes);
        for (int32_t row = first; row < end; row++)
            level->smoothed[row] =
                (level->b[row] + split_neighbor_sum(matrix, row, first, end, level->smoothed, level->z)) /
                level->diagonal[row];
        break;
    case RESIDUAL:
        for (int32_t row = first; row < end; row++)
            level->az[row] = level->b[row] + neighbor_sum(matrix, row, level->smoothed) -
                             level->diagonal[row] * level->smoothed[row];
        break;
    case POSTSMOOTH: // a backward sweep, so that the two together are symmetric
        memcpy(level->z + first, level->smoothed + first, bytes);
        for (int32_t row = end - 1; row >= first; row--)
            level->z[row] = (level->b[row] + split_neighbor_sum(matrix, row, first, end, level->z, level->smoothed)) /
                            level->diagonal[row];
        break;
    case MULTIPLY: multiply(level, first, end, level->sums + 3 * task.number); break;
    }
    return VL_OK;
}

// A failure is kept in the solver, and makes all later loops do nothing.
static void for_all_rows(laplacian_solver *solver, const level_state *active, row_operation operation) {
    solver->active = active;
    solver->operation = operation;
    solver->job.threads = active->matrix.count < LEAST_PARALLEL_ROWS ? 1 : solver->threads;
    if (solver->status == VL_OK) solver->status = vl_parallel_for(&solver->job, active->matrix.count, BLOCK_ROWS);
}

static void conjugate_gradients(laplacian_solver *solver, int depth, int iterations, double tolerance);

// The preconditioner: sets z to an estimate of the solution for b.
static void k_cycle(laplacian_solver *solver, int depth) { // NOLINT(misc-no-recursion)
    const level_state *fine = &solver->levels[depth], *coarse = fine + 1;
    const int32_t *group = fine->matrix.group;
    memset(fine->z, 0, (size_t)fine->matrix.count * sizeof(double));
    for_all_rows(solver, fine, PRESMOOTH);
    if (depth + 1 < solver->count) {
        // Restrict the residual by summing it over each group, solve for it, and add the correction to each member.
        for_all_rows(solver, fine, RESIDUAL);
        memset(coarse->b, 0, (size_t)coarse->matrix.count * sizeof(double));
        for (int32_t row = 0; row < fine->matrix.count; row++) {
            if (group[row] >= 0) coarse->b[group[row]] += fine->az[row];
        }
        conjugate_gradients(solver, depth + 1, COARSE_ITERATIONS, COARSE_TOLERANCE);
        for (int32_t row = 0; row < fine->matrix.count; row++) {
            if (group[row] >= 0) fine->smoothed[row] += coarse->x[group[row]];
        }
    }
    for_all_rows(solver, fine, POSTSMOOTH);
}

// Solves for x from zero, and leaves the residual in b. The preconditioner is not linear, so each direction is made
// conjugate to the last one explicitly.
// NOLINTNEXTLINE(misc-no-recursion)
static void conjugate_gradients(laplacian_solver *solver, int depth, int iterations, double tolerance) {
    const level_state *active = &solver->levels[depth];
    int32_t count = active->matrix.count;
    double first_square = 0, pap = 0;
    for (int32_t row = 0; row < count; row++) {
        first_square += active->b[row] * active->b[row];
        active->x[row] = active->p[row] = active->ap[row] = 0;
    }
    double square = first_square; // of the residual
    for (int done = 0; done < iterations && square > tolerance * tolerance * first_square; done++) {
        double sums[3] = {0, 0, 0};
        k_cycle(solver, depth);
        for_all_rows(solver, active, MULTIPLY);
        if (solver->status != VL_OK) return;
        for (int32_t k = 0; k < 3 * ((count + BLOCK_ROWS - 1) / BLOCK_ROWS); k++) sums[k % 3] += active->sums[k];
        double beta = pap > 0 ? sums[1] / pap : 0;
        pap = sums[0] - beta * sums[1];
        if (!(pap > 0)) return;
        double alpha = sums[2] / pap;
        square = 0;
        for (int32_t row = 0; row < count; row++) {
            active->p[row] = active->z[row] - beta * active->p[row];
            active->ap[row] = active->az[row] - beta * active->ap[row];
            active->x[row] += alpha * active->p[row];
            active->b[row] -= alpha * active->ap[row];
            square += active->b[row] * active->b[row];
        }
    }
}

static bool allocate_vectors(vl_context *context, level_state *level) {
    const vl_level *matrix = &level->matrix;
    double **vectors[] = {&level->b,  &level->x, &level->smoothed, &level->z,
                          &level->az, &level->p, &level->ap,       &level->sums};
    size_t count = (size_t)matrix->count;
    level->diagonal = VL_NEW(context, double, 8 * count + 3 * (count / BLOCK_ROWS + 1));
    if (!level->diagonal) return false;
    for (size_t k = 0; k < 8; k++) *vectors[k] = level->diagonal + (k + 1) * count;
    for (int32_t row = 0; row < matrix->count; row++) {
        level->diagonal[row] = matrix->ground[row];
        for (size_t k = matrix->first[row]; k < matrix->first[row + 1]; k++)
            level->diagonal[row] += matrix->strength[k];
    }
    return true;
}

// Coarsens until a level has no entries off its diagonal, so that smoothing solves it. Returns false if memory runs
// out.
static bool build_levels(laplacian_solver *solver, const vl_graph *graph) {
    solver->count = 1;
    if (!vl_level_of_graph(graph, &solver->levels->matrix)) return false;
    for (level_state *last = solver->levels; allocate_vectors(graph->context, last); last++) {
        if (last->matrix.first[last->matrix.count] == 0 || solver->count == MOST_LEVELS) return true;
        solver->count++;
        if (!vl_level_coarsen(graph->context, &last->matrix, &last[1].matrix)) break;
    }
    return false;
}

vl_status vl_laplacian_solve(const vl_graph *graph, int threads, const double *b, double tolerance, double *x) {
    laplacian_solver solver = {.job = {.context = graph->context, .threads = threads, .run = run_block},
                               .threads = threads};
    if (build_levels(&solver, graph)) {
        memcpy(solver.levels->b, b, (size_t)graph->count * sizeof *b);
        conjugate_gradients(&solver, 0, MOST_ITERATIONS, tolerance);
        memcpy(x, solver.levels->x, (size_t)graph->count * sizeof *x);
    } else {
        solver.status = vl_no_memory(graph->context);
    }
    for (int k = 0; k < solver.count; k++) {
        vl_level_release(&solver.levels[k].matrix);
        vl_free(solver.levels[k].diagonal);
    }
    return solver.status;
}
