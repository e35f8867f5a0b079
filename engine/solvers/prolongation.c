// Weights for fine sites from the diagram of coarse ones, as a smoothed c-transform.
//
// Let c be the centroid of a coarse cell, and p the power of its site there. A fine site at y that has the weight
// |y - c|^2 - p ties with the coarse site at c. The least of these *tying weights* over all coarse cells, which is the
// c-transform, would put each fine cell at a centroid, and so leave most without area. A smooth minimum spreads them
// out between the centroids: the weight w solves
//
//   sum over the coarse cells of max(0, 1 - (tying weight - w) / width)^8 = 1.
//
// Whatever the cells' widths, |y|^2 - w is then a convex function of y, which is what keeps power cells from being
// empty. A polynomial that is fitted to the coarse weights lacks that property wherever the density jumps.
//
// The terms' derivatives say how a fine site's mass is shared among the coarse cells. A few rounds of Sinkhorn's
// scaling shift the powers until each coarse cell is asked for about the mass that it has.
#include "solvers/prolongation.h"

#include "geometry/sites.h"
#include "solvers/nearest_site.h"

enum {
    EXPONENT = 8,    // of the kernel, which is then close to a Gaussian but has a bounded support
    MOST_TERMS = 64, // of one site's sum, which bounds the memory; the smallest are left out
    SCALING_ROUNDS = 3,
    SITES_PER_TASK = 512,
};

// A coarse cell's width over the product of its radius and its site's spacing. It is empirical: a smaller one leaves
// the fine cells bunched at the centroids, and a larger one blurs the density.
#define WIDTH_FACTOR 25

#define DAMPING 0.8        // of a round of scaling, since the kernel is not quite exponential
#define MOST_SCALING 4     // of a coarse cell's load in one round
#define SUM_TOLERANCE 1e-4 // at which Newton's method for a smooth minimum takes its last step
#define LEAST_RADIUS 1e-6  // of a cell, over its distance from its site: the energy cannot resolve a smaller one

// The part that one coarse cell has in one fine site's sum.
typedef struct term {
    int32_t cell;
    float excess; // of its tying weight over the site's least, in units of the cell's width
} term;

typedef VL_LIST(term) terms;

typedef struct coarse_cell {
    double width, mass;
    double shift; // of its tying weights by the scaling, in units of its width
    double load;  // the fine sites' mass that is assigned to it
} coarse_cell;

typedef struct prolongation {
    vl_job job;
    const vl_transport_state *fine;
    coarse_cell *cells;
    vl_sites *centroids; // of the cells that have mass, each with its power plus its width as its weight
    vl_index index;      // of the centroids

    // By fine node.
    double *least_weight; // the least tying weight
    double *lowering;     // how far the smooth minimum lies below that
    uint8_t *term_count;
    int32_t *site_of;

    terms *task_terms; // by task: the terms of its nodes, one node after another
} prolongation;

static vl_status describe_coarse_cells(prolongation *job, const vl_transport_state *coarse, const double *spacing) {
    const vl_diagram *diagram = coarse->current.diagram;
    vl_sites *centroids = job->centroids;
    centroids->count = 0;
    for (int32_t site = 0; site < coarse->sites->count; site++) {
        vl_cell_summary cell;
        vl_diagram_cell(diagram, (size_t)site, &cell);
        if (!(cell.mass > 0)) continue;
        int32_t number = centroids->count;
        double square = vl_append_centroid(centroids, &cell);
        double radius = sqrt(vl_max(cell.energy / cell.mass - square, LEAST_RADIUS * LEAST_RADIUS * square));
        double width = vl_max(WIDTH_FACTOR * radius * spacing[site], VL_UNDERFLOW);
        job->cells[number] = (coarse_cell){.width = width, .mass = cell.mass / diagram->total.mass};
        centroids->weights[number] += width;
    }
    return vl_index_build(&job->index, job->job.threads, coarse->domain, centroids, NULL);
}

// The coarse cells that a search has found for one fine site.
typedef struct candidates {
    int count;
    int32_t cell[MOST_TERMS];
    double tying_weight[MOST_TERMS], least_weight;
} candidates;

static double excess_of(const prolongation *job, const candidates *found, int k) {
    return (found->tying_weight[k] - found->least_weight) / job->cells[found->cell[k]].width;
}

