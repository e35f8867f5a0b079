// Decides for backend = "auto" whether the device is faster than the CPU, from the cost model of docs/gpu.md and the
// device's properties. Every estimate leans toward the CPU.
#include "geometry/sites.h"
#include "session.h"

// What one cell of a box costs, or on a mesh one site or simplex. The device's counts are those of
// tests/bench/gpu_model.lua for white noise, with the tree's build, and the CPU's time is that of one fast core.
typedef struct polytope_cost {
    double instructions, double_instructions, cpu_seconds;
} polytope_cost;

static const polytope_cost costs[VL_CELL_KINDS] = {{3300, 105, 0.15e-6},  // a cell of a square
                                                   {12000, 285, 1.5e-6},  // a cell of a cube
                                                   {3600, 155, 0.25e-6},  // a planar mesh
                                                   {8700, 430, 0.5e-6},   // a surface
                                                   {17000, 900, 1.5e-6}}; // a solid

#define MODEL_SHORTFALL 2.0      // the model ignores cache misses, so a real device may take this much longer
#define HARD_INPUT_FACTOR 2.5    // the device's cost under weights, against white noise
#define DENSITY_FACTOR 30.0      // the device's cost with a density, against none
#define CPU_DENSITY_FACTOR 5.0   // and the CPU's
#define BYTES_A_POLYTOPE 80.0    // copied to and from the device
#define BYTES_A_SECOND 6e9       // of those copies, with the host's work on them
#define HOST_SECONDS_A_SITE 3e-8 // for the host's own tree, on one core
#define START_SECONDS 0.3        // of the driver, at the first use of a device
#define DIAGRAM_SECONDS 2e-3     // for the buffers, launches and waits of any diagram

enum { PROBES = 8, PROBED_NEIGHBORS = 6, MOST_TIED_PROBES = 1 };
#define TIE_TOLERANCE 1e-6 // relative; floats cannot tell such distances apart

// Whether two of the sites nearest to this one are equally far from it.
static bool has_tied_neighbors(const vl_sites *sites, size_t probe) {
    size_t dim = (size_t)sites->dim;
    const double *center = sites->points + probe * dim;
    double squares[PROBED_NEIGHBORS]; // the least so far, in order
    for (int k = 0; k < PROBED_NEIGHBORS; k++) squares[k] = INFINITY;
    for (size_t site = 0; site < (size_t)sites->count; site++) {
        const double *point = sites->points + site * dim;
        double square = (point[0] - center[0]) * (point[0] - center[0]);
        if (square >= squares[PROBED_NEIGHBORS - 1]) continue;
        for (size_t k = 1; k < dim; k++) square += (point[k] - center[k]) * (point[k] - center[k]);
        for (int k = 0; k < PROBED_NEIGHBORS && square > 0; k++) {
            double larger = vl_max(square, squares[k]);
            squares[k] = vl_min(square, squares[k]);
            square = larger;
        }
    }
    for (int k = 1; k < PROBED_NEIGHBORS; k++) {
        if (squares[k] - squares[k - 1] < TIE_TOLERANCE * squares[k - 1]) return true;
    }
    return false;
}

// On a lattice, in any orientation, most corners are ties, which the device must leave to the host.
static bool is_like_a_lattice(const vl_sites *sites) {
    int tied = 0;
    for (size_t probe = 0; probe < PROBES && tied <= MOST_TIED_PROBES; probe++)
        tied += has_tied_neighbors(sites, (2 * probe + 1) * (size_t)sites->count / (2 * (size_t)PROBES));
    return tied > MOST_TIED_PROBES;
}

// The device leaves a cell to the host if it covers several intervals of a grid, or if the pixels or the samples that a
// formula looks up cross it. Only a formula that may be baked into a raster escapes that, and is not told apart here.
static bool has_fine_samples(const vl_density *density, const vl_sites *sites) {
    if (!density) return false;
    for (int32_t k = 0; k < density->sampled_count; k++) {
        if (density->sampled[k]->kind != VL_VERTEX) return true;
    }
    return density->kind == VL_GRID && density->shape[0] * density->shape[1] * density->shape[2] > (size_t)sites->count;
}

bool vl_gpu_is_faster(const vl_domain *domain, const vl_sites *sites, const vl_diagram_options *options, int diagrams) {
    vl_context *context = domain->context;
    if (context->gpu_state == VL_GPU_FAILED || has_fine_samples(options->density, sites)) return false;
    bool is_mesh = domain->kind != VL_BOX;
    const polytope_cost *cost = &costs[vl_cell_kind_number(domain->rank, domain->dim, is_mesh)];
    double polytopes = (double)sites->count + (is_mesh ? domain->simplex_count : 0);
    double threads = vl_context_threads(context, options->threads);
    double cpu = polytopes * cost->cpu_seconds * (options->density ? CPU_DENSITY_FACTOR : 1) / threads;
    double gpu =
        DIAGRAM_SECONDS + polytopes * BYTES_A_POLYTOPE / BYTES_A_SECOND + sites->count * HOST_SECONDS_A_SITE / threads;
    if (context->gpu_state != VL_GPU_SOUND) gpu += START_SECONDS / diagrams;
    if (gpu >= cpu) return false; // without waking the driver

    vl_device_properties device;
    if (vl_device_describe(context->gpu_number, &device)) {
        context->gpu_state = VL_GPU_FAILED;
        return false;
    }
    double cycles = polytopes * vl_max(cost->instructions / 2, cost->double_instructions * device.double_cost);
    cycles *= options->density ? DENSITY_FACTOR : sites->weights ? HARD_INPUT_FACTOR : 1;
    gpu += MODEL_SHORTFALL * cycles / device.cycles_a_second;
    return gpu < cpu && !is_like_a_lattice(sites);
}
