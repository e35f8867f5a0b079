// vl_diagram_create: checks the input, chooses the back end and the pass, builds the search tree, runs the pass, and
// adds up the cells. docs/architecture.md follows one call from start to end.
#include "base/sum.h"
#include "density/accuracy_notice.h"
#include "diagram/backend.h"
#include "diagram/warm_start.h"
#include "geometry/sites.h"
#include "vorolab_private.h"

#define DEFAULT_ACCURACY 1e-6

// A GPU's cells must add up to the domain this closely. It is far above rounding, and catches a faulty device.
#define GPU_MEASURE_TOLERANCE 1e-9

enum {
    PLAIN_SUM_LENGTH = 16, // cells that are added plainly before their sum joins the compensated total

    // With more tetrahedra a site than this, few cells miss the boundary and most tetrahedra need no clipping, so
    // "auto" prefers Algorithm 4 to Algorithm 5.
    MOST_TETRAHEDRA_A_SITE = 4
};

static vl_status choose_pass(vl_pass *pass, vl_gpu *gpu, vl_diagram_extras *extras) {
    const vl_diagram *diagram = pass->diagram;
    if (gpu) return vl_gpu_pass(gpu, pass);
    if (pass->domain->kind == VL_BOX) return vl_pass_box(pass, extras);
    if (diagram->algorithm == VL_PROPAGATION) return vl_pass_propagation(pass);
    return diagram->whole_cells ? vl_pass_solid(pass) : vl_pass_restricted(pass);
}

static vl_status integrate_cells(vl_pass *pass, vl_gpu *gpu, vl_diagram_extras *extras) {
    vl_diagram *diagram = pass->diagram;
    vl_bound_density *density = pass->bound_density;
    if (density) {
        // The density's mean is estimated once for a whole run of an optimiser.
        if (extras->warm_start) density->integrand.mean = extras->warm_start->mean;
        double lightest_cell = extras->warm_start ? extras->warm_start->lightest_cell : 0;
        VL_TRY(vl_bound_density_set_accuracy(density, diagram->accuracy, lightest_cell));
        if (extras->warm_start) extras->warm_start->mean = density->integrand.mean;
    }
    // On a mesh, the pieces are added to their cells.
    if (pass->domain->kind != VL_BOX && diagram->cells) memset(diagram->cells, 0, vl_block_bytes(diagram->cells));
    VL_TRY(choose_pass(pass, gpu, extras));
    for (int thread = 0; thread < pass->threads; thread++)
        vl_counts_add(&diagram->counts, &pass->workers[thread].cell.counts);
    if (!density) return VL_OK;
    diagram->mass_error += vl_bound_density_error(density);
    diagram->density_mean = density->integrand.mean;
    diagram->worst_cell_error = vl_bound_density_worst_error(density);
    return VL_OK;
}

static vl_status run_pass(vl_diagram *diagram, vl_gpu *gpu, vl_diagram_extras *extras) {
    vl_domain *domain = diagram->domain, *simplices = NULL;
    // Propagation works on simplices, so a box is cut into some. A periodic cell is no union of pieces of the box, so
    // there propagation follows the edges of whole cells instead.
    if (diagram->algorithm == VL_PROPAGATION && domain->kind == VL_BOX && !vl_domain_any_periodic(domain))
        VL_TRY(vl_domain_cut_box(domain, &simplices));
    vl_pass pass;
    vl_status status = vl_pass_open(&pass, diagram, simplices ? simplices : domain, diagram->density, diagram->threads);
    if (status == VL_OK) status = integrate_cells(&pass, gpu, extras);
    status = vl_pass_close(&pass, status);
    if (simplices) diagram->pairs.count = 0;
    vl_domain_destroy(simplices);
    return status;
}

static void add_up(vl_diagram *diagram) {
    vl_sum measure = {0}, mass = {0}, energy = {0};
    int32_t count = diagram->index.tree.count;
    for (int32_t first = 0; first < count; first += PLAIN_SUM_LENGTH) {
        vl_integrals part = {0};
        for (int32_t slot = first; slot < first + PLAIN_SUM_LENGTH && slot < count; slot++)
            vl_integrals_add(&part, &diagram->cells[slot]);
        vl_sum_add(&measure, part.measure);
        vl_sum_add(&mass, part.mass);
        vl_sum_add(&energy, part.energy);
    }
    diagram->total = (vl_integrals){vl_sum_value(measure), vl_sum_value(mass), vl_sum_value(energy), {0, 0, 0}};
}

