// Calls the fast paths of engine/cell/fast directly, on each instruction set, with cells that are built to reach one
// guard each. Most come in pairs: one that the path must finish, and a similar one that the guard must make it decline.
// Here the test chooses the pool, whose radius a diagram adapts as it goes. mutate_fast_paths.sh proves that no guard
// can be removed unnoticed.
#include "cell/worker.h"
#include "search/site_tree_build.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_SITES = 320 };

// The margin of a pool of radius 1 around one site without weights (cell/candidates.h).
#define MARGIN (3 * 0x1p-20)

static vl_context *context;
static vl_simd simd;
static int checks, failures;

#define CHECK(condition) check(condition, #condition, __func__, __LINE__)

static void check(bool holds, const char *condition, const char *test, int line) {
    checks++;
    if (holds) return;
    failures++;
    printf("FAILED %s, line %d, instruction set %d: %s\n", test, line, (int)simd, condition);
}

static void require(bool succeeded) {
    if (succeeded) return;
    printf("FAILED to set up a test: %s\n", vl_context_message(context));
    exit(EXIT_FAILURE);
}

// The cell under test is that of site 0, which is at the origin. Lengths are in units of the pool's radius.
typedef struct scene {
    int dim, count;
    int faces; // sites 1 to `faces` give the cell's cached topology
    double points[MAX_SITES][3], weights[MAX_SITES];
    double low[3], high[3];
    bool periodic[3];
    double radius;   // of the pool, by which the sites' positions are multiplied
    bool incomplete; // whether gift wrapping is told that its pool lacks sites
} scene;

static void add_site(scene *s, double x, double y, double z) {
    require(s->count < MAX_SITES);
    memcpy(s->points[s->count], (double[]){x, y, z}, sizeof s->points[0]);
    s->count++;
}

static void add_face(scene *s, double x, double y, double z) {
    add_site(s, x, y, z);
    s->faces++;
}

static scene lone_site(int dim) {
    return (scene){.dim = dim, .count = 1, .low = {-4, -4, -4}, .high = {4, 4, 4}, .radius = 1};
}

// A square or a cube, whose neighbours are at the distance `side` on each axis. The last of them is on the x axis.
static scene cube(int dim, double side) {
    scene s = lone_site(dim);
    for (int axis = dim - 1; axis >= 0; axis--) {
        for (int sign = -1; sign <= 1; sign += 2)
            add_face(&s, sign * side * (axis == 0), sign * side * (axis == 1), sign * side * (axis == 2));
    }
    return s;
}

// A regular triangle or tetrahedron with a corner at (radius, 0, 0).
static scene simplex(int dim, double radius) {
    scene s = lone_site(dim);
    double distance = 2 * radius / dim, across = distance * sqrt(1 - 1.0 / (dim * dim));
    add_face(&s, -distance, 0, 0);
    for (int k = 0; k < dim; k++)
        add_face(&s, distance / dim, across * cos(2 * M_PI * k / dim), across * sin(2 * M_PI * k / dim));
    return s;
}

// A regular polygon, or a prism over it.
static scene prism(int dim, int sides) {
    scene s = lone_site(dim);
    for (int k = 0; k < sides; k++) add_face(&s, 0.6 * cos(2 * M_PI * k / sides), 0.6 * sin(2 * M_PI * k / sides), 0);
    for (int sign = -1; dim == 3 && sign <= 1; sign += 2) add_face(&s, 0, 0, sign * 0.7);
    return s;
}

// A polyhedron whose neighbours lie on a spherical Fibonacci spiral.
static scene round_cell(int faces) {
    scene s = lone_site(3);
    for (int k = 0; k < faces; k++) {
        double z = 1 - (2 * k + 1.0) / faces, across = sqrt(1 - z * z);
        add_face(&s, 0.7 * across * cos(2.4 * k), 0.7 * across * sin(2.4 * k), 0.7 * z);
    }
    return s;
}

// Adds a site in `direction` whose bisector misses `corner` by `clearance`, which is half a power difference. With a
// negative clearance it cuts the corner off.
static scene with_intruder(scene s, const double *corner, const double *direction, double clearance) {
    double length = sqrt(vl_dot(direction, direction, 3)), height = vl_dot(direction, corner, 3) / length;
    double t = (height + sqrt(height * height + 2 * clearance)) / length;
    add_site(&s, t * direction[0], t * direction[1], t * direction[2]);
    return s;
}

