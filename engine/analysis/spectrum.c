// Power spectra, their rings, and the figures of Heck, Schlömer and Deussen (2013).
#include "analysis/nufft.h"
#include "base/parallel.h"

enum { LARGEST_TILE = 1024, MOST_THREADS_WITH_LARGE_TILES = 16 };

struct vl_spectrum {
    vl_context *context;
    int dim, reach[3];
    double stretch[3]; // makes a frequency that of a square or cube with the box's measure
    double *power;     // where the last component is from 0 up; NULL if only the rings are wanted
    size_t ring_count;
    vl_ring *rings;  // from frequency 1
    double *members; // of each ring
};

typedef struct tiler {
    vl_job job;
    vl_spectrum *spectrum;
    const vl_domain *box;
    const vl_site_sets *sets;
    vl_fourier fourier;
    int low[3], tiles[3];
    double **scratch; // by thread
} tiler;

static size_t place_of(const vl_spectrum *s, const int *k) {
    int sign = k[s->dim - 1] < 0 ? -1 : 1;
    size_t place = (size_t)(sign * (ptrdiff_t)k[s->dim - 1]);
    for (int axis = s->dim - 2; axis >= 0; axis--)
        place = place * (2 * (size_t)s->reach[axis] + 1) + (size_t)(sign * (ptrdiff_t)k[axis] + s->reach[axis]);
    return place;
}

static void record(const vl_spectrum *s, const int *k, double power, double *sums) {
    double square = 0, copies = k[s->dim - 1] == 0 ? 1 : 2;
    for (int axis = 0; axis < 3; axis++) square += k[axis] * s->stretch[axis] * k[axis] * s->stretch[axis];
    if (s->power) s->power[place_of(s, k)] = power;
    size_t ring = (size_t)lround(sqrt(square));
    if (ring == 0 || ring > s->ring_count) return;
    sums[3 * ring - 3] += copies;
    sums[3 * ring - 2] += copies * power;
    sums[3 * ring - 1] += copies * power * power;
}

// A task's output has three doubles for each ring: the count, the sum and the sum of squares of the power.
static vl_status run_tile(vl_job *job, vl_task task) {
    const tiler *t = (tiler *)job;
    const vl_spectrum *s = t->spectrum;
    int side = t->fourier.side, first[3];
    size_t area = (size_t)side * (size_t)side;
    double **power = &t->scratch[task.thread];
    if (!*power && !(*power = VL_NEW(job->context, double, area + vl_fourier_scratch(&t->fourier))))
        return vl_no_memory(job->context);
    for (int64_t axis = 0, rest = task.first; axis < 3; rest /= t->tiles[axis++])
        first[axis] = t->low[axis] + (int)(rest % t->tiles[axis]) * (axis < 2 ? side : 1);
    memset(*power, 0, area * sizeof(double));
    for (size_t k = 0; k < t->sets->count && !job->context->cancelled; k++)
        vl_fourier_add(&t->fourier, t->box, t->sets->sets[k], first, 1 / (double)t->sets->count, *power + area, *power);
    for (int j = 0; j < side && first[1] + j <= s->reach[1]; j++) {
        for (int i = 0; i < side && first[0] + i <= s->reach[0]; i++)
            record(s, (int[]){first[0] + i, first[1] + j, first[2]}, (*power)[j * side + i], task.output);
    }
    return VL_OK;
}

// Until the end, a ring's power and anisotropy hold the two sums.
static vl_status merge_rings(vl_job *job, void *output) {
    const tiler *t = (tiler *)job;
    const vl_spectrum *s = t->spectrum;
    double *sums = output;
    for (size_t k = 0; k < s->ring_count; k++) {
        s->members[k] += sums[3 * k];
        s->rings[k].power += sums[3 * k + 1];
        s->rings[k].anisotropy += sums[3 * k + 2];
    }
    memset(sums, 0, 3 * s->ring_count * sizeof *sums);
    return VL_OK;
}

