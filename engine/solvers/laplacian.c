// Flexible conjugate gradients, preconditioned by a K-cycle of aggregation multigrid (Notay and Vassilevski 2008).
// Gauss-Seidel runs within blocks of a fixed size, so that threads change nothing.
#include "base/parallel.h"
#include "base/union_find.h"
#include "solvers/multigrid.h"

enum { MOST_LEVELS = 20, BLOCK = 4096, MOST_ITERATIONS = 200 };

// A level with its vectors.
typedef struct stage {
    vl_level matrix;
    double *diagonal;
    double *b, *x;                   // the problem that the finer level poses
    double *rough, *z, *az, *p, *ap; // a cycle's first guess, its result and that times A; the last direction likewise
    double *sums;                    // three for each block
} stage;

typedef enum sweep_kind { SMOOTH, LEAVE, POLISH, MULTIPLY } sweep_kind;

typedef struct solver {
    vl_job job;
    int threads, count;
    stage stages[MOST_LEVELS];
    const stage *at;
    sweep_kind kind;
    vl_status status;
} solver;

int32_t vl_graph_find_parts(const vl_graph *graph) {
    int32_t *part = graph->part, parts = 0;
    for (int32_t node = 0; node < graph->count; node++) part[node] = node;
    for (size_t k = 0; k < graph->edges.count; k++)
        vl_union_find_join(part, graph->edges.at[k].a, graph->edges.at[k].b);
    for (int32_t node = 0; node < graph->count; node++) {
        part[node] = part[part[node]];
        parts += part[node] == node;
    }
    return parts;
}

static inline double pull(const vl_level *m, int32_t row, const double *x) {
    double sum = 0;
    for (size_t k = m->first[row]; k < m->first[row + 1]; k++) sum += m->strength[k] * x[m->column[k]];
    return sum;
}

// As `pull`, from `inside` for the rows from `first` up to `end` and from `outside` for the others.
static inline double pull_split(const vl_level *m, int32_t row, int32_t first, int32_t end, const double *inside,
                                const double *outside) {
    double sum = 0;
    for (size_t k = m->first[row]; k < m->first[row + 1]; k++) {
        int32_t column = m->column[k];
        sum += m->strength[k] * ((uint32_t)(column - first) < (uint32_t)(end - first) ? inside : outside)[column];
    }
    return sum;
}

static void multiply(const stage *s, int32_t first, int32_t end, double *sums) {
    double zaz = 0, zap = 0, zb = 0;
    for (int32_t row = first; row < end; row++) {
        s->az[row] = s->diagonal[row] * s->z[row] - pull(&s->matrix, row, s->z);
        zaz += s->z[row] * s->az[row];
        zap += s->z[row] * s->ap[row];
        zb += s->z[row] * s->b[row];
    }
    memcpy(sums, (double[]){zaz, zap, zb}, 3 * sizeof *sums);
}

static vl_status sweep_block(vl_job *job, vl_task task) {
    const stage *s = ((solver *)job)->at;
    const vl_level *m = &s->matrix;
    int32_t first = (int32_t)task.first, end = (int32_t)task.end;
    size_t bytes = (size_t)(end - first) * sizeof(double);
    switch (((solver *)job)->kind) {
    case SMOOTH: // from zero, which `z` holds
        memset(s->rough + first, 0, bytes);
        for (int32_t row = first; row < end; row++)
            s->rough[row] = (s->b[row] + pull_split(m, row, first, end, s->rough, s->z)) / s->diagonal[row];
        break;
    case LEAVE:
        for (int32_t row = first; row < end; row++)
            s->az[row] = s->b[row] + pull(m, row, s->rough) - s->diagonal[row] * s->rough[row];
        break;
    case POLISH:
        memcpy(s->z + first, s->rough + first, bytes);
        for (int32_t row = end - 1; row >= first; row--)
            s->z[row] = (s->b[row] + pull_split(m, row, first, end, s->z, s->rough)) / s->diagonal[row];
        break;
    case MULTIPLY: multiply(s, first, end, s->sums + 3 * task.number); break;
    }
    return VL_OK;
}

static void sweep(solver *s, const stage *at, sweep_kind kind) {
    s->at = at;
    s->kind = kind;
    s->job.threads = at->matrix.count < 4 * BLOCK ? 1 : s->threads;
    if (s->status == VL_OK) s->status = vl_parallel_for(&s->job, at->matrix.count, BLOCK);
}

