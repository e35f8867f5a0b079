// Times vorolab beside Voro++ and CGAL on the same points, and prints Markdown tables.
//
//     vorolab-bench [--rounds N] [--scale FACTOR] [--simd NAME] [--data FOLDER] [--only TEXT]
//                   [boxes] [jobs] [scaling] [meshes] [densities] [transport]
//
// Each time is the best of the rounds, which alternate between us and the peer.
#include "jobs.h"
#include "peers.h"
#include "scenes.h"
#include "transport.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

// The build gives the full path of this file's folder.
#ifndef BENCH_FOLDER
#define BENCH_FOLDER "tests/bench"
#endif

typedef struct settings {
    vl_context *context;
    int rounds;
    double scale;
    const char *data; // holds the meshes and the picture that docs/performance.md names
    const char *only; // a part of the names of the scenes to run
} settings;

static double time_diagram(const settings *s, vl_domain *domain, const vl_sites *sites, int threads) {
    vl_diagram_options options = {.threads = threads, .backend = VL_CPU};
    vl_diagram *diagram = NULL;
    double start = vl_clock();
    must(s->context, vl_diagram_create(domain, sites, &options, &diagram));
    double seconds = vl_clock() - start;
    vl_diagram_destroy(diagram);
    return seconds;
}

static double time_peer(bool voro, const vl_sites *sites) {
    size_t count = vl_sites_count(sites);
    if (voro) return time_voro(count, vl_sites_points(sites), vl_sites_weights(sites));
    return time_cgal(vl_sites_dim(sites), count, vl_sites_points(sites), vl_sites_weights(sites));
}

static void bench_boxes(const settings *s) {
    static const struct {
        const char *name;
        int dim;
        pattern kind;
        double count, target;
        bool voro;
    } scenes[] = {{"cube, white noise", 3, WHITE, 1e6, 6, true},
                  {"cube, jittered", 3, JITTERED, 1e6, 4, true},
                  {"cube, weighted", 3, WEIGHTED, 1e6, 3, true},
                  {"cube, exact lattice", 3, LATTICE, 47 * 47 * 47, 1, true},
                  {"cube, Plummer cluster", 3, PLUMMER, 2e5, 1, false},
                  {"cube, empty ball", 3, EMPTY_BALL, 2e5, 1, false},
                  {"square, white noise", 2, WHITE, 1e6, 2, false}};
    puts("\n| Input | Sites | vorolab | Peer | Speed | Target |\n|---|---|---|---|---|---|");
    for (size_t k = 0; k < sizeof scenes / sizeof *scenes; k++) {
        if (!strstr(scenes[k].name, s->only)) continue;
        vl_domain *box = unit_box(s->context, scenes[k].dim);
        vl_sites *sites = make_sites(s->context, box, scenes[k].kind, (size_t)(scenes[k].count * s->scale));
        double ours = INFINITY, theirs = INFINITY;
        for (int round = 0; round < s->rounds; round++) {
            ours = fmin(ours, time_diagram(s, box, sites, 1));
            theirs = fmin(theirs, time_peer(scenes[k].voro, sites));
        }
        printf("| %s | %zu | %.3f s | %s %.3f s | %.2fx | %gx |\n", scenes[k].name, vl_sites_count(sites), ours,
               scenes[k].voro ? "Voro++" : "CGAL", theirs, theirs / ours, scenes[k].target);
        vl_sites_destroy(sites);
        vl_domain_destroy(box);
    }
}

typedef struct stopwatch {
    vl_observer observer;
    double start, seconds;
} stopwatch;

static bool time_late_steps(vl_observer *observer, const vl_step *step) {
    stopwatch *watch = (stopwatch *)observer;
    if (step->iteration == 50) watch->start = vl_clock();
    watch->seconds = (vl_clock() - watch->start) / 50;
    return true;
}

