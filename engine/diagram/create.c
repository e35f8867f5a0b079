// Makes a diagram: chooses the back end and the passes, and runs them.
#include "base/sum.h"
#include "diagram/backend.h"
#include "diagram/warm_start.h"
#include "geometry/sites.h"

static vl_status pass_box(vl_pass *pass) {
    vl_aids aids = pass->diagram->aids;
    if (aids.warm_start) VL_TRY(vl_warm_start_attach(aids.warm_start, pass));
    VL_TRY(aids.tap && vl_diagram_allows_fast_path(pass->diagram) ? aids.tap->pass(aids.tap, pass) : vl_pass_box(pass));
    if (aids.warm_start) vl_warm_start_update(aids.warm_start, pass);
    return VL_OK;
}

static vl_status run_passes(vl_diagram *diagram, vl_gpu *gpu, const vl_domain *domain,
                            vl_bound_density *bound_density) {
    vl_pass pass = {diagram, domain, vl_diagram_workers(diagram, domain, diagram->threads), bound_density, NULL};
    if (!pass.workers) return vl_no_memory(diagram->context);
    if (domain->kind != VL_BOX && diagram->cells) memset(diagram->cells, 0, vl_block_bytes(diagram->cells));
    vl_status status = gpu                      ? vl_gpu_pass(gpu, &pass)
                       : domain->kind == VL_BOX ? pass_box(&pass)
                       : diagram->whole_cells   ? vl_pass_solid(&pass)
                                                : vl_pass_simplices(&pass);
    for (int k = 0; k < diagram->threads; k++) vl_counts_add(&diagram->counts, &pass.workers[k].cell.counts);
    vl_workers_destroy(pass.workers, diagram->threads);
    return status;
}

static void add_up(vl_diagram *diagram) {
    vl_sum measure = {0}, mass = {0}, energy = {0};
    for (int32_t first = 0, count = diagram->index.tree.count; first < count; first += 16) {
        vl_integrals run = {0};
        for (int32_t slot = first; slot < first + 16 && slot < count; slot++)
            vl_integrals_add(&run, &diagram->cells[slot]);
        vl_sum_add(&measure, run.measure);
        vl_sum_add(&mass, run.mass);
        vl_sum_add(&energy, run.energy);
    }
    diagram->total = (vl_integrals){vl_sum_value(measure), vl_sum_value(mass), vl_sum_value(energy), {0, 0, 0}};
}

static vl_status run_passes_with(vl_diagram *diagram, vl_gpu *gpu, const vl_domain *domain,
                                 const vl_diagram_options *options) {
    if (!options->density) return run_passes(diagram, gpu, domain, NULL);
    vl_bound_density bound_density;
    vl_warm_start *warm_start = diagram->aids.warm_start;
    int threads = diagram->threads;
    vl_status status = vl_bound_density_open(&bound_density, options->density, domain, threads);
    diagram->threads = bound_density.threads;
    if (warm_start) bound_density.integrand.mean = warm_start->mean;
    if (status == VL_OK)
        status = vl_bound_density_set_accuracy(&bound_density, options->accuracy > 0 ? options->accuracy : 1e-6);
    if (status == VL_OK && warm_start) warm_start->mean = bound_density.integrand.mean;
    if (status == VL_OK) status = run_passes(diagram, gpu, domain, &bound_density);
    diagram->threads = threads;
    diagram->mass_error += vl_bound_density_error(&bound_density);
    return vl_bound_density_close(&bound_density, status);
}

vl_status vl_diagram_compute(vl_diagram *diagram, vl_gpu *gpu, const vl_sites *sites,
                             const vl_diagram_options *options) {
    vl_domain *domain = diagram->domain, *simplices = NULL;
    VL_TRY(vl_index_build(&diagram->index, diagram->threads, domain, sites, gpu ? vl_gpu_tree_builder(gpu) : NULL));
    if (!diagram->resident && !(diagram->cells = VL_NEW(diagram->context, vl_integrals, diagram->index.tree.count)))
        return vl_no_memory(diagram->context);
    // A periodic cell is no union of pieces of the box, so there propagation follows the edges of whole cells.
    if (diagram->algorithm == VL_PROPAGATION && domain->kind == VL_BOX && !vl_domain_any_periodic(domain)) {
        VL_TRY(vl_domain_cut_box(domain, &simplices));
    }
    vl_status status = run_passes_with(diagram, gpu, simplices ? simplices : domain, options);
    if (simplices) diagram->pairs.count = 0;
    vl_domain_destroy(simplices);
    VL_TRY(status);
    if (!diagram->resident) add_up(diagram);
    if (gpu && !(fabs(diagram->total.measure - domain->measure) <= 1e-9 * domain->measure)) {
        diagram->context->gpu_state = VL_GPU_FAILED;
        return vl_fail(diagram->context, VL_UNAVAILABLE,
                       "the CUDA device failed: its cells measure %.15g, but the domain %.15g", diagram->total.measure,
                       domain->measure);
    }
    if (!options->density) return VL_OK;
    if (diagram->total.mass == 0) return vl_refuse(diagram->context, VL_NO_MASS);
    if (isfinite(diagram->total.mass) && isfinite(diagram->total.energy)) return VL_OK;
    return vl_refuse(diagram->context, VL_HUGE_MASS);
}