static vl_status check_totals(const vl_diagram *diagram) {
    vl_context *context = diagram->context;
    const vl_integrals *total = &diagram->total;
    double measure = diagram->domain->measure;
    if (diagram->backend == VL_CUDA && !(fabs(total->measure - measure) <= GPU_MEASURE_TOLERANCE * measure)) {
        context->gpu_state = VL_GPU_FAILED;
        return vl_fail(context, VL_UNAVAILABLE, "the CUDA device failed: its cells measure %.15g, but the domain %.15g",
                       total->measure, measure);
    }
    if (!diagram->density) return VL_OK;
    if (total->mass == 0) return vl_refuse(context, VL_NO_MASS);
    return isfinite(total->mass) && isfinite(total->energy) ? VL_OK : vl_refuse(context, VL_HUGE_MASS);
}

// An estimate beyond the mass itself comes from bounds that are loose, and says only that the mass is not to be
// trusted.
static void report_mass_error(vl_diagram *diagram) {
    diagram->mass_error = vl_min(diagram->mass_error, diagram->total.mass);
    vl_notice_missed_accuracy(diagram->density, diagram->density_mean, diagram->accuracy,
                              diagram->mass_error / diagram->total.mass, diagram->worst_cell_error);
}

vl_status vl_diagram_compute(vl_diagram *diagram, vl_gpu *gpu, const vl_sites *sites, vl_diagram_extras *extras) {
    vl_index *index = &diagram->index;
    if (extras->warm_start) index->ordering = &extras->warm_start->ordering;
    if (gpu) VL_TRY(vl_gpu_attach(gpu, diagram));
    VL_TRY(vl_index_build(index, diagram->threads, diagram->domain, sites, gpu ? vl_gpu_tree_builder(gpu) : NULL));
    if (!diagram->resident) {
        diagram->cells = VL_NEW(diagram->context, vl_integrals, index->tree.count);
        VL_TRY_MEMORY(diagram->context, diagram->cells);
    }
    VL_TRY(run_pass(diagram, gpu, extras));
    if (!diagram->resident) add_up(diagram);
    VL_TRY(check_totals(diagram));
    if (diagram->density) report_mass_error(diagram);
    return VL_OK;
}

vl_status vl_diagram_check(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options) {
    vl_context *context = domain->context;
    if (sites->count == 0) return vl_refuse(context, "a diagram needs at least one site");
    if (sites->dim != domain->dim) {
        return vl_refuse(context, "the sites have %d coordinates but the domain has %d%s", sites->dim, domain->dim,
                         vl_domain_is_level(domain) ? "; its mesh is flat, so load it with the option `dim = 2`" : "");
    }
    VL_TRY(vl_check_threads(context, options->threads));
    if ((unsigned)options->algorithm > VL_KNN) return vl_refuse(context, "unknown algorithm");
    if (!(options->accuracy >= 0 && options->accuracy <= 1))
        return vl_refuse(context, "accuracy must be between 0 and 1");
    if ((unsigned)options->backend > VL_CUDA) return vl_refuse(context, "unknown back end");
    return VL_OK;
}

static bool uses_algorithm_5(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options) {
    if (domain->kind != VL_VOLUME || options->algorithm > VL_POINT_IN_CELL) return false;
    // A density at the mesh's vertices bends at each wall, so it must be integrated piece by piece.
    if (options->density && options->density->mesh == domain) return false;
    return options->algorithm == VL_POINT_IN_CELL || sites->count >= domain->simplex_count / MOST_TETRAHEDRA_A_SITE;
}

vl_diagram *vl_diagram_begin(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                             vl_backend backend) {
    vl_diagram *diagram = VL_NEW_ZEROED(domain->context, vl_diagram, 1);
    if (!diagram) return NULL;
    diagram->context = domain->context;
    diagram->references = 1;
    diagram->domain = vl_domain_retain(domain);
    diagram->density = options->density ? vl_density_retain(options->density) : NULL;
    diagram->accuracy = options->accuracy > 0 ? options->accuracy : DEFAULT_ACCURACY;
    diagram->threads = vl_context_threads(domain->context, options->threads);
    diagram->simd = domain->context->simd;
    diagram->algorithm = options->algorithm == VL_AUTO_ALGORITHM ? VL_POINT_IN_CELL : options->algorithm;
    diagram->backend = backend;
    diagram->may_fall_back = options->backend == VL_AUTO_BACKEND;
    diagram->whole_cells = uses_algorithm_5(domain, sites, options);
    return diagram;
}