static scene with_wall(scene s, double x) {
    s.high[0] = x;
    return s;
}

static scene with_period(scene s, double period) {
    s.low[0] = -period / 2;
    s.high[0] = period / 2;
    s.periodic[0] = true;
    return s;
}

static scene with_radius(scene s, double radius) {
    s.radius = radius;
    return s;
}

typedef struct fixture {
    vl_index index;
    vl_worker *worker;
} fixture;

static void fixture_open(fixture *f, const vl_domain *domain, const scene *s) {
    double points[3 * MAX_SITES];
    vl_sites *sites;
    for (int k = 0; k < s->count * s->dim; k++) points[k] = s->points[k / s->dim][k % s->dim] * s->radius;
    require(vl_sites_create(context, s->dim, (size_t)s->count, points, s->weights, &sites) == VL_OK);
    *f = (fixture){0};
    require(vl_index_build(&f->index, 1, domain, sites, NULL) == VL_OK);
    vl_sites_destroy(sites);
    f->worker = vl_workers_create(domain, &f->index.tree, simd, 1);
    require(f->worker && vl_worker_need_gift_wrap(f->worker));
}

static void fixture_close(fixture *f) {
    vl_workers_destroy(f->worker, 1);
    vl_index_release(&f->index);
}

// The cells of a box.

typedef struct outcome {
    bool finished;
    int corners;
    double measure;
    vl_counts counts;
} outcome;

// Gives the worker a pool in the order of the scene's sites, so that the last are the first that do not fit.
static void install_pool(const fixture *f, const scene *s) {
    static vl_pool gathered;
    vl_pool *pool = f->worker->pool_cache.pools;
    if (s->dim == 2) vl_pool_gather(&gathered, &f->index.tree, (vl_query){0}, s->radius, f->index.slot_of[0], 2);
    if (s->dim == 3) vl_pool_gather(&gathered, &f->index.tree, (vl_query){0}, s->radius, f->index.slot_of[0], 3);
    *pool = gathered;
    for (int site = 0, place = 0; site < s->count; site++) {
        for (int j = 0; j < gathered.count; j++) {
            int32_t id = gathered.id[j];
            if (f->index.site_in[id < 0 ? gathered.images[-1 - id].slot : id] != site) continue;
            for (int k = 0; k < 3; k++) pool->at[k][place] = gathered.at[k][j];
            pool->weight[place] = gathered.weight[j];
            pool->id[place] = id;
            place++;
        }
    }
    for (int j = 0; j < VL_SLACK; j++) pool->at[0][pool->count + j] = INFINITY; // the padding of the widest vector
    pool->complete &= !s->incomplete;
    f->worker->pool_cache.end[0] = f->index.tree.count;
}

static unsigned run_gift_wrap(const fixture *f, const scene *s) {
    int count = 1;
    install_pool(f, s);
    return f->worker->kernels->gift_wrap(f->worker, &f->index.slot_of[0], &count);
}

// Whether three of the scene's faces meet in a point that is before all of the others.
static bool is_corner(const scene *s, const int *faces) {
    double offsets[MAX_SITES] = {0}, lines[3][3], point[3] = {0, 0, 0};
    for (int i = 1; i <= s->faces; i++) offsets[i] = 0.5 * (vl_dot(s->points[i], s->points[i], 3) - s->weights[i]);
    for (int p = 0; p < 3; p++) vl_cross(s->points[faces[(p + 1) % 3]], s->points[faces[(p + 2) % 3]], lines[p]);
    double determinant = vl_dot(s->points[faces[0]], lines[0], 3);
    if (fabs(determinant) < 1e-12) return false;
    for (int k = 0; k < 9; k++) point[k % 3] += lines[k / 3][k % 3] * offsets[faces[k / 3]] / determinant;
    for (int i = 1; i <= s->faces; i++) {
        if (vl_dot(s->points[i], point, 3) > offsets[i] + 1e-9) return false;
    }
    return true;
}