// A whole step, with the move of the sites, against one diagram of the last sites.
static void bench_lloyd(const settings *s) {
    static const char name[] = "cube, Lloyd steps 51 to 100";
    if (!strstr(name, s->only)) return;
    vl_domain *box = unit_box(s->context, 3);
    vl_sites *sites = make_sites(s->context, box, WHITE, (size_t)(5e4 * s->scale)), *relaxed = NULL;
    stopwatch watch = {{time_late_steps}, 0, 0};
    vl_cvt_options options = {
        .diagram.backend = VL_CPU, .method = VL_LLOYD, .iterations = 100, .observer = &watch.observer};
    double ours = INFINITY, theirs = INFINITY;
    for (int round = 0; round < s->rounds; round++) {
        must(s->context, vl_cvt(box, sites, &options, &relaxed, NULL));
        ours = fmin(ours, watch.seconds);
        theirs = fmin(theirs, time_peer(true, relaxed));
        vl_sites_destroy(relaxed);
    }
    printf("| %s | %zu | %.4f s | Voro++ %.3f s | %.2fx | 10x |\n", name, vl_sites_count(sites), ours, theirs,
           theirs / ours);
    vl_sites_destroy(sites);
    vl_domain_destroy(box);
}

static bool load_mesh(const settings *s, const char *name, vl_domain **out) {
    char path[4096];
    if (!s->data) return false;
    (void)snprintf(path, sizeof path, "%s/%s", s->data, name);
    must(s->context, vl_domain_load(s->context, path, false, out));
    return true;
}

// Each round loads the mesh afresh, so that whatever a diagram prepares on it is counted.
static void bench_meshes(const settings *s) {
    static const struct {
        const char *name;
        double count, target;
    } scenes[] = {{"surfaces/stanford-bunny.obj", 5e3, 1.33},
                  {"surfaces/stanford-bunny.obj", 5e5, 0.4},
                  {"volumes/fertility.mesh", 1e4, 5.2},
                  {"volumes/fertility.mesh", 5e5, 1.2}};
    puts("\n| Mesh | Sites | vorolab | CGAL | Time against CGAL's | Target |\n|---|---|---|---|---|---|");
    for (size_t k = 0; k < sizeof scenes / sizeof *scenes; k++) {
        if (!strstr(scenes[k].name, s->only)) continue;
        size_t count = (size_t)(scenes[k].count * (scenes[k].count > 1e5 ? s->scale : 1));
        double ours = INFINITY, theirs = INFINITY;
        vl_domain *mesh = NULL;
        for (int round = 0; round < s->rounds && load_mesh(s, scenes[k].name, &mesh); round++) {
            vl_sites *sites = make_sites(s->context, mesh, WHITE, count);
            ours = fmin(ours, time_diagram(s, mesh, sites, 1));
            theirs = fmin(theirs, time_peer(false, sites));
            vl_sites_destroy(sites);
            vl_domain_destroy(mesh);
        }
        printf("| %s | %zu | %.3f s | %.3f s | %.2fx | %gx |\n", strchr(scenes[k].name, '/') + 1, count, ours, theirs,
               ours / theirs, scenes[k].target);
    }
}

// Runs the vorolab program that lies beside this one, with up to four arguments. Returns whether it succeeded.
static bool run_vorolab(const char *self, bool silently, const char *const arguments[4]) {
    char program[4096];
    int folder = strrchr(self, '/') ? (int)(strrchr(self, '/') - self) + 1 : 0, status = 1;
    (void)snprintf(program, sizeof program, "%.*svorolab", folder, self);
    pid_t child = fork();
    if (child == 0 && (!silently || freopen("/dev/null", "w", stdout)))
        execlp(program, program, "--threads=2", arguments[0], arguments[1], arguments[2], arguments[3], NULL);
    if (child == 0) _exit(1);
    waitpid(child, &status, 0);
    return status == 0;
}

static void bench_densities(const settings *s, const char *self) {
    char rounds[32], data[4096];
    (void)snprintf(rounds, sizeof rounds, "--rounds=%d", s->rounds);
    (void)snprintf(data, sizeof data, "--data=%s", s->data ? s->data : "");
    if (!run_vorolab(self, false, (const char *[4]){BENCH_FOLDER "/densities.lua", rounds, data})) exit(1);
}

static void bench_stipple(const settings *s, const char *self) {
    char picture[4096], output[4096];
    (void)snprintf(picture, sizeof picture, "%s/images/astronaut.png", s->data);
    (void)snprintf(output, sizeof output, "--output=%s-stipple", self);
    double start = vl_clock();
    if (run_vorolab(self, true, (const char *[4]){"stipple", picture, "--n=100000", output}))
        printf("\nstipple of astronaut.png with 100000 dots, two threads, from file to files: %.1f s\n",
               vl_clock() - start);
}

