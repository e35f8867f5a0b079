#include "transport.h"

#include "diagram/diagram.h"
#include "scenes.h"
#include "solvers/hessian.h"

#include <stdio.h>
#include <suitesparse/cholmod.h>

// The factorisation and one solve. The ordering is left out, as if it could be kept from step to step.
static double time_cholmod(const vl_graph *graph, const double *b) {
    size_t count = (size_t)graph->count;
    cholmod_common common;
    cholmod_start(&common);
    cholmod_triplet *t = cholmod_allocate_triplet(count, count, 3 * graph->edges.count + 1, 1, CHOLMOD_REAL, &common);
    for (size_t k = 0; k <= 3 * graph->edges.count; k++, t->nnz++) {
        vl_graph_edge edge = k < 3 * graph->edges.count ? graph->edges.at[k / 3] : (vl_graph_edge){0, 0, 1};
        ((int *)t->i)[k] = k % 3 == 1 ? edge.b : edge.a;
        ((int *)t->j)[k] = k % 3 == 0 ? edge.a : edge.b;
        ((double *)t->x)[k] = k % 3 == 2 ? -edge.strength : edge.strength;
    }
    cholmod_sparse *matrix = cholmod_triplet_to_sparse(t, 0, &common);
    cholmod_dense *side = cholmod_zeros(count, 1, CHOLMOD_REAL, &common);
    memcpy(side->x, b, count * sizeof *b);
    cholmod_factor *factor = cholmod_analyze(matrix, &common);
    double start = vl_clock();
    cholmod_factorize(matrix, factor, &common);
    cholmod_dense *x = cholmod_solve(CHOLMOD_A, factor, side, &common);
    double seconds = vl_clock() - start;
    cholmod_free_dense(&x, &common);
    cholmod_free_dense(&side, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_free_sparse(&matrix, &common);
    cholmod_free_triplet(&t, &common);
    cholmod_finish(&common);
    return seconds;
}

static void print_solvers(vl_diagram *diagram) {
    vl_context *context = diagram->context;
    int32_t count = diagram->index.count;
    vl_graph graph = {context, count, {0}, VL_NEW(context, int32_t, count)};
    double *b = VL_NEW(context, double, 2 * count);
    must(context, graph.part && b ? vl_diagram_hessian(diagram, diagram->index.slot_of, &graph.edges) : VL_NO_MEMORY);
    for (int32_t slot = 0; b && slot < count; slot++) b[slot] = 1.0 / count - diagram->cells[slot].mass;
    double start = vl_clock();
    vl_graph_find_parts(&graph);
    must(context, vl_laplacian_solve(&graph, 1, b, 1e-3, b + count));
    double ours = vl_clock() - start;
    printf(" %.3f s | %.3f s |\n", ours, b ? time_cholmod(&graph, b) : 0);
    vl_free(graph.edges.at);
    vl_free(graph.part);
    vl_free(b);
}

void bench_transport(vl_context *context, size_t count, int rounds) {
    puts("\n| Domain | Sites | Newton steps | Time | In diagrams | One solve to 1e-3 | CHOLMOD's |\n"
         "|---|---|---|---|---|---|---|");
    for (int dim = 2; dim <= 3; dim++, count /= 5) {
        vl_domain *box = unit_box(context, dim);
        vl_sites *sites = make_sites(context, box, WHITE, count), *weighted = NULL;
        vl_transport_options options = vl_transport_defaults();
        vl_diagram *diagram = NULL;
        vl_run run = {0};
        double one = INFINITY, all = INFINITY;
        options.diagram.backend = VL_CPU;
        for (int round = 0; round == 0 || round < rounds; round++) {
            vl_diagram_destroy(diagram);
            must(context, vl_diagram_create(box, sites, &options.diagram, &diagram));
            must(context, vl_transport(box, sites, &options, &weighted, &run));
            vl_sites_destroy(weighted);
            one = fmin(one, diagram->seconds);
            all = fmin(all, run.seconds);
        }
        printf("| %s | %zu | %d | %.2f s | %.0f |", dim == 2 ? "square" : "cube", count, run.iterations, all,
               all / one);
        print_solvers(diagram);
        vl_diagram_destroy(diagram);
        vl_sites_destroy(sites);
        vl_domain_destroy(box);
    }
}