// The polyhedron of the scene's faces, by brute force.
static vl_cached_topology topology_of(const scene *s) {
    vl_cached_topology topology = {.radius = 1};
    for (int i = 1; i <= s->faces; i++) {
        topology.sites[i - 1] = i;
        topology.images[i - 1] = VL_HOME_IMAGE;
        for (int j = 1; j < i; j++) {
            for (int k = 1; k < j; k++) {
                const int faces[3] = {i, j, k};
                if (!is_corner(s, faces)) continue;
                for (int c = topology.corner_count; c < VL_CACHED_CORNERS; c++) {
                    for (int p = 0; p < 3; p++) topology.planes[p][c] = (uint8_t)(faces[p] - 1);
                }
                topology.corner_count++;
            }
        }
    }
    require(vl_polyhedron_face_count(topology.corner_count) == s->faces);
    return topology;
}

static unsigned run_cache_check(const fixture *f, const scene *s) {
    vl_cached_topology topology = topology_of(s);
    // The path gathers a pool of 2.06 times the cached radius.
    vl_topology_cache cache = {&topology, f->index.site_in, f->index.slot_of, s->radius / 2.06};
    int32_t end = f->index.slot_of[0] + 1;
    return f->worker->kernels->check_cache(f->worker, &cache, f->index.slot_of[0], &end);
}

static outcome run(vl_fast_path path, scene s) {
    vl_domain *box;
    fixture f;
    require(vl_domain_box(context, s.dim, s.low, s.high, s.periodic, &box) == VL_OK);
    fixture_open(&f, box, &s);
    unsigned finished = path == VL_PATH_CACHED_TOPOLOGY ? run_cache_check(&f, &s) : run_gift_wrap(&f, &s);
    const vl_fast_cells *cells = &f.worker->fast_cells;
    outcome result = {finished != 0, cells->corner_count[0], cells->measure[0], f.worker->cell.counts};
    CHECK(result.counts.finished[path] == finished);
    CHECK(finished || (result.counts.clips == 0 && result.counts.faces == 0));
    fixture_close(&f);
    vl_domain_destroy(box);
    return result;
}

static bool declines(vl_fast_path path, scene s) { return !run(path, s).finished; }

// Whether the path finishes the cell, with just the scene's faces.
static bool finishes(vl_fast_path path, scene s) {
    outcome result = run(path, s);
    return result.finished && result.counts.faces == s.faces;
}

static int dim_of(vl_fast_path path) { return path == VL_PATH_GIFT_WRAP_2D ? 2 : 3; }

static void counts_are_exact(vl_fast_path path) {
    int dim = dim_of(path);
    outcome result = run(path, cube(dim, 0.5));
    CHECK(result.finished && result.corners == 1 << dim && fabs(result.measure - pow(0.5, dim)) < 1e-15);
    CHECK(result.counts.clips == 2L * dim && result.counts.faces == 2L * dim && result.counts.queries == 0);
    // In 3D a corner is tested once for each ray that leaves it.
    if (path == VL_PATH_GIFT_WRAP_3D) CHECK(result.counts.tests >= 8 && result.counts.tests < 2L * 8);
    if (path != VL_PATH_GIFT_WRAP_3D) CHECK(result.counts.tests == 1 << dim);
}

// Each corner is tried in turn, since gift wrapping in 3D tests some of them on the way and some at the end.
static void near_ties(vl_fast_path path) {
    int dim = dim_of(path);
    for (int c = 0; c < 1 << dim; c++) {
        double corner[3] = {0, 0, 0};
        for (int k = 0; k < dim; k++) corner[k] = c >> k & 1 ? 0.25 : -0.25;
        // The bisector faces the corner, or leans toward an axis, or is so nearly parallel to an edge that a ray along
        // that edge surely hits the true face first.
        for (int slant = 0; slant < 3 * dim; slant++) {
            const double stretches[3] = {1, 1.3, 0.01};
            double direction[3];
            for (int k = 0; k < 3; k++) direction[k] = corner[k] * (k == slant % dim ? stretches[slant / dim] : 1);
            CHECK(finishes(path, with_intruder(cube(dim, 0.5), corner, direction, 1e-3)));
            CHECK(declines(path, with_intruder(cube(dim, 0.5), corner, direction, -1e-9)));
            outcome result = run(path, with_intruder(cube(dim, 0.5), corner, direction, MARGIN / 2));
            CHECK(!result.finished && result.counts.tests > 0);
        }
    }
}

