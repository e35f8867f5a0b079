// vl_diagram_second_moments against closed forms. By the parallel axis theorem the cells' moments add up to those of
// the whole domain, and each cell's trace follows from its energy.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <vorolab.h>

enum { SITES = 400 };

static vl_context *context;
static int failures;

static void must(vl_status status) {
    if (status == VL_OK) return;
    printf("FAILED: %s\n", vl_context_message(context));
    exit(1);
}

static void expect(const char *scene, const char *what, double got, double want, double slack) {
    if (fabs(got - want) <= slack) return;
    printf("FAILED %s: %s is %.17g, expected %.17g\n", scene, what, got, want);
    failures++;
}

// `totals` has the domain's integrals of the density times the products of coordinates from `base`, or is NULL.
static void check(const char *scene, vl_domain *domain, vl_density *density, const double *base, const double *totals,
                  double tolerance) {
    static double moments[6 * SITES];
    double sums[6] = {0};
    int dim = vl_domain_dim(domain) == 2 ? 2 : 3, length = dim == 2 ? 3 : 6;
    vl_sites *sites = NULL;
    vl_diagram *diagram = NULL;
    must(vl_sites_random(domain, &(vl_sampling){.count = SITES, .seed = 5}, &sites));
    must(vl_sites_set(sites, 1, vl_sites_points(sites))); // a duplicate, which has no cell
    must(vl_diagram_create(domain, sites, &(vl_diagram_options){.density = density, .accuracy = 1e-10}, &diagram));
    vl_density_destroy(density);
    must(vl_diagram_second_moments(diagram, moments));
    for (size_t site = 0; site < SITES; site++) {
        const double *row = moments + site * (size_t)length;
        vl_cell_summary cell;
        vl_diagram_cell(diagram, site, &cell);
        double energy = 0;
        for (int i = 0, entry = 0; i < dim; i++) {
            energy += row[entry] + cell.mass * pow(cell.centroid[i] - cell.site[i], 2);
            for (int j = i; j < dim; j++, entry++)
                sums[entry] += row[entry] + cell.mass * (cell.centroid[i] - base[i]) * (cell.centroid[j] - base[j]);
        }
        expect(scene, "a cell's energy", energy, cell.energy, 100 * tolerance * cell.energy);
    }
    for (int entry = 0; totals && entry < length; entry++)
        expect(scene, "a total", sums[entry], totals[entry], tolerance);
    vl_diagram_destroy(diagram);
    vl_sites_destroy(sites);
    vl_domain_destroy(domain);
}

static vl_domain *box(int dim, const double *low, bool periodic) {
    const double high[3] = {low[0] + 1, low[1] + 1, low[2] + 1};
    vl_domain *domain = NULL;
    must(vl_domain_box(context, dim, low, high, (bool[]){periodic, periodic, periodic}, &domain));
    return domain;
}

static vl_domain *simplex(int dim, int corners, const double *vertices) {
    vl_domain *domain = NULL;
    must(vl_domain_mesh(context, dim, (size_t)corners, vertices, corners, 1, (int32_t[]){0, 1, 2, 3}, &domain));
    return domain;
}

// The density x, or exp(x).
static vl_density *formula(bool exponential) {
    const vl_term terms[2] = {{.operation = VL_OP_X}, {.operation = VL_OP_EXP}};
    vl_density *density = NULL;
    must(vl_density_formula(context, terms, exponential ? 2 : 1, &density));
    return density;
}

// 1 where x^2 + y^2 + z^2 < 1, and 0 elsewhere.
static vl_density *unit_ball(void) {
    const vl_term terms[] = {{VL_OP_X, {0}, 0},      {VL_OP_Y, {0}, 0},      {VL_OP_Z, {0}, 0},
                             {VL_OP_SQUARE, {0}, 0}, {VL_OP_SQUARE, {1}, 0}, {VL_OP_SQUARE, {2}, 0},
                             {VL_OP_ADD, {3, 4}, 0}, {VL_OP_ADD, {6, 5}, 0}, {VL_OP_CONSTANT, {0}, 1},
                             {VL_OP_LESS, {7, 8}, 0}};
    vl_density *density = NULL;
    must(vl_density_formula(context, terms, sizeof terms / sizeof *terms, &density));
    return density;
}

