// Fails each allocation of some jobs in turn, and expects an ordinary error and no bytes left behind.
#include "base/context.h"

#include <stdio.h>
#include <string.h>

// Whatever a job makes.
typedef struct things {
    vl_domain *domain, *loaded;
    vl_sites *sites, *result;
    vl_density *density, *picture;
    vl_diagram *diagram;
    vl_mesh *mesh, *dual;
    vl_image *image;
    vl_spectrum *spectrum;
} things;

static vl_status use_diagram(things *made, vl_algorithm algorithm) {
    const vl_facet *facets = NULL;
    size_t count = 0;
    VL_TRY(vl_sites_random(made->domain, &(vl_sampling){.count = 40, .density = made->density}, &made->sites));
    VL_TRY(vl_sites_set_weight(made->sites, 0, 0.01));
    VL_TRY(vl_sites_set(made->sites, 1, vl_sites_points(made->sites)));
    vl_diagram_options options = {.algorithm = algorithm, .density = made->density, .accuracy = 1e-3};
    VL_TRY(vl_diagram_create(made->domain, made->sites, &options, &made->diagram));
    VL_TRY(vl_diagram_neighbors(made->diagram, 0, &facets, &count));
    return vl_diagram_mesh(made->diagram, NULL, 0, 0, &made->mesh);
}

static vl_status in_a_box(vl_context *context, things *made) {
    VL_TRY(vl_domain_box(context, 3, (double[]){0, 0, 0}, (double[]){1, 1, 1}, (bool[]){true, false, false},
                         &made->domain));
    VL_TRY(use_diagram(made, VL_KNN));
    VL_TRY(vl_sites_save(made->sites, "allocations.csv", NULL));
    return vl_sites_load(context, "allocations.csv", NULL, 0, &made->result);
}

static vl_status in_a_solid(vl_context *context, things *made) {
    // |x - y^2| + |x|, which has a curved kink and a planar one.
    static const vl_term terms[] = {{VL_OP_X, {0}, 0},           {VL_OP_Y, {0}, 0},   {VL_OP_SQUARE, {1}, 0},
                                    {VL_OP_SUBTRACT, {0, 2}, 0}, {VL_OP_ABS, {3}, 0}, {VL_OP_ABS, {0}, 0},
                                    {VL_OP_ADD, {4, 5}, 0}};
    VL_TRY(vl_domain_round(context, VL_BALL, (double[]){0, 0, 0}, 1, 8, &made->domain));
    VL_TRY(vl_density_formula(context, terms, 7, &made->density));
    return use_diagram(made, VL_POINT_IN_CELL);
}

static vl_status on_a_surface(vl_context *context, things *made) {
    VL_TRY(vl_domain_round(context, VL_SPHERE, (double[]){0, 0, 0}, 1, 8, &made->domain));
    VL_TRY(use_diagram(made, VL_PROPAGATION));
    VL_TRY(vl_mesh_save(made->mesh, "allocations.ply"));
    return vl_domain_load(context, "allocations.ply", false, &made->loaded);
}

static vl_status stipple(vl_context *context, things *made) {
    vl_cvt_options options = vl_cvt_defaults();
    vl_picture_options picture = vl_picture_defaults();
    VL_TRY(vl_domain_polygon(context, 1, (size_t[]){4}, (double[]){0, 0, 20, 0, 5, 5, 0, 20}, &made->domain));
    VL_TRY(vl_image_create(context, 16, 16, (vl_color){1, 1, 1, 1}, &made->image));
    VL_TRY(vl_density_image(made->image, (vl_tone){0}, NULL, NULL, &made->picture));
    static const vl_term terms[] = {{VL_OP_X, {0}, 0}, {VL_OP_Y, {0}, 0}, {VL_OP_SAMPLE, {0, 1, 0}, 0}};
    VL_TRY(vl_density_compose(context, terms, 3, &made->picture, 1, &made->density));
    VL_TRY(use_diagram(made, VL_AUTO_ALGORITHM));
    picture.width = 32;
    VL_TRY(vl_diagram_draw(made->diagram, &picture, "allocations.png"));
    options.iterations = 3;
    options.diagram.density = made->density;
    return vl_cvt(made->domain, made->sites, &options, &made->result, NULL);
}