// Adds a cell to the list. If that is full, the cell takes the place of the one that counts least, or is left out.
static void add_candidate(const prolongation *job, candidates *found, int32_t cell, double tying_weight) {
    int place = found->count;
    found->least_weight = vl_min(found->least_weight, tying_weight);
    if (found->count < MOST_TERMS) {
        found->count++;
    } else {
        double most_excess = (tying_weight - found->least_weight) / job->cells[cell].width;
        for (int k = 0; k < MOST_TERMS; k++) {
            double excess = excess_of(job, found, k);
            if (excess <= most_excess) continue;
            most_excess = excess;
            place = k;
        }
        if (place == MOST_TERMS) return;
    }
    found->cell[place] = cell;
    found->tying_weight[place] = tying_weight;
}

// Finds the cells whose tying weight at a point is within their width of the least.
static void find_candidates(const prolongation *job, const double *point, candidates *found) {
    const vl_tree *tree = &job->index.tree;
    int dim = tree->dim == 2 ? 2 : 3;
    vl_nearest_site nearest = vl_find_nearest_site(job->fine->domain, &job->index, point);
    // The tree leaves out weights that are all equal.
    double hidden_weight = tree->weight ? 0 : job->index.common_weight;
    double bound = nearest.power + job->cells[nearest.site].width;
    vl_query query = {0};
    vl_traversal traversal = {0};
    vl_query_at(&query, nearest.point, NULL, dim);
    vl_query_for_power(&query, 0, -bound - hidden_weight);
    vl_traversal_begin(&traversal, tree, &query, nearest.slot, dim);
    found->count = 0;
    found->least_weight = INFINITY;
    for (int32_t leaf; (leaf = vl_traversal_next(&traversal, tree, &query, dim)) >= 0;) {
        for (unsigned hits = vl_traversal_leaf(&traversal, tree, &query, leaf, dim); hits; hits &= hits - 1) {
            vl_plane_id other = vl_plane_id_of(leaf + vl_lowest_bit(hits), traversal.image);
            int32_t cell = job->index.site_in[other.slot];
            double power = vl_query_square(&query, tree, other, dim) - job->centroids->weights[cell];
            add_candidate(job, found, cell, power + job->cells[cell].width);
        }
        query.weight = -vl_min(bound, found->least_weight) - hidden_weight;
    }
    if (found->count == 0) add_candidate(job, found, nearest.site, bound); // rounding has hidden its width
}

static vl_status list_terms(vl_job *base, vl_task task) {
    prolongation *job = (prolongation *)base;
    const vl_sites *sites = job->fine->sites;
    terms *list = &job->task_terms[task.number];
    for (int64_t node = task.first; node < task.end; node++) {
        candidates found;
        find_candidates(job, sites->points + (ptrdiff_t)job->site_of[node] * sites->dim, &found);
        VL_TRY_MEMORY(base->context, VL_RESERVE(base->context, *list, found.count));
        job->least_weight[node] = found.least_weight;
        for (int k = 0; k < found.count; k++) {
            double excess = excess_of(job, &found, k);
            if (excess >= 1) continue;
            list->at[list->count] = (term){found.cell[k], (float)excess};
            list->count++;
            job->term_count[node]++;
        }
    }
    return VL_OK;
}

// The value of a term when the weight is `lowering` below the least tying weight, and the rate at which it falls.
static double term_value(const prolongation *job, term one, double lowering, double *slope) {
    const coarse_cell *cell = &job->cells[one.cell];
    double base = vl_max(1 - one.excess - cell->shift - lowering / cell->width, 0);
    double square = base * base, seventh = square * square * square * base;
    *slope = EXPONENT * seventh / cell->width;
    return seventh * base;
}

// Solves for a site's lowering by Newton's method on the sum's eighth root. That is convex and nearly linear, so the
// iteration rises to the solution in a few steps from a start at which one term alone is 1.
static double smooth_minimum(const prolongation *job, const term *first, int count) {
    enum { MOST_STEPS = 30 };
    double lowering = -INFINITY;
    for (int k = 0; k < count; k++) {
        const coarse_cell *cell = &job->cells[first[k].cell];
        lowering = vl_max(lowering, -(first[k].excess + cell->shift) * cell->width);
    }
    for (int step = 0; step < MOST_STEPS; step++) {
        double sum = 0, total_slope = 0;
        for (int k = 0; k < count; k++) {
            double slope = 0;
            sum += term_value(job, first[k], lowering, &slope);
            total_slope += slope;
        }
        if (!(total_slope > 0)) break;
        lowering += EXPONENT * sum * (1 - 1 / sqrt(sqrt(sqrt(sum)))) / total_slope;
        if (sum < 1 + SUM_TOLERANCE) break;
    }
    return lowering;
}