// A cube with one face bent by a small angle.
static scene bent_cube(int dim, double angle) {
    double side = dim == 2 ? 0.6 : 0.5;
    scene s = cube(dim, side);
    add_face(&s, side * cos(angle), side * sin(angle), 0);
    return s;
}

static void ill_conditioned_corners(vl_fast_path path) {
    int dim = dim_of(path);
    CHECK(finishes(path, bent_cube(dim, 0x1p-7)));
    CHECK(declines(path, bent_cube(dim, dim == 2 ? 0.9 * 0x1p-10 : 0.9 * 0x1p-11)));
}

// A cube whose last face is moved to `x` by a weight.
static scene pushed_cube(int dim, double x) {
    scene s = cube(dim, 0.5);
    s.weights[s.faces] = 0.25 - x;
    return s;
}

static void site_outside_its_cell(vl_fast_path path) {
    int dim = dim_of(path);
    CHECK(finishes(path, pushed_cube(dim, 0.02)));
    CHECK(declines(path, pushed_cube(dim, -0.02)));
    if (dim == 2) return;
    CHECK(declines(path, pushed_cube(dim, 0x1p-22)));

    // The unused corners of a cached cell are at its site, and so test that too. This cell has none. The weight moves
    // the prism's last end to 0.02 beyond the site, and then to as far short of it.
    scene full = prism(3, VL_CACHED_CORNERS / 2);
    full.weights[full.faces] = 0.7 * (0.7 - 2 * 0.02);
    CHECK(finishes(path, full));
    full.weights[full.faces] = 0.7 * (0.7 + 2 * 0.02);
    CHECK(declines(path, full));
}

// The intruder is outside the pool, so only the tree knows of it.
static void corners_beyond_reach(vl_fast_path path) {
    int dim = dim_of(path);
    const double corner[3] = {0.6, 0, 0};
    CHECK(declines(path, with_intruder(simplex(dim, 0.6), corner, corner, -0.01)));
    CHECK(declines(path, with_intruder(simplex(dim, 0.6), corner, corner, 0x1p-27)));
    if (path == VL_PATH_CACHED_TOPOLOGY) {
        CHECK(finishes(path, simplex(dim, 0.499)));
        CHECK(declines(path, simplex(dim, 0.5 - 8 * MARGIN)));
        return;
    }
    CHECK(finishes(path, with_intruder(simplex(dim, 0.6), corner, corner, 0x1p-18)));
    CHECK(run(path, simplex(dim, 0.5 - 4 * MARGIN)).counts.queries == 0);
    CHECK(run(path, simplex(dim, 0.5 - MARGIN)).counts.queries == dim + 1);
}

static void walls(vl_fast_path path) {
    int dim = dim_of(path);
    CHECK(finishes(path, with_wall(simplex(dim, 0.4), 0.41)));
    CHECK(declines(path, with_wall(simplex(dim, 0.4), 0.4 + 0x1p-23)));
    if (path == VL_PATH_GIFT_WRAP_3D) {
        // Here a wall can be a face. It cuts a similar tetrahedron off the tip.
        double whole = run(path, simplex(3, 0.6)).measure, tip = (0.6 - 0.55) / (0.6 + 0.2);
        outcome result = run(path, with_wall(simplex(3, 0.6), 0.55));
        CHECK(result.finished && result.corners == 6 && fabs(result.measure - whole * (1 - pow(tip, 3))) < 1e-15);
        CHECK(run(path, with_wall(cube(3, 0.5), 8 * MARGIN)).finished);
        CHECK(declines(path, with_wall(cube(3, 0.5), 3 * MARGIN)));
    } else {
        CHECK(declines(path, with_wall(simplex(dim, 0.4), 0.39)));
        CHECK(declines(path, with_wall(simplex(dim, 0.6), 0.55)));
    }
    // A wall that is too far away to be considered, and a corner beyond it.
    CHECK(declines(path, dim == 2 ? with_wall(simplex(2, 0.85), 0.8) : with_wall(simplex(3, 1.1), 1.05)));
    // A cell that lies wholly outside the box.
    CHECK(declines(path, with_wall(cube(dim, 0.5), -0.4)));
}