static vl_status sample(vl_context *context, things *made) {
    vl_bluenoise_options options = vl_bluenoise_defaults();
    vl_figures figures;
    double lists[8];
    VL_TRY(vl_domain_box(context, 2, (double[]){0, 0}, (double[]){1, 1}, NULL, &made->domain));
    VL_TRY(vl_sites_poisson_disk(made->domain, &(vl_sampling){.count = 4}, &made->sites));
    vl_site_sets sets = {(const vl_sites *[]){made->sites}, 1, 0, VL_CPU};
    VL_TRY(vl_analyze(made->domain, &sets, &figures));
    VL_TRY(vl_pair_correlation(made->domain, &sets, 0, 4, lists, lists + 4));
    VL_TRY(vl_spectrum_create(made->domain, &sets, 4, &made->spectrum));
    VL_TRY(vl_sites_set(made->sites, 0, (double[]){9, 9}));
    options.iterations = 1;
    options.tolerance = 0.1;
    return vl_bluenoise(made->domain, made->sites, &options, &made->result, NULL);
}

// Enough sites for a coarse problem, far from two islands whose areas are in no whole ratio.
static vl_status transport(vl_context *context, things *made) {
    static const double vertices[] = {0, 0, 1, 0, 0, 1, 3, 0, 3.83, 0, 3, 0.77};
    vl_bluenoise_options options = vl_bluenoise_defaults();
    VL_TRY(vl_domain_mesh(context, 2, 6, vertices, 3, 2, (int32_t[]){0, 1, 2, 3, 4, 5}, &made->domain));
    VL_TRY(vl_domain_box(context, 2, (double[]){0, 0}, (double[]){1, 1}, NULL, &made->loaded));
    VL_TRY(vl_sites_random(made->loaded, &(vl_sampling){.count = 100}, &made->sites));
    options.iterations = 1;
    options.tolerance = 1e-3;
    options.diagram.threads = 1;
    return vl_bluenoise(made->domain, made->sites, &options, &made->result, NULL);
}

static vl_status remesh(vl_context *context, things *made) {
    vl_picture_options picture = vl_picture_defaults();
    vl_quality quality;
    VL_TRY(vl_domain_round(context, VL_DISK, (double[]){0, 0}, 1, 5, &made->domain));
    VL_TRY(vl_remesh(made->domain, &(vl_remesh_options){.count = 12, .iterations = 1}, &made->mesh, NULL));
    VL_TRY(vl_mesh_save(made->mesh, "allocations.geojson"));
    VL_TRY(vl_domain_box(context, 3, (double[]){0, 0, 0}, (double[]){1, 1, 1}, NULL, &made->loaded));
    VL_TRY(vl_sites_random(made->loaded, &(vl_sampling){.count = 12}, &made->sites));
    VL_TRY(vl_diagram_create(made->loaded, made->sites, NULL, &made->diagram));
    VL_TRY(vl_diagram_save_mesh(made->diagram, NULL, 0, 0, "allocations.vtu"));
    VL_TRY(vl_diagram_dual(made->diagram, &made->dual));
    VL_TRY(vl_mesh_quality(made->dual, &quality));
    picture.width = 8;
    return vl_diagram_render(made->diagram, &picture, &made->image);
}

static void release(things *made) {
    vl_domain_destroy(made->domain);
    vl_domain_destroy(made->loaded);
    vl_sites_destroy(made->sites);
    vl_sites_destroy(made->result);
    vl_density_destroy(made->density);
    vl_density_destroy(made->picture);
    vl_diagram_destroy(made->diagram);
    vl_mesh_destroy(made->mesh);
    vl_mesh_destroy(made->dual);
    vl_image_destroy(made->image);
    vl_spectrum_destroy(made->spectrum);
}

// Fails one allocation in every `step`.
static bool survives_some(vl_context *context, vl_status (*job)(vl_context *, things *), long step) {
    for (long turn = 1;; turn += step) {
        things made = {0};
        context->failing_allocation = turn;
        vl_status status = job(context, &made);
        bool reached = context->failing_allocation <= 0;
        release(&made);
        bool right =
            reached ? status == VL_NO_MEMORY && strstr(vl_context_message(context), "out of memory") : status == VL_OK;
        if (!right || vl_context_bytes(context) != 0) {
            printf("allocation %ld: status %d, %zu bytes left: %s\n", turn, status, vl_context_bytes(context),
                   vl_context_message(context));
            return false;
        }
        if (!reached) return turn > 20;
    }
}

static bool survives(vl_context *context, vl_status (*job)(vl_context *, things *)) {
    return survives_some(context, job, 1);
}

int main(void) {
    vl_context *context = vl_context_create();
    bool passed = context && vl_context_set_threads(context, 2) == VL_OK && survives(context, in_a_box) &&
                  survives(context, in_a_solid) && survives(context, on_a_surface) && survives(context, stipple) &&
                  survives(context, sample) && survives_some(context, transport, 7) && survives(context, remesh);
    vl_context_destroy(context);
    return !passed;
}