// The side at which spreading the sites and transforming the grids cost least together.
static int choose_side(const vl_spectrum *s, double count) {
    double least = INFINITY;
    int best = 16;
    for (int side = 16; side <= LARGEST_TILE; side *= 2) {
        double tiles = ceil((2.0 * s->reach[0] + 1) / side) * ceil((s->reach[1] * (s->dim - 1.0) + 1) / side);
        double cost = tiles * (6 * count + (double)side * side);
        if (cost < least) best = side;
        least = vl_min(least, cost);
    }
    return best;
}

static void finish_rings(vl_spectrum *s, double count) {
    size_t kept = 0;
    for (size_t k = 0; k < s->ring_count; k++) {
        double members = s->members[k];
        if (members == 0) continue;
        double mean = s->rings[k].power / members, variance = s->rings[k].anisotropy / members - mean * mean;
        double ratio = mean > 1e-20 && members > 2 ? variance / (mean * mean) * members / (members - 2) : 1;
        s->members[kept] = members;
        s->rings[kept++] =
            (vl_ring){(double)(k + 1) / pow(count, 1.0 / s->dim), mean, 10 * log10(vl_max(ratio, 1e-15))};
    }
    s->ring_count = kept;
}

static vl_status compute(vl_spectrum *s, const vl_domain *box, const vl_site_sets *sets, double count) {
    vl_context *context = box->context;
    int side = choose_side(s, count), threads = vl_context_threads(context, sets->threads);
    if (side > 256 && threads > MOST_THREADS_WITH_LARGE_TILES) threads = MOST_THREADS_WITH_LARGE_TILES;
    tiler t = {.job = {.context = context, .threads = threads, .run = run_tile, .merge = merge_rings},
               .spectrum = s,
               .box = box,
               .sets = sets};
    double whole = INFINITY; // the last ring that is
    int64_t tiles = 1;
    for (int k = 0; k < 3; k++) {
        t.low[k] = k < s->dim - 1 ? -s->reach[k] : 0;
        tiles *= t.tiles[k] = (s->reach[k] - t.low[k]) / (k < 2 ? side : 1) + 1;
        if (k < s->dim) whole = vl_min(whole, (s->reach[k] + 1) * s->stretch[k] - 0.5);
    }
    s->ring_count = (size_t)vl_max(whole, 0);
    s->rings = VL_NEW_ZEROED(context, vl_ring, s->ring_count);
    s->members = VL_NEW_ZEROED(context, double, s->ring_count);
    t.job.output_size = 3 * s->ring_count * sizeof(double);
    t.scratch = VL_NEW_ZEROED(context, double *, threads);
    bool ready = s->rings && s->members && t.scratch && vl_fourier_open(&t.fourier, context, side);
    vl_status status = ready ? vl_parallel_for(&t.job, tiles, 1) : vl_no_memory(context);
    if (status == VL_OK) finish_rings(s, count);
    for (int k = 0; t.scratch && k < threads; k++) vl_free(t.scratch[k]);
    vl_free(t.scratch);
    vl_free(t.fourier.circle);
    return status;
}

static vl_spectrum *begin(const vl_domain *box) {
    vl_spectrum *s = VL_NEW_ZEROED(box->context, vl_spectrum, 1);
    if (!s) return NULL;
    s->context = box->context;
    s->dim = box->dim == 2 ? 2 : 3;
    for (int k = 0; k < s->dim; k++) s->stretch[k] = pow(box->measure, 1.0 / s->dim) / (box->high[k] - box->low[k]);
    return s;
}

void vl_spectrum_destroy(vl_spectrum *s) {
    if (!s) return;
    vl_free(s->power);
    vl_free(s->rings);
    vl_free(s->members);
    vl_free(s);
}

