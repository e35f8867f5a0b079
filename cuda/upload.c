// Copies the domain and the density to the device, with their pointers replaced. A session sends each only once.
#include "session.h"

// The cubature of one polytope may take as many rounds as evaluate this many terms at each point, within these limits.
enum { TERMS_IN_ALL_ROUNDS = 1024, FEWEST_ROUNDS = 8, MOST_ROUNDS = 32 };

// The densities that a formula on the device may look up. Each takes up to six of a session's buffers.
enum { MOST_SAMPLED = 4 };

static void *send(vl_gpu *gpu, const void *block) { return vl_gpu_copy(gpu, block, vl_block_bytes(block)); }

static vl_bvh *send_bvh(vl_gpu *gpu, const vl_bvh *host) {
    vl_bvh bvh = *host;
    vl_bvh_node *families = send(gpu, host->level[0]);
    for (int level = 0; families && level < bvh.levels; level++)
        bvh.level[level] = families + (host->level[level] - host->level[0]);
    return vl_gpu_copy(gpu, &bvh, sizeof bvh);
}

static void send_domain(vl_gpu *gpu) {
    const vl_domain *host = gpu->diagram->domain;
    vl_domain *domain = &gpu->launch.domain;
    bool from_boundary = gpu->launch.from_boundary, searched = from_boundary || (gpu->diagram->resident && host->bvh);
    if (!gpu->has_domain) {
        gpu->has_domain = true;
        *domain = *host;
        domain->context = NULL;
        domain->across = NULL;
        domain->bvh = NULL;
        domain->sizes = send(gpu, host->sizes);
        domain->vertices = send(gpu, host->vertices);
        domain->simplices = send(gpu, host->simplices);
    }
    if (from_boundary && !domain->across) domain->across = send(gpu, host->across);
    if (searched && !domain->bvh) domain->bvh = send_bvh(gpu, host->bvh);
}

// A formula in the device's form, as vl_density.term_rows describes that.
typedef struct device_formula {
    vl_term terms[VL_DEVICE_TERMS];
    int32_t rows[VL_DEVICE_TERMS];
} device_formula;

// Gives each term the first row whose value is no longer needed. Returns false if the formula does not fit.
static bool assign_rows(const vl_density *density, device_formula *out) {
    int32_t last_use[VL_DEVICE_TERMS] = {0}, needed_until[VL_DEVICE_TERM_ROWS] = {0};
    if (density->term_count > VL_DEVICE_TERMS) return false;
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        for (int j = 0; j < vl_operand_count(term->operation); j++) last_use[term->operands[j]] = k;
    }
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        int32_t row = 0;
        while (row < VL_DEVICE_TERM_ROWS && needed_until[row] > k) row++;
        if (row == VL_DEVICE_TERM_ROWS) return false;
        needed_until[row] = last_use[k];
        out->rows[k] = row;
        out->terms[k] = *term;
        for (int j = 0; j < 3; j++) out->terms[k].operands[j] = out->rows[term->operands[j]];
    }
    return true;
}

// `domain` is the device's copy. A formula's densities are sent with it, and are no formulas themselves.
static vl_density *send_density_in(vl_gpu *gpu, const vl_density *host,
                                   vl_domain *domain) { // NOLINT(misc-no-recursion)
    vl_density density = *host, *sampled[MOST_SAMPLED];
    device_formula formula = {0};
    assign_rows(host, &formula);
    for (int32_t k = 0; k < host->sampled_count; k++) sampled[k] = send_density_in(gpu, host->sampled[k], domain);
    density.context = NULL;
    density.facts = NULL;
    density.places = NULL;
    density.instructions = NULL;
    density.baked = NULL;
    density.mesh = host->mesh ? domain : NULL;
    if (host->kind == VL_FORMULA) {
        density.sampled = vl_gpu_copy(gpu, sampled, (size_t)host->sampled_count * sizeof(vl_density *));
        density.terms = vl_gpu_copy(gpu, formula.terms, (size_t)host->term_count * sizeof *formula.terms);
        density.term_rows = vl_gpu_copy(gpu, formula.rows, (size_t)host->term_count * sizeof *formula.rows);
    }
    density.values = send(gpu, host->values);
    for (int level = 0; level < VL_RUN_LEVELS; level++) density.runs[level] = send(gpu, host->runs[level]);
    return vl_gpu_copy(gpu, &density, sizeof density);
}

static void send_density(vl_gpu *gpu, const vl_density *host) {
    vl_domain *domain = vl_gpu_copy(gpu, &gpu->launch.domain, sizeof *domain);
    gpu->integrand.domain = domain;
    gpu->integrand.density = send_density_in(gpu, host, domain);
    gpu->launch.integrand = VL_GPU_NEW(gpu, vl_integrand, 1);
    gpu->launch.density_rounds =
        (int)vl_clamp((double)TERMS_IN_ALL_ROUNDS / (host->term_count + 1), FEWEST_ROUNDS, MOST_ROUNDS);
}

void vl_gpu_send_scene(vl_gpu *gpu, const vl_bound_density *bound_density) {
    vl_gpu_send_tree(gpu);
    gpu->lasting = true;
    send_domain(gpu);
    if (bound_density && !gpu->launch.integrand) send_density(gpu, bound_density->integrand.density);
    gpu->lasting = false;
    if (!bound_density) return;
    // The accuracy may change from one diagram to the next.
    vl_integrand integrand = bound_density->integrand;
    integrand.domain = gpu->integrand.domain;
    integrand.density = gpu->integrand.density;
    vl_gpu_upload(gpu, gpu->launch.integrand, &integrand, sizeof integrand);
}

bool vl_gpu_takes(const vl_density *density, const vl_domain *domain) {
    device_formula formula;
    if (!density) return true;
    if (vl_density_is_opaque(density, domain) || density->sampled_count > MOST_SAMPLED) return false;
    for (int32_t k = 0; k < density->term_count; k++) {
        if (density->facts[k].by_library) return false; // the device's library rounds differently
    }
    return assign_rows(density, &formula);
}
