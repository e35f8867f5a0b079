// Power spectra of point sets in a box, behind vl_spectrum_create, with their radial means and anisotropy. It also
// gives vl_analyze the effective Nyquist frequency and the oscillation of Heck, Schlömer and Deussen (2013).
//
// The frequencies are cut into square tiles, which nufft.c computes in parallel. The power at -k equals that at k, so
// only frequencies whose last component is not negative are computed.
#include "analysis/nufft.h"
#include "base/parallel.h"

enum {
    // A thread's scratch is about 13 doubles for each frequency of a tile, which limits both the tiles and the threads.
    SMALLEST_TILE = 16,
    LARGE_TILE = 256,
    LARGEST_TILE = 1024,
    MOST_THREADS_WITH_LARGE_TILES = 16,

    SITE_COST = 6, // of spreading a site, against that of transforming one frequency; empirical
};

// A ring whose mean power is below the first value holds only rounding, and gets an anisotropy of 0 dB. The second
// value keeps the logarithm finite for a ring of equal powers.
#define LEAST_RING_POWER 1e-20
#define LEAST_VARIANCE_RATIO 1e-15

// The definitions of the two measures. Frequencies are in units of the square root of the number of sites.
#define NYQUIST_POWER 0.1 // the mean power within the effective Nyquist frequency
#define OSCILLATION_LATEST_START 1.5
#define OSCILLATION_RANGE 5
#define OSCILLATION_SCALE 10

struct vl_spectrum {
    vl_context *context;
    int dim, max_frequency[3];
    double stretch[3]; // turns a frequency into that of a square or cube with the box's measure
    double *power;     // where the last component is from 0 up; NULL if only the rings are wanted
    size_t ring_count;
    vl_ring *rings;  // from frequency 1
    double *members; // the number of frequencies in each ring
};

typedef struct tile_job {
    vl_job base;
    vl_spectrum *spectrum;
    const vl_domain *box;
    const vl_site_sets *sets;
    vl_nufft nufft;
    int low[3], tiles[3]; // along each axis: the lowest frequency, and the number of tiles
    double **scratch;     // by thread: a tile's power, and then the transform's scratch
} tile_job;

static size_t power_index(const vl_spectrum *spectrum, const int *k) {
    int sign = k[spectrum->dim - 1] < 0 ? -1 : 1;
    size_t place = (size_t)(sign * (ptrdiff_t)k[spectrum->dim - 1]);
    for (int axis = spectrum->dim - 2; axis >= 0; axis--)
        place = place * (2 * (size_t)spectrum->max_frequency[axis] + 1) +
                (size_t)(sign * (ptrdiff_t)k[axis] + spectrum->max_frequency[axis]);
    return place;
}

// Stores the power at k, and adds it to its ring's sums. It counts for -k too, unless that is computed itself.
static void record(const vl_spectrum *spectrum, const int *k, double power, double *sums) {
    double square = 0, copies = k[spectrum->dim - 1] == 0 ? 1 : 2;
    for (int axis = 0; axis < 3; axis++)
        square += k[axis] * spectrum->stretch[axis] * k[axis] * spectrum->stretch[axis];
    if (spectrum->power) spectrum->power[power_index(spectrum, k)] = power;
    size_t ring = (size_t)lround(sqrt(square));
    if (ring == 0 || ring > spectrum->ring_count) return;
    sums[3 * ring - 3] += copies;
    sums[3 * ring - 2] += copies * power;
    sums[3 * ring - 1] += copies * power * power;
}

// A task's output has three doubles for each ring: the count, the sum and the sum of squares of the power.
static vl_status run_tile(vl_job *base, vl_task task) {
    const tile_job *job = (tile_job *)base;
    const vl_spectrum *spectrum = job->spectrum;
    int side = job->nufft.side, first[3];
    size_t area = (size_t)side * (size_t)side;
    double **power = &job->scratch[task.thread];
    if (!*power) *power = VL_NEW(base->context, double, area + vl_nufft_scratch_size(&job->nufft));
    VL_TRY_MEMORY(base->context, *power);
    for (int64_t axis = 0, rest = task.first; axis < 3; axis++) {
        first[axis] = job->low[axis] + (int)(rest % job->tiles[axis]) * (axis < 2 ? side : 1);
        rest /= job->tiles[axis];
    }
    memset(*power, 0, area * sizeof(double));
    for (size_t k = 0; k < job->sets->count && !base->context->cancelled; k++)
        vl_nufft_add_power(&job->nufft, job->box, job->sets->sets[k], first, 1 / (double)job->sets->count,
                           *power + area, *power);
    for (int j = 0; j < side && first[1] + j <= spectrum->max_frequency[1]; j++) {
        for (int i = 0; i < side && first[0] + i <= spectrum->max_frequency[0]; i++)
            record(spectrum, (int[]){first[0] + i, first[1] + j, first[2]}, (*power)[j * side + i], task.output);
    }
    return VL_OK;
}