static void short_periods(vl_fast_path path) {
    if (dim_of(path) == 3) {
        CHECK(finishes(path, with_period(cube(3, 0.5), 2.5)));
        CHECK(declines(path, with_period(cube(3, 0.5), 1.5)));
        return;
    }
    CHECK(finishes(path, with_period(cube(2, 0.5), 1.2)));
    scene touches_itself = with_period(lone_site(2), 0.6);
    add_site(&touches_itself, 0.2, 0.5, 0);
    add_site(&touches_itself, 0.2, -0.5, 0);
    CHECK(declines(path, touches_itself));
}

static void incomplete_pools(vl_fast_path path) {
    scene s = cube(dim_of(path), 0.5);
    s.incomplete = true;
    if (path == VL_PATH_CACHED_TOPOLOGY) {
        // This path gathers its own pool. A distant site of great weight makes its margin too wide to be of use.
        add_site(&s, 80, 0, 0);
        s.weights[s.count - 1] = 3300;
    }
    CHECK(declines(path, s));
}

// A cube with a ring of candidates that do not touch it.
static scene surrounded_cube(int dim, int count) {
    scene s = cube(dim, 0.5);
    for (int k = 0; k < count; k++) add_site(&s, 0.95 * cos(k), 0.95 * sin(k), 0);
    return s;
}

static void capacities(vl_fast_path path) {
    int dim = dim_of(path);
    const double corner[3] = {0.25, 0.25, dim == 3 ? 0.25 : 0};
    CHECK(finishes(path, surrounded_cube(dim, 200)));
    CHECK(declines(path, with_intruder(surrounded_cube(dim, 300), corner, corner, -0.01)));
    if (dim == 2) {
        CHECK(finishes(path, prism(2, VL_GIFT2_CORNERS)));
        CHECK(declines(path, prism(2, VL_GIFT2_CORNERS + 1)));
        return;
    }
    CHECK(finishes(path, round_cell(VL_GIFT3_CORNERS / 2 + 2)));
    CHECK(declines(path, round_cell(VL_GIFT3_CORNERS / 2 + 3)));
    // On the way round one end of a prism, each corner leaves an edge open.
    CHECK(finishes(path, prism(3, VL_GIFT3_EDGES - 4)));
    CHECK(declines(path, prism(3, VL_GIFT3_EDGES)));
}

static void rays_that_hit_nothing(vl_fast_path path) {
    scene open = cube(dim_of(path), 0.5);
    open.count--;
    CHECK(declines(path, open));
    CHECK(declines(path, lone_site(dim_of(path))));
}

static void tiny_cells(void) {
    CHECK(finishes(VL_PATH_GIFT_WRAP_2D, with_radius(cube(2, 0.5), 0x1p-190)));
    CHECK(declines(VL_PATH_GIFT_WRAP_2D, with_radius(cube(2, 0.5), 0x1p-210)));
    CHECK(finishes(VL_PATH_CACHED_TOPOLOGY, with_radius(cube(3, 0.5), 0x1p-190)));
    CHECK(declines(VL_PATH_CACHED_TOPOLOGY, with_radius(cube(3, 0.5), 0x1p-370)));
    CHECK(finishes(VL_PATH_GIFT_WRAP_3D, with_radius(cube(3, 0.5), 0x1p-290)));
    CHECK(declines(VL_PATH_GIFT_WRAP_3D, with_radius(cube(3, 0.5), 0x1p-370)));
}

// Without its weight, the intruder would be too far away to take a corner.
static void heavy_intruder_of_a_cached_cell(void) {
    scene s = cube(3, 0.5);
    add_site(&s, 0.55, 0.55, 0.55);
    s.weights[s.count - 1] = 0.06;
    CHECK(finishes(VL_PATH_CACHED_TOPOLOGY, s));
    s.weights[s.count - 1] = 0.1;
    CHECK(declines(VL_PATH_CACHED_TOPOLOGY, s));
}