static void descend(solver *s, int level, int iterations, double tolerance);

// Sets z to an estimate of the solution for b.
static void cycle(solver *s, int level) { // NOLINT(misc-no-recursion)
    const stage *here = &s->stages[level], *next = here + 1;
    const int32_t *group = here->matrix.group;
    memset(here->z, 0, (size_t)here->matrix.count * sizeof(double));
    sweep(s, here, SMOOTH);
    if (level + 1 < s->count) {
        sweep(s, here, LEAVE);
        memset(next->b, 0, (size_t)next->matrix.count * sizeof(double));
        for (int32_t row = 0; row < here->matrix.count; row++) {
            if (group[row] >= 0) next->b[group[row]] += here->az[row];
        }
        descend(s, level + 1, 2, 0.25);
        for (int32_t row = 0; row < here->matrix.count; row++) {
            if (group[row] >= 0) here->rough[row] += next->x[group[row]];
        }
    }
    sweep(s, here, POLISH);
}

// Sets x, and leaves the residual in b.
static void descend(solver *s, int level, int iterations, double tolerance) { // NOLINT(misc-no-recursion)
    const stage *at = &s->stages[level];
    int32_t count = at->matrix.count;
    double start = 0, pap = 0;
    for (int32_t row = 0; row < count; row++) {
        start += at->b[row] * at->b[row];
        at->x[row] = at->p[row] = at->ap[row] = 0;
    }
    for (double left = start; iterations-- > 0 && left > tolerance * tolerance * start;) {
        double sums[3] = {0, 0, 0};
        cycle(s, level);
        sweep(s, at, MULTIPLY);
        if (s->status != VL_OK) return;
        for (int32_t k = 0; k < 3 * ((count + BLOCK - 1) / BLOCK); k++) sums[k % 3] += at->sums[k];
        double beta = pap > 0 ? sums[1] / pap : 0;
        pap = sums[0] - beta * sums[1];
        if (!(pap > 0)) return;
        double alpha = sums[2] / pap;
        left = 0;
        for (int32_t row = 0; row < count; row++) {
            at->x[row] += alpha * (at->p[row] = at->z[row] - beta * at->p[row]);
            at->b[row] -= alpha * (at->ap[row] = at->az[row] - beta * at->ap[row]);
            left += at->b[row] * at->b[row];
        }
    }
}

static bool equip(vl_context *context, stage *s) {
    const vl_level *m = &s->matrix;
    double **vectors[] = {&s->b, &s->x, &s->rough, &s->z, &s->az, &s->p, &s->ap, &s->sums};
    size_t count = (size_t)m->count;
    if (!(s->diagonal = VL_NEW(context, double, 8 * count + 3 * (count / BLOCK + 1)))) return false;
    for (size_t k = 0; k < 8; k++) *vectors[k] = s->diagonal + (k + 1) * count;
    for (int32_t row = 0; row < m->count; row++) {
        s->diagonal[row] = m->ground[row];
        for (size_t k = m->first[row]; k < m->first[row + 1]; k++) s->diagonal[row] += m->strength[k];
    }
    return true;
}

// The last level has no entries, so smoothing solves it.
static bool build(solver *s, const vl_graph *graph) {
    s->count = 1;
    if (!vl_level_of_graph(graph, &s->stages->matrix)) return false;
    for (stage *last = s->stages; equip(graph->context, last); last++) {
        if (last->matrix.first[last->matrix.count] == 0 || s->count == MOST_LEVELS) return true;
        if (!vl_level_coarsen(graph->context, &last->matrix, &s->stages[s->count++].matrix)) break;
    }
    return false;
}

vl_status vl_laplacian_solve(const vl_graph *graph, int threads, const double *b, double tolerance, double *x) {
    solver s = {.job = {graph->context, threads, sweep_block, NULL}, .threads = threads};
    if (build(&s, graph)) {
        memcpy(s.stages->b, b, (size_t)graph->count * sizeof *b);
        descend(&s, 0, MOST_ITERATIONS, tolerance);
        memcpy(x, s.stages->x, (size_t)graph->count * sizeof *x);
    } else {
        s.status = vl_no_memory(graph->context);
    }
    for (int k = 0; k < s.count; k++) {
        vl_level_release(&s.stages[k].matrix);
        vl_free(s.stages[k].diagonal);
    }
    return s.status;
}