// Until the end, a ring's power and anisotropy hold the two sums.
static vl_status merge_rings(vl_job *base, void *output) {
    const tile_job *job = (tile_job *)base;
    const vl_spectrum *spectrum = job->spectrum;
    double *sums = output;
    for (size_t k = 0; k < spectrum->ring_count; k++) {
        spectrum->members[k] += sums[3 * k];
        spectrum->rings[k].power += sums[3 * k + 1];
        spectrum->rings[k].anisotropy += sums[3 * k + 2];
    }
    memset(sums, 0, 3 * spectrum->ring_count * sizeof *sums);
    return VL_OK;
}

// The side of a tile at which spreading the sites, once for each tile, and transforming the grids cost least together.
static int choose_side(const vl_spectrum *spectrum, double count) {
    double least = INFINITY;
    int best = SMALLEST_TILE;
    for (int side = SMALLEST_TILE; side <= LARGEST_TILE; side *= 2) {
        double tiles = ceil((2.0 * spectrum->max_frequency[0] + 1) / side) *
                       ceil((spectrum->max_frequency[1] * (spectrum->dim - 1.0) + 1) / side);
        double cost = tiles * (SITE_COST * count + (double)side * side);
        if (cost < least) best = side;
        least = vl_min(least, cost);
    }
    return best;
}

// Turns the rings' sums into means and anisotropies, and drops the empty rings.
static void finish_rings(vl_spectrum *spectrum, double count) {
    size_t kept = 0;
    for (size_t k = 0; k < spectrum->ring_count; k++) {
        double members = spectrum->members[k];
        if (members == 0) continue;
        double mean = spectrum->rings[k].power / members,
               variance = spectrum->rings[k].anisotropy / members - mean * mean;
        // Only half of the members are independent, so Bessel's correction is members / (members - 2).
        double ratio = mean > LEAST_RING_POWER && members > 2 ? variance / (mean * mean) * members / (members - 2) : 1;
        spectrum->members[kept] = members;
        spectrum->rings[kept] = (vl_ring){(double)(k + 1) / pow(count, 1.0 / spectrum->dim), mean,
                                          10 * log10(vl_max(ratio, LEAST_VARIANCE_RATIO))};
        kept++;
    }
    spectrum->ring_count = kept;
}

static vl_status compute(vl_spectrum *spectrum, const vl_domain *box, const vl_site_sets *sets, double count) {
    vl_context *context = box->context;
    int side = choose_side(spectrum, count), threads = vl_context_threads(context, sets->threads);
    if (side > LARGE_TILE && threads > MOST_THREADS_WITH_LARGE_TILES) threads = MOST_THREADS_WITH_LARGE_TILES;
    tile_job job = {.base = {.context = context, .threads = threads, .run = run_tile, .merge = merge_rings},
                    .spectrum = spectrum,
                    .box = box,
                    .sets = sets};
    double complete_rings = INFINITY; // those that lie wholly within the computed frequencies
    int64_t tiles = 1;
    for (int k = 0; k < 3; k++) {
        job.low[k] = k < spectrum->dim - 1 ? -spectrum->max_frequency[k] : 0;
        job.tiles[k] = (spectrum->max_frequency[k] - job.low[k]) / (k < 2 ? side : 1) + 1;
        tiles *= job.tiles[k];
        if (k < spectrum->dim)
            complete_rings = vl_min(complete_rings, (spectrum->max_frequency[k] + 1) * spectrum->stretch[k] - 0.5);
    }
    spectrum->ring_count = (size_t)vl_max(complete_rings, 0);
    spectrum->rings = VL_NEW_ZEROED(context, vl_ring, spectrum->ring_count);
    spectrum->members = VL_NEW_ZEROED(context, double, spectrum->ring_count);
    job.base.output_size = 3 * spectrum->ring_count * sizeof(double);
    job.scratch = VL_NEW_ZEROED(context, double *, threads);
    bool ready = spectrum->rings && spectrum->members && job.scratch && vl_nufft_open(&job.nufft, context, side);
    vl_status status = ready ? vl_parallel_for(&job.base, tiles, 1) : vl_no_memory(context);
    if (status == VL_OK) finish_rings(spectrum, count);
    for (int k = 0; job.scratch && k < threads; k++) vl_free(job.scratch[k]);
    vl_free(job.scratch);
    vl_nufft_close(&job.nufft);
    return status;
}

static vl_spectrum *allocate_spectrum(const vl_domain *box) {
    vl_spectrum *spectrum = VL_NEW_ZEROED(box->context, vl_spectrum, 1);
    if (!spectrum) return NULL;
    spectrum->context = box->context;
    spectrum->dim = box->dim == 2 ? 2 : 3;
    for (int k = 0; k < spectrum->dim; k++)
        spectrum->stretch[k] = pow(box->measure, 1.0 / spectrum->dim) / (box->high[k] - box->low[k]);
    return spectrum;
}

void vl_spectrum_destroy(vl_spectrum *spectrum) {
    if (!spectrum) return;
    vl_free(spectrum->power);
    vl_free(spectrum->rings);
    vl_free(spectrum->members);
    vl_free(spectrum);
}