// An optimiser's session on the device outlasts the diagram, unless that fails.
static vl_status compute_on_gpu(vl_diagram *diagram, const vl_sites *sites, vl_diagram_extras *extras) {
    vl_gpu *own = NULL, **gpu = extras->warm_start ? &extras->warm_start->gpu : &own;
    vl_status status = *gpu ? VL_OK : vl_gpu_open(diagram->context, extras->warm_start != NULL, gpu);
    if (status == VL_OK) status = vl_diagram_compute(diagram, *gpu, sites, extras);
    if (status == VL_OK && extras->warm_start) return VL_OK;
    status = vl_gpu_close(*gpu, status);
    *gpu = NULL;
    return status;
}

static vl_status create_on(vl_backend backend, vl_domain *domain, const vl_sites *sites,
                           const vl_diagram_options *options, vl_diagram_extras *extras, vl_diagram **out) {
    vl_diagram *diagram = vl_diagram_begin(domain, sites, options, backend);
    VL_TRY_MEMORY(domain->context, diagram);
    vl_status status =
        backend == VL_CUDA ? compute_on_gpu(diagram, sites, extras) : vl_diagram_compute(diagram, NULL, sites, extras);
    if (status != VL_OK) {
        vl_diagram_destroy(diagram);
        return status;
    }
    *out = diagram;
    return VL_OK;
}

const char *vl_gpu_obstacle(const vl_domain *domain, const vl_diagram_options *options) {
    if (options->algorithm > VL_POINT_IN_CELL) return "the GPU has only the point-in-cell algorithm";
    if (!vl_gpu_takes(options->density, domain))
        return "the GPU cannot evaluate a density that is not compiled, is very long, is given on another mesh, "
               "or jumps at a logarithm or the like of a whole number";
    return NULL;
}

bool vl_diagram_suits_gpu(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                          int diagrams) {
    if (options->backend == VL_CPU || vl_gpu_obstacle(domain, options)) return false;
    return options->backend == VL_CUDA || vl_gpu_is_faster(domain, sites, options, diagrams);
}

static vl_backend choose_backend(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                 vl_warm_start *warm_start) {
    if (warm_start && warm_start->has_backend) return warm_start->backend;
    vl_backend backend = vl_diagram_suits_gpu(domain, sites, options, 1) ? VL_CUDA : VL_CPU;
    if (warm_start) {
        warm_start->has_backend = true;
        warm_start->backend = backend;
    }
    return backend;
}

vl_status vl_diagram_create_with(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                 vl_diagram_extras *extras, vl_diagram **out) {
    double start = vl_clock();
    VL_TRY(vl_diagram_check(domain, sites, options));
    if (options->backend == VL_CUDA && domain->context->gpu_state != VL_GPU_SOUND) {
        char name[1]; // asking for a missing GPU is an error, even where the CPU would do the work
        VL_TRY(vl_gpu_name(domain->context, name, sizeof name));
    }
    vl_backend backend = choose_backend(domain, sites, options, extras->warm_start);
    vl_status status = create_on(backend, domain, sites, options, extras, out);
    if (status == VL_UNAVAILABLE && backend == VL_CUDA && options->backend != VL_CUDA) { // "auto" falls back
        if (extras->warm_start) extras->warm_start->backend = VL_CPU;
        status = create_on(VL_CPU, domain, sites, options, extras, out);
    }
    VL_TRY(status);
    (*out)->seconds = vl_clock() - start;
    return VL_OK;
}

vl_status vl_diagram_create_keeping(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                    vl_keep keep, vl_diagram **out) {
    if ((unsigned)keep > VL_KEEP_CELLS) return vl_refuse(domain->context, "unknown value of keep");
    const vl_diagram_options defaults = {0};
    vl_diagram_extras extras = {.keeps_cells = keep != VL_KEEP_NOTHING};
    vl_diagram *diagram = NULL;
    double start = vl_clock();
    VL_TRY(vl_diagram_create_with(domain, sites, options ? options : &defaults, &extras, &diagram));
    if (keep == VL_KEEP_FACETS) {
        vl_status status = vl_diagram_need_facets(diagram);
        if (status != VL_OK) {
            vl_diagram_destroy(diagram);
            return status;
        }
        vl_kept_cells_release(&diagram->kept);
        diagram->seconds = vl_clock() - start;
    }
    *out = diagram;
    return VL_OK;
}

vl_status vl_diagram_create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                            vl_diagram **out) {
    return vl_diagram_create_keeping(domain, sites, options, VL_KEEP_NOTHING, out);
}
