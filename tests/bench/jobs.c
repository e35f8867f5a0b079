// Each run has a process of its own, so that it pays for its fresh memory as a user's first call does.
#include "jobs.h"

#include "peers.h"
#include "scenes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

typedef enum query { NEIGHBORS, MESH, DUAL } query;
typedef enum runner { VOROLAB, VORO, CGAL } runner;

typedef struct job {
    const char *name;
    int dim;
    pattern kind;
    double count;
    query query;
    runner peer;
    double target;
} job;

typedef struct cost {
    double seconds, bytes; // the latter is the growth of the process's peak memory
} cost;

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss * 1024;
}

static double time_vorolab(vl_context *context, query query, vl_domain *box, const vl_sites *sites) {
    const vl_diagram_options options = {.threads = 1, .backend = VL_CPU};
    vl_diagram *diagram = NULL;
    vl_mesh *mesh = NULL;
    double start = vl_clock();
    vl_keep keep = query == NEIGHBORS ? VL_KEEP_FACETS : VL_KEEP_CELLS;
    must(context, vl_diagram_create_keeping(box, sites, &options, keep, &diagram));
    if (query == MESH) must(context, vl_diagram_mesh(diagram, NULL, 0, 0, &mesh));
    if (query == DUAL) must(context, vl_diagram_dual(diagram, &mesh));
    double seconds = vl_clock() - start;
    vl_mesh_destroy(mesh);
    vl_diagram_destroy(diagram);
    return seconds;
}

static cost run(vl_context *context, const job *job, runner runner, vl_domain *box, const vl_sites *sites) {
    size_t count = vl_sites_count(sites);
    double before = peak_bytes(), seconds;
    if (runner == VOROLAB) {
        seconds = time_vorolab(context, job->query, box, sites);
    } else if (runner == CGAL) {
        seconds = time_cgal(job->dim, count, vl_sites_points(sites), NULL);
    } else {
        seconds = (job->query == MESH ? time_voro_mesh : time_voro_neighbors)(count, vl_sites_points(sites));
    }
    return (cost){seconds, peak_bytes() - before};
}

static cost run_in_child(vl_context *context, const job *job, runner runner, vl_domain *box, const vl_sites *sites) {
    int ends[2];
    cost result = {0, 0};
    if (pipe(ends) != 0) exit(1);
    pid_t child = fork();
    if (child == 0) {
        result = run(context, job, runner, box, sites);
        _exit(write(ends[1], &result, sizeof result) != sizeof result);
    }
    close(ends[1]);
    if (read(ends[0], &result, sizeof result) != sizeof result) exit(1);
    close(ends[0]);
    waitpid(child, NULL, 0);
    return result;
}

void bench_jobs(vl_context *context, double scale, int rounds, const char *only) {
    static const job jobs[] = {{"cube, neighbours and areas", 3, WHITE, 3e5, NEIGHBORS, VORO, 4},
                               {"cube, mesh", 3, WHITE, 3e5, MESH, VORO, 2.5},
                               {"cube, dual", 3, WHITE, 3e5, DUAL, CGAL, 1},
                               {"square, dual", 2, WHITE, 1e6, DUAL, CGAL, 1},
                               {"exact lattice, neighbours", 3, LATTICE, 47 * 47 * 47, NEIGHBORS, CGAL, 1},
                               {"exact lattice, neighbours", 3, LATTICE, 47 * 47 * 47, NEIGHBORS, VORO, 1}};
    puts("\n| Job | Sites | vorolab | Peer | Speed | Peak bytes a cell | Target |\n|---|---|---|---|---|---|---|");
    for (const job *job = jobs; job < jobs + sizeof jobs / sizeof *jobs; job++) {
        if (!strstr(job->name, only)) continue;
        vl_domain *box = unit_box(context, job->dim);
        vl_sites *sites = make_sites(context, box, job->kind, (size_t)(job->count * scale));
        size_t count = vl_sites_count(sites);
        double ours = INFINITY, theirs = INFINITY, bytes = 0;
        for (int round = 0; round < rounds; round++) {
            cost own = run_in_child(context, job, VOROLAB, box, sites);
            ours = fmin(ours, own.seconds);
            bytes = fmax(bytes, own.bytes);
            theirs = fmin(theirs, run_in_child(context, job, job->peer, box, sites).seconds);
        }
        printf("| %s | %zu | %.3f s | %s %.3f s | %.2fx | %.0f | %gx |\n", job->name, count, ours,
               job->peer == VORO ? "Voro++" : "CGAL", theirs, theirs / ours, bytes / (double)count, job->target);
        vl_sites_destroy(sites);
        vl_domain_destroy(box);
    }
}