static vl_status find_smooth_minima(vl_job *base, vl_task task) {
    prolongation *job = (prolongation *)base;
    const term *first = job->task_terms[task.number].at;
    for (int64_t node = task.first; node < task.end; node++) {
        job->lowering[node] = smooth_minimum(job, first, job->term_count[node]);
        first += job->term_count[node];
    }
    return VL_OK;
}

// One round of scaling: shares each fine site's mass among its terms, and shifts the cells that get too much or little.
static void scale_cells(prolongation *job) {
    const term *first = NULL;
    for (int32_t node = 0; node < job->fine->graph.count; node++) {
        if (node % SITES_PER_TASK == 0) first = job->task_terms[node / SITES_PER_TASK].at;
        double slopes[MOST_TERMS], total = 0;
        int count = job->term_count[node];
        for (int k = 0; k < count; k++) {
            term_value(job, first[k], job->lowering[node], &slopes[k]);
            total += slopes[k];
        }
        for (int k = 0; total > 0 && k < count; k++)
            job->cells[first[k].cell].load += job->fine->target_mass[node] * slopes[k] / total;
        first += count;
    }
    for (int32_t k = 0; k < job->centroids->count; k++) {
        coarse_cell *cell = &job->cells[k];
        cell->shift += DAMPING * log(vl_clamp(cell->load / cell->mass, 1.0 / MOST_SCALING, MOST_SCALING)) / EXPONENT;
        cell->load = 0;
    }
}

static vl_status prolong(prolongation *job, const vl_transport_state *coarse, const double *spacing, double *weights) {
    int32_t count = job->fine->graph.count;
    for (int32_t site = 0; site < count; site++) job->site_of[job->fine->node_of[site]] = site;
    VL_TRY(
        vl_sites_allocate(job->job.context, coarse->sites->dim, (size_t)coarse->sites->count, true, &job->centroids));
    VL_TRY(describe_coarse_cells(job, coarse, spacing));
    job->job.run = list_terms;
    VL_TRY(vl_parallel_for(&job->job, count, SITES_PER_TASK));
    job->job.run = find_smooth_minima;
    for (int round = 0; round <= SCALING_ROUNDS; round++) {
        if (round > 0) scale_cells(job);
        VL_TRY(vl_parallel_for(&job->job, count, SITES_PER_TASK));
    }
    for (int32_t node = 0; node < count; node++) weights[node] = job->least_weight[node] - job->lowering[node];
    return VL_OK;
}

vl_status vl_transport_prolong(const vl_transport_state *coarse, const double *spacing, const vl_transport_state *fine,
                               double *weights) {
    vl_context *context = fine->domain->context;
    int32_t count = fine->graph.count, tasks = (count + SITES_PER_TASK - 1) / SITES_PER_TASK;
    prolongation job = {.job = {.context = context, .threads = vl_context_threads(context, fine->options.threads)},
                        .fine = fine,
                        .cells = VL_NEW(context, coarse_cell, coarse->sites->count),
                        .least_weight = VL_NEW(context, double, count),
                        .lowering = VL_NEW(context, double, count),
                        .term_count = VL_NEW_ZEROED(context, uint8_t, count),
                        .site_of = VL_NEW(context, int32_t, count),
                        .task_terms = VL_NEW_ZEROED(context, terms, tasks)};
    bool allocated = job.cells && job.least_weight && job.lowering && job.term_count && job.site_of && job.task_terms;
    vl_status status = allocated ? prolong(&job, coarse, spacing, weights) : vl_no_memory(context);
    for (int32_t task = 0; job.task_terms && task < tasks; task++) vl_free(job.task_terms[task].at);
    vl_free(job.task_terms);
    vl_free(job.site_of);
    vl_free(job.term_count);
    vl_free(job.lowering);
    vl_free(job.least_weight);
    vl_free(job.cells);
    vl_index_release(&job.index);
    vl_sites_destroy(job.centroids);
    return status;
}