static double best_time(const settings *s, vl_domain *domain, size_t count, int threads) {
    vl_sites *sites = make_sites(s->context, domain, WHITE, count);
    double best = INFINITY;
    for (int round = 0; round < s->rounds; round++) best = fmin(best, time_diagram(s, domain, sites, threads));
    vl_sites_destroy(sites);
    return best;
}

// `side` is that of triangulated_square, or negative for the cube.
static vl_domain *scaling_domain(const settings *s, int side) {
    return side < 0 ? unit_box(s->context, 3) : triangulated_square(s->context, side);
}

// Runs in a process of its own, so that the peak memory is that of this scene alone.
static void scaling_row(const settings *s, const char *name, int side, size_t count) {
    pid_t child = fork();
    if (child != 0) {
        waitpid(child, NULL, 0);
        return;
    }
    vl_domain *domain = scaling_domain(s, side);
    double one = best_time(s, domain, count, 1);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double two = best_time(s, domain, count, 2);
    double items = fmax((double)count, (double)vl_domain_simplex_count(domain));
    printf("| %s | %zu | %zu | %.3f s | %.2fx | %.0f |\n", name, vl_domain_simplex_count(domain), count, one, one / two,
           (double)usage.ru_maxrss * 1024 / items);
    exit(0);
}

static void bench_scaling(const settings *s) {
    puts("\n| Domain | Triangles | Sites | One thread | Two threads | Peak bytes a site or triangle |\n"
         "|---|---|---|---|---|---|");
    scaling_row(s, "cube", -1, (size_t)(3e5 * s->scale));
    scaling_row(s, "cube", -1, (size_t)(3e6 * s->scale));
    scaling_row(s, "triangle", 0, (size_t)(1e5 * s->scale));
    scaling_row(s, "triangle", 0, (size_t)(1e6 * s->scale));
    scaling_row(s, "square", (int)(224 * sqrt(s->scale)), 10);
    scaling_row(s, "square", (int)(707 * sqrt(s->scale)), 10);
}

int main(int argc, char **argv) {
    settings s = {vl_context_create(), 3, 1, NULL, ""};
    bool boxes = false, jobs = false, scaling = false, meshes = false, densities = false, transport = false;
    if (!s.context) return 1;
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    for (int k = 1; k < argc; k++) {
        const char *word = argv[k];
        bool valued = k + 1 < argc;
        if (valued && strcmp(word, "--rounds") == 0) {
            s.rounds = (int)strtol(argv[++k], NULL, 10);
        } else if (valued && strcmp(word, "--scale") == 0) {
            s.scale = strtod(argv[++k], NULL);
        } else if (valued && strcmp(word, "--simd") == 0) {
            must(s.context, vl_context_limit_simd(s.context, argv[++k]));
        } else if (valued && strcmp(word, "--only") == 0) {
            s.only = argv[++k];
        } else if (valued && strcmp(word, "--data") == 0) {
            s.data = argv[++k];
        } else if (strcmp(word, "boxes") == 0) {
            boxes = true;
        } else if (strcmp(word, "jobs") == 0) {
            jobs = true;
        } else if (strcmp(word, "scaling") == 0) {
            scaling = true;
        } else if (strcmp(word, "meshes") == 0) {
            meshes = true;
        } else if (strcmp(word, "densities") == 0) {
            densities = true;
        } else if (strcmp(word, "transport") == 0) {
            transport = true;
        } else {
            (void)fprintf(stderr, "vorolab-bench: unknown argument '%s'\n", word);
            return 2;
        }
    }
    bool all = !boxes && !jobs && !scaling && !meshes && !densities && !transport;
    if (meshes && !s.data) {
        (void)fputs("vorolab-bench: meshes needs --data\n", stderr);
        return 2;
    }
    must(s.context, vl_context_set_threads(s.context, 1));
    printf("vorolab %s, %s\n", vl_version(), vl_context_simd(s.context));
    if (all || scaling) bench_scaling(&s); // first, while this process is small and has no threads
    if (all || jobs) bench_jobs(s.context, s.scale, s.rounds, s.only);
    if (all || boxes) bench_boxes(&s);
    if (all || boxes) bench_lloyd(&s);
    if ((all || meshes) && s.data) bench_meshes(&s);
    if (all || densities) bench_densities(&s, argv[0]);
    if ((all || densities) && s.data) bench_stipple(&s, argv[0]);
    if (all || transport) bench_transport(s.context, (size_t)(1e5 * s.scale), s.rounds);
    vl_context_destroy(s.context);
    return 0;
}