// The density x, as a grid that is much finer than the cells.
static vl_density *fine_ramp(void) {
    enum { SIDE = 24 };
    static double values[SIDE][SIDE * SIDE];
    for (int k = 0; k < SIDE * SIDE * SIDE; k++) values[k % SIDE][k / SIDE] = k % SIDE / (SIDE - 1.0);
    vl_density *density = NULL;
    must(vl_density_grid(context, 3, (size_t[]){SIDE, SIDE, SIDE}, values[0], NULL, NULL, &density));
    return density;
}

// 1 on the upper right quarter of the unit square, and 0 elsewhere.
static vl_density *quarter_image(void) {
    vl_image *image = NULL;
    vl_density *density = NULL;
    must(vl_image_create(context, 64, 6, (vl_color){0, 0, 0, 1}, &image));
    for (size_t y = 0; y < 3; y++) {
        for (size_t x = 32; x < 64; x++) vl_image_set(image, x, y, (vl_color){1, 1, 1, 1});
    }
    must(vl_density_image(image, (vl_tone){0}, (double[]){0, 0}, (double[]){1, 1}, &density));
    vl_image_destroy(image);
    return density;
}

int main(void) {
    const double zero[3] = {0, 0, 0}, map[3] = {6e6, -3e6, 0}, third = 1.0 / 3, e = exp(1), root = sqrt(3),
                 pi = acos(-1);
    const double square[3] = {third, 0.25, third}, cube[6] = {third, 0.25, 0.25, third, 0.25, third};
    context = vl_context_create();
    if (!context) return 1;
    check("square", box(2, zero, false), NULL, zero, square, 1e-13);
    check("square on a map", box(2, map, false), NULL, map, square, 1e-8);
    check("cube", box(3, zero, false), NULL, zero, cube, 1e-13);
    check("periodic cube", box(3, zero, true), formula(true), zero, NULL, 1e-10);
    check("cube under x", box(3, zero, false), formula(false), zero,
          (double[]){0.25, 1.0 / 6, 1.0 / 6, 1.0 / 6, 0.125, 1.0 / 6}, 1e-13);
    check("cube under a grid", box(3, zero, false), fine_ramp(), zero,
          (double[]){0.25, 1.0 / 6, 1.0 / 6, 1.0 / 6, 0.125, 1.0 / 6}, 1e-13);
    check("quarter of a disk", box(2, zero, false), unit_ball(), zero, (double[]){pi / 16, 0.125, pi / 16}, 1e-10);
    check("eighth of a ball", box(3, zero, false), unit_ball(), zero,
          (double[]){pi / 30, 1.0 / 15, 1.0 / 15, pi / 30, 1.0 / 15, pi / 30}, 1e-10);
    check("square under exp(x)", box(2, zero, false), formula(true), zero, (double[]){e - 2, 0.5, (e - 1) / 3}, 1e-10);
    check("image", box(2, zero, false), quarter_image(), zero, (double[]){7.0 / 48, 9.0 / 64, 7.0 / 48}, 1e-10);
    check("triangle", simplex(2, 3, (double[]){0, 0, 1, 0, 0, 1}), NULL, zero, (double[]){1.0 / 12, 1.0 / 24, 1.0 / 12},
          1e-13);
    check("surface", simplex(3, 3, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}), NULL, zero,
          (double[]){root / 12, root / 24, root / 24, root / 12, root / 24, root / 12}, 1e-13);
    check("solid", simplex(3, 4, (double[]){0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}), NULL, zero,
          (double[]){1.0 / 60, 1.0 / 120, 1.0 / 120, 1.0 / 60, 1.0 / 120, 1.0 / 60}, 1e-13);
    expect("the end", "the memory left", (double)vl_context_bytes(context), 0, 0);
    vl_context_destroy(context);
    return failures > 0;
}