vl_status vl_spectrum_create(vl_domain *domain, const vl_site_sets *sets, int max_frequency, vl_spectrum **out) {
    vl_context *context = domain->context;
    double count = 0, limit = max_frequency;
    VL_TRY(vl_sets_check(domain, sets, 1, &count));
    if (domain->kind != VL_BOX) return vl_refuse(context, "a spectrum needs a box as its domain");
    // The default covers 4 times the sites' own frequency in 2D, and twice that frequency in 3D. Its upper limits keep
    // the array to about eight million powers.
    if (max_frequency == 0)
        limit = ceil(domain->dim == 2 ? vl_clamp(4 * sqrt(count), 16, 2047) : vl_clamp(2 * cbrt(count), 8, 127));
    double size = (limit + 1) * pow(2 * limit + 1, domain->dim - 1);
    if (limit < 1 || size > VL_MAX_COUNT)
        return vl_refuse(context, "max_frequency must be at least 1, and within the limit of %d frequencies in all",
                         VL_MAX_COUNT);
    vl_spectrum *spectrum = allocate_spectrum(domain);
    if (!spectrum) return vl_no_memory(context);
    for (int k = 0; k < spectrum->dim; k++) spectrum->max_frequency[k] = (int)limit;
    spectrum->power = VL_NEW(context, double, size);
    vl_status status = spectrum->power ? compute(spectrum, domain, sets, count) : vl_no_memory(context);
    if (status == VL_OK) {
        *out = spectrum;
    } else {
        vl_spectrum_destroy(spectrum);
    }
    return status;
}

int vl_spectrum_dim(const vl_spectrum *spectrum) { return spectrum->dim; }
int vl_spectrum_max_frequency(const vl_spectrum *spectrum) { return spectrum->max_frequency[0]; }
double vl_spectrum_power(const vl_spectrum *spectrum, const int *k) {
    return spectrum->power[power_index(spectrum, k)];
}
vl_context *vl_spectrum_context(const vl_spectrum *spectrum) { return spectrum->context; }

const vl_ring *vl_spectrum_rings(const vl_spectrum *spectrum, size_t *count) {
    *count = spectrum->ring_count;
    return spectrum->rings;
}

// The radius of the largest disk of frequencies whose mean power is at most NYQUIST_POWER. A disk's edge lies half a
// ring beyond its last ring, and the mean is interpolated linearly between two edges.
static double effective_nyquist(const vl_spectrum *spectrum, double half_ring) {
    double sum = 0, members = 0, nyquist = 0, mean = 0, edge = 0;
    for (size_t k = 0; k < spectrum->ring_count; k++) {
        sum += spectrum->members[k] * spectrum->rings[k].power;
        members += spectrum->members[k];
        double next = sum / members, next_edge = spectrum->rings[k].frequency + half_ring;
        if (next <= NYQUIST_POWER) nyquist = next_edge;
        if (next > NYQUIST_POWER && mean <= NYQUIST_POWER && k > 0)
            nyquist = edge + (next_edge - edge) * (NYQUIST_POWER - mean) / (next - mean);
        mean = next;
        edge = next_edge;
    }
    return nyquist;
}

// The scaled root mean square of the radial power's deviation from 1, from the first ring that reaches 1.
static double oscillation(const vl_spectrum *spectrum) {
    double sum = 0, members = 0;
    size_t first = 0;
    while (first + 1 < spectrum->ring_count && spectrum->rings[first].power < 1 &&
           spectrum->rings[first].frequency < OSCILLATION_LATEST_START)
        first++;
    for (size_t k = first; k < spectrum->ring_count &&
                           spectrum->rings[k].frequency <= spectrum->rings[first].frequency + OSCILLATION_RANGE;
         k++) {
        sum += spectrum->members[k] * (spectrum->rings[k].power - 1) * (spectrum->rings[k].power - 1);
        members += spectrum->members[k];
    }
    return members > 0 ? OSCILLATION_SCALE * sqrt(sum / members) : NAN;
}

vl_status vl_spectral_figures(const vl_domain *box, const vl_site_sets *sets, double count, vl_figures *out) {
    vl_spectrum *spectrum = allocate_spectrum(box);
    if (!spectrum) return vl_no_memory(box->context);
    double highest = (OSCILLATION_LATEST_START + OSCILLATION_RANGE) * sqrt(count);
    // A box so thin that its first frequency across is beyond that has no rings.
    bool has_rings = vl_max(spectrum->stretch[0], spectrum->stretch[1]) < highest;
    for (int k = 0; has_rings && k < 2; k++) spectrum->max_frequency[k] = (int)(highest / spectrum->stretch[k]);
    vl_status status = has_rings ? compute(spectrum, box, sets, count) : VL_OK;
    if (has_rings && status == VL_OK) {
        out->nyquist = effective_nyquist(spectrum, 0.5 / sqrt(count));
        out->oscillation = oscillation(spectrum);
    }
    vl_spectrum_destroy(spectrum);
    return status;
}