// The pieces of the triangle (0, 0), (1, 0), (0, 1).

static scene sites_at(int count, const double *coordinates) {
    scene s = {.dim = 2, .radius = 1};
    for (ptrdiff_t i = 0; i < count; i++) add_site(&s, coordinates[2 * i], coordinates[2 * i + 1], 0);
    return s;
}

#define SITES(...) sites_at(sizeof((double[]){__VA_ARGS__}) / (2 * sizeof(double)), (double[]){__VA_ARGS__})

static vl_domain *triangle(double scale) {
    vl_domain *domain;
    require(vl_domain_mesh(context, 2, 3, (double[]){0, 0, 1, 0, 0, 1}, 3, 1, (int32_t[]){0, 1, 2}, &domain) == VL_OK);
    // It is scaled afterwards, as a domain this small is refused while such a triangle of a larger one is not.
    for (int k = 0; k < 6; k++) domain->vertices[k] *= scale;
    domain->sizes[0] *= scale * scale;
    return domain;
}

// The number of the triangle's candidates, or 0 if the path declines.
static int candidate_count(scene s) {
    vl_domain *domain = triangle(1);
    fixture f;
    int32_t slots[VL_MAX_BLOCK_CANDIDATES];
    int count = 0;
    fixture_open(&f, domain, &s);
    vl_worker_seed_search(f.worker, 0);
    if (f.worker->kernels->gather_block_candidates(f.worker, 0, 1)) {
        count = f.worker->kernels->candidates_of_simplex(f.worker, 0, slots);
        CHECK(f.worker->cell.counts.tests == (f.worker->block_candidates.count > 1 ? 3 : 0));
    }
    CHECK(f.worker->cell.counts.finished[VL_PATH_SIMPLEX_CANDIDATES] == (count == 1));
    fixture_close(&f);
    vl_domain_destroy(domain);
    return count;
}

static scene row_of_sites(int count) {
    scene s = {.dim = 2, .radius = 1};
    for (int i = 0; i < count; i++) add_site(&s, (i + 0.5) / count, 0, 0);
    return s;
}

static void candidates_of_a_triangle(void) {
    // The bisector passes by the corner (1, 0): clearly, within rounding, and exactly.
    CHECK(candidate_count(SITES(0.5, 0.25, 1.5 + 0x1p-30, 0.25)) == 1);
    CHECK(candidate_count(SITES(0.5, 0.25, 1.5 + 0x1p-50, 0.25)) == 2);
    CHECK(candidate_count(SITES(0.5, 0.25, 1.5, 0.25)) == 2);
    // The second site has a part of the bounding box only. The first is on a corner, where its power has no error.
    CHECK(candidate_count(SITES(0, 0, 1.2, 1.2)) == 1);
    CHECK(candidate_count(row_of_sites(VL_MAX_BLOCK_CANDIDATES)) == VL_MAX_BLOCK_CANDIDATES);
    CHECK(candidate_count(row_of_sites(VL_MAX_BLOCK_CANDIDATES + 1)) == 0);
}

// Whether the block's filter keeps a site at x, for the interval of this half width around a leader at 0.
static bool filter_keeps(double half_width, double x) {
    vl_query query = {.high = {half_width}, .slope = 1, .bound = half_width * half_width};
    return vl_block_candidates_filter(&(vl_tree){0}, &query, (double[3]){0}, 0, (double[3]){x}, 1);
}

// The margins of a block's query cover for each other, so each is tested by itself.
static void margins_of_a_block(void) {
    CHECK(vl_block_half_width(-0x1p-60, 0.5, 1) > 0.5);
    CHECK(!filter_keeps(1, 2 + 0x1p-30));
    CHECK(filter_keeps(1, 2));
    CHECK(filter_keeps(0x1p-600, 0x1p-600));
}

typedef struct division {
    bool declined;
    unsigned touched;
    double areas[VL_MAX_SPLIT_SITES];
} division;