vl_status vl_diagram_check(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options) {
    vl_context *context = domain->context;
    if (sites->count == 0) return vl_refuse(context, "a diagram needs at least one site");
    if (sites->dim != domain->dim) {
        return vl_refuse(context, "the sites have %d coordinates but the domain has %d", sites->dim, domain->dim);
    }
    VL_TRY(vl_check_threads(context, options->threads));
    if ((unsigned)options->algorithm > VL_KNN) return vl_refuse(context, "unknown algorithm");
    if (!(options->accuracy >= 0 && options->accuracy <= 1))
        return vl_refuse(context, "accuracy must be between 0 and 1");
    if ((unsigned)options->backend > VL_CUDA) return vl_refuse(context, "unknown back end");
    return VL_OK;
}

static vl_status compute_on_gpu(vl_diagram *diagram, const vl_sites *sites, const vl_diagram_options *options) {
    vl_gpu *gpu = NULL;
    vl_status status = vl_gpu_open(diagram->context, diagram, &gpu);
    if (status == VL_OK) status = vl_diagram_compute(diagram, gpu, sites, options);
    return vl_gpu_close(gpu, status);
}

vl_diagram *vl_diagram_begin(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                             vl_backend backend) {
    vl_diagram *diagram = VL_NEW_ZEROED(domain->context, vl_diagram, 1);
    if (!diagram) return NULL;
    diagram->context = domain->context;
    diagram->references = 1;
    diagram->backend = backend;
    diagram->single = options->single;
    diagram->domain = vl_domain_retain(domain);
    diagram->threads = vl_context_threads(domain->context, options->threads);
    diagram->simd = domain->context->simd;
    diagram->algorithm = options->algorithm == VL_AUTO_ALGORITHM ? VL_POINT_IN_CELL : options->algorithm;
    // Where tetrahedra far outnumber cells, few cells are whole and most tetrahedra need no clipping.
    bool coarse = options->algorithm == VL_AUTO_ALGORITHM && sites->count < domain->simplex_count / 4;
    diagram->whole_cells = domain->kind == VL_VOLUME && diagram->algorithm == VL_POINT_IN_CELL && !coarse;
    if (options->density && options->density->mesh == domain) diagram->whole_cells = false; // it bends at each wall
    return diagram;
}

static vl_status create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options, vl_backend backend,
                        vl_aids aids, vl_diagram **out) {
    vl_diagram *diagram = vl_diagram_begin(domain, sites, options, backend);
    if (!diagram) return vl_no_memory(domain->context);
    diagram->aids = aids;
    if (aids.warm_start) diagram->index.ordering = &aids.warm_start->ordering;
    vl_status status = backend == VL_CUDA ? compute_on_gpu(diagram, sites, options)
                                          : vl_diagram_compute(diagram, NULL, sites, options);
    if (status != VL_OK) {
        vl_diagram_destroy(diagram);
        return status;
    }
    diagram->aids = (vl_aids){0};
    *out = diagram;
    return VL_OK;
}

const char *vl_gpu_obstacle(const vl_domain *domain, const vl_diagram_options *options) {
    if (options->algorithm > VL_POINT_IN_CELL) return "the GPU has only the point-in-cell algorithm";
    if (!vl_gpu_takes(options->density, domain))
        return "the GPU cannot evaluate a density that is not compiled, is very long, or is given on another mesh";
    return NULL;
}

// "auto" stays on the CPU, because the kernels are modelled as slower than one core of it (docs/gpu.md).
bool vl_diagram_suits_gpu(const vl_domain *domain, const vl_diagram_options *options) {
    return options->backend == VL_CUDA && !vl_gpu_obstacle(domain, options);
}

vl_status vl_diagram_create(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                            vl_diagram **out) {
    return vl_diagram_create_aided(domain, sites, options ? options : &(vl_diagram_options){0}, (vl_aids){0}, out);
}

vl_status vl_diagram_create_aided(vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options,
                                  vl_aids aids, vl_diagram **out) {
    double start = vl_clock();
    char name[8];
    VL_TRY(vl_diagram_check(domain, sites, options));
    if (options->backend == VL_CUDA && domain->context->gpu_state != VL_GPU_SOUND)
        VL_TRY(vl_gpu_name(domain->context, name, sizeof name));
    bool gpu = vl_diagram_suits_gpu(domain, options);
    vl_status status = create(domain, sites, options, gpu ? VL_CUDA : VL_CPU, aids, out);
    if (status == VL_OK) (*out)->seconds = vl_clock() - start;
    return status;
}