vl_status vl_spectrum_create(vl_domain *domain, const vl_site_sets *sets, int max_frequency, vl_spectrum **out) {
    vl_context *context = domain->context;
    double count = 0, reach = max_frequency;
    VL_TRY(vl_sets_check(domain, sets, 1, &count));
    if (domain->kind != VL_BOX) return vl_refuse(context, "a spectrum needs a box as its domain");
    if (max_frequency == 0)
        reach = ceil(domain->dim == 2 ? vl_clamp(4 * sqrt(count), 16, 2047) : vl_clamp(2 * cbrt(count), 8, 127));
    double size = (reach + 1) * pow(2 * reach + 1, domain->dim - 1);
    if (reach < 1 || size > VL_MAX_COUNT)
        return vl_refuse(context, "max_frequency must be at least 1, and within the limit of %d frequencies in all",
                         VL_MAX_COUNT);
    vl_spectrum *s = begin(domain);
    if (!s) return vl_no_memory(context);
    for (int k = 0; k < s->dim; k++) s->reach[k] = (int)reach;
    s->power = VL_NEW(context, double, size);
    vl_status status = s->power ? compute(s, domain, sets, count) : vl_no_memory(context);
    if (status == VL_OK) {
        *out = s;
    } else {
        vl_spectrum_destroy(s);
    }
    return status;
}

int vl_spectrum_dim(const vl_spectrum *s) { return s->dim; }
int vl_spectrum_max_frequency(const vl_spectrum *s) { return s->reach[0]; }
double vl_spectrum_power(const vl_spectrum *s, const int *k) { return s->power[place_of(s, k)]; }
vl_context *vl_spectrum_context(const vl_spectrum *s) { return s->context; }

const vl_ring *vl_spectrum_rings(const vl_spectrum *s, size_t *count) {
    *count = s->ring_count;
    return s->rings;
}

// The disc's edge lies half a ring beyond its last ring, and the mean is taken as linear between two edges.
static double effective_nyquist(const vl_spectrum *s, double half_ring) {
    double sum = 0, members = 0, nyquist = 0, mean = 0, edge = 0;
    for (size_t k = 0; k < s->ring_count; k++) {
        sum += s->members[k] * s->rings[k].power;
        members += s->members[k];
        double next = sum / members, next_edge = s->rings[k].frequency + half_ring;
        if (next <= 0.1) nyquist = next_edge;
        if (next > 0.1 && mean <= 0.1 && k > 0) nyquist = edge + (next_edge - edge) * (0.1 - mean) / (next - mean);
        mean = next;
        edge = next_edge;
    }
    return nyquist;
}

static double oscillation(const vl_spectrum *s) {
    double sum = 0, members = 0;
    size_t first = 0;
    while (first + 1 < s->ring_count && s->rings[first].power < 1 && s->rings[first].frequency < 1.5) first++;
    for (size_t k = first; k < s->ring_count && s->rings[k].frequency <= s->rings[first].frequency + 5; k++) {
        sum += s->members[k] * (s->rings[k].power - 1) * (s->rings[k].power - 1);
        members += s->members[k];
    }
    return members > 0 ? 10 * sqrt(sum / members) : NAN;
}

vl_status vl_spectral_figures(const vl_domain *box, const vl_site_sets *sets, double count, vl_figures *out) {
    vl_spectrum *s = begin(box);
    if (!s) return vl_no_memory(box->context);
    // A box that is thinner than the sites are apart has no rings.
    bool plane = vl_max(s->stretch[0], s->stretch[1]) < 6.5 * sqrt(count);
    for (int k = 0; plane && k < 2; k++) s->reach[k] = (int)(6.5 * sqrt(count) / s->stretch[k]);
    vl_status status = plane ? compute(s, box, sets, count) : VL_OK;
    if (plane && status == VL_OK) {
        out->nyquist = effective_nyquist(s, 0.5 / sqrt(count));
        out->oscillation = oscillation(s);
    }
    vl_spectrum_destroy(s);
    return status;
}