static division split(scene s) {
    vl_domain *domain = triangle(s.radius);
    fixture f;
    vl_moments moments[VL_MAX_SPLIT_SITES];
    fixture_open(&f, domain, &s);
    vl_cell_request request = {.block_candidates = f.index.slot_of, .block_candidate_count = s.count};
    division result = {.touched = f.worker->kernels->split_triangle(f.worker, &request, moments)};
    result.declined = result.touched == ~0U;
    int pieces = 0;
    for (int i = 0; i < s.count; i++) {
        result.areas[i] = moments[i].measure;
        pieces += moments[i].measure > 0;
    }
    CHECK(f.worker->cell.counts.finished[VL_PATH_TRIANGLE_SPLIT] == pieces);
    fixture_close(&f);
    vl_domain_destroy(domain);
    return result;
}

static void splits_of_a_triangle(void) {
    division halves = split(SITES(0.25, 0.25, 0.75, 0.25));
    CHECK(halves.touched == 3 && halves.areas[0] == 0.375 && halves.areas[1] == 0.125);

    // A bisector that nearly passes through a corner.
    CHECK(!split(SITES(0.5, 0.2, 1.5 + 0x1p-20, 0.2)).declined);
    CHECK(split(SITES(0.5, 0.2, 1.5 + 0x1p-33, 0.2)).declined);

    // Two sites so close that their powers differ little across the triangle, with their bisector inside it or outside.
    CHECK(!split(SITES(0.3, 0.3, 0.3 + 0x1p-10, 0.3)).declined);
    CHECK(split(SITES(0.3, 0.3, 0.3 + 0x1p-16, 0.3)).declined);
    CHECK(!split(SITES(-1, 0.3, -1 + 0x1p-20, 0.3)).declined);
    CHECK(split(SITES(-1, 0.3, -1 + 0x1p-28, 0.3)).declined);

    // A bisector that runs along the far side.
    CHECK(!split(SITES(0.4, 0.4, 0.6 + 0x1p-8, 0.6 + 0x1p-8)).declined);
    CHECK(split(SITES(0.4, 0.4, 0.6 + 0x1p-16, 0.6 + 0x1p-16)).declined);

    // The tip of the third cell ends just below the triangle.
    CHECK(split(SITES(0.3, 0.2, 0.7, 0.2, 0.5, -sqrt(0.08) - 0x1p-10)).touched == 3);
    division tip = split(SITES(0.3, 0.2, 0.7, 0.2, 0.5, -sqrt(0.08) - 0x1p-26));
    CHECK(tip.touched == 7 && tip.areas[2] == 0);

    // A small piece at a corner.
    CHECK(split(SITES(0.5, 0.2, 1.5 - 0x1p-5, 0.2)).areas[1] > 0);
    division small = split(SITES(0.5, 0.2, 1.5 - 0x1p-7, 0.2));
    CHECK(small.touched == 3 && small.areas[0] > 0 && small.areas[1] == 0);

    CHECK(!split(with_radius(SITES(0.25, 0.25, 0.75, 0.25), 0x1p-190)).declined);
    CHECK(split(with_radius(SITES(0.25, 0.25, 0.75, 0.25), 0x1p-210)).declined);
}

int main(void) {
    (void)setvbuf(stdout, NULL, _IOLBF, 0); // a failed assertion must not lose what came before
    context = vl_context_create();
    if (!context) return EXIT_FAILURE;
    for (simd = VL_SIMD_PLAIN; simd <= context->simd; simd++) {
        for (vl_fast_path path = VL_PATH_GIFT_WRAP_2D; path <= VL_PATH_CACHED_TOPOLOGY; path++) {
            int failures_before = failures;
            counts_are_exact(path);
            near_ties(path);
            ill_conditioned_corners(path);
            site_outside_its_cell(path);
            corners_beyond_reach(path);
            walls(path);
            short_periods(path);
            incomplete_pools(path);
            if (path != VL_PATH_CACHED_TOPOLOGY) capacities(path);
            if (path != VL_PATH_CACHED_TOPOLOGY) rays_that_hit_nothing(path);
            if (failures > failures_before) printf("Those failures are of fast path %d.\n", (int)path);
        }
        tiny_cells();
        heavy_intruder_of_a_cached_cell();
        candidates_of_a_triangle();
        splits_of_a_triangle();
    }
    margins_of_a_block();
    vl_context_destroy(context);
    printf("%d checks, %d failed\n", checks, failures);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
