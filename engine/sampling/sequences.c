// Low-discrepancy sequences, behind vl_sites_sequence: those of Halton and Sobol, and Roberts's R2. Halton's and
// Sobol's may have Owen's scrambling, and R2 a random shift.
//
// Points fill the domain's bounds, and those that miss the domain are skipped. On a surface, or where nearly all would
// miss, one more dimension of the sequence picks a simplex instead. A density takes one more again, for rejection under
// its largest value.
#include "density/envelope.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

enum {
    MOST_DIMS = 5,            // three in a tetrahedron, one to pick it, and one for a density
    BITS = 48,                // of an index, and of a Halton coordinate
    TRIES_PER_SITE_BITS = 22, // a density that accepts fewer than one point in 2^22 counts as zero almost everywhere
};

// Skipping points keeps the rest more even than mapping them into simplices does. It costs the inverse of the fraction
// of its bounds that the domain fills, so below this fraction they are mapped.
#define LEAST_FILL 1e-3

typedef struct sequence_sampler {
    vl_sequence kind;
    const vl_sampling *options;
    const vl_domain *domain;
    uint64_t steps[MOST_DIMS][BITS]; // Sobol's direction numbers; R2 uses the first of each axis
    double *ends;                    // the running sum of the simplices' sizes, where points are placed in them
    vl_bound_density *bound_density; // or NULL
    double density_bound;            // the envelope's highest bound, which for a source is a guess
} sequence_sampler;

// Sobol's direction numbers. The first axis is van der Corput's sequence. The others have the primitive polynomials x +
// 1, x^2 + x + 1, x^3 + x + 1 and x^3 + x^2 + 1, whose middle coefficients are `inner`, and Joe and Kuo's initial
// numbers.
static void set_directions(sequence_sampler *sampler) {
    static const struct {
        int degree, inner;
        uint64_t first[3];
    } axes[MOST_DIMS] = {{BITS, 0, {1, 1, 1}}, {1, 0, {1}}, {2, 1, {1, 3}}, {3, 1, {1, 3, 1}}, {3, 2, {1, 1, 1}}};
    for (int axis = 0; axis < MOST_DIMS; axis++) {
        int degree = axes[axis].degree;
        uint64_t *v = sampler->steps[axis];
        for (int bit = 0; bit < BITS; bit++) {
            if (bit < degree) {
                v[bit] = (axis ? axes[axis].first[bit] : 1) << (63 - bit);
                continue;
            }
            v[bit] = v[bit - degree] ^ v[bit - degree] >> degree;
            for (int k = 1; k < degree; k++) v[bit] ^= (axes[axis].inner >> (degree - 1 - k) & 1) ? v[bit - k] : 0;
        }
    }
}

// R2's steps: the powers of 1 / g in 64-bit fixed point, where g^(dims + 1) = g + 1. The iteration for g gains more
// than a bit in each round.
static void set_ratios(sequence_sampler *sampler, int dims) {
    long double g = 2, ratio = 1;
    for (int round = 0; round < 80; round++) g = powl(1 + g, 1.0L / (dims + 1));
    for (int axis = 0; axis < dims; axis++) {
        ratio /= g;
        sampler->steps[axis][0] = (uint64_t)(ratio * 0x1p64L);
    }
}

// The radical inverse of the index. With Owen's scrambling each digit goes through a random permutation that depends on
// the digits before it: the inner loop follows the digit through a Fisher-Yates shuffle.
static double halton(uint64_t index, int axis, bool scramble, uint64_t key) {
    static const unsigned bases[MOST_DIMS] = {2, 3, 5, 7, 11};
    unsigned base = bases[axis];
    uint64_t digits = 0, whole = 1;
    for (; whole < (uint64_t)1 << BITS && (scramble || index > 0); index /= base, whole *= base) {
        unsigned digit = (unsigned)(index % base), permuted = digit;
        vl_random random = {key};
        for (unsigned k = 1; scramble && k < base; k++) {
            unsigned other = (unsigned)(vl_random_bits(&random) % (k + 1));
            permuted = permuted == k ? other : permuted == other ? k : permuted;
        }
        key = vl_scramble(key + digit + 1);
        digits = digits * base + permuted;
    }
    return (double)digits / (double)whole;
}

// A coordinate in 64-bit fixed point. Owen's scrambling flips each bit at random, depending on the bits above it.
static uint64_t sobol(const uint64_t *directions, uint64_t index, bool scramble, uint64_t key) {
    uint64_t bits = 0, flips = 0;
    for (int bit = 0; index >> bit; bit++) bits ^= index >> bit & 1 ? directions[bit] : 0;
    // Those flips form a binary tree. One hash of the bits above has the 63 flips of a subtree that is six bits deep,
    // and nine subtrees cover the 53 bits of a double.
    for (int first = 0; scramble && first < 54; first += 6) {
        uint64_t tree = vl_scramble(key + vl_scramble((bits >> 1 | (uint64_t)1 << 63) >> (63 - first)));
        for (int bit = 63 - first, node = 1; bit > 57 - first; bit--) {
            flips |= (tree >> node & 1) << bit;
            node = 2 * node + (int)(bits >> bit & 1);
        }
    }
    return bits ^ flips;
}

// One coordinate of the sequence's point, from 0 up to 1.
static double coordinate(const sequence_sampler *sampler, uint64_t index, int axis) {
    bool scramble = sampler->options->scramble;
    uint64_t key = vl_random_stream(sampler->options->seed, (uint64_t)axis).state;
    if (sampler->kind == VL_HALTON) return halton(index + 1, axis, scramble, key);
    uint64_t bits = sampler->kind == VL_SOBOL
                        ? sobol(sampler->steps[axis], index, scramble, key)
                        : (scramble ? key : (uint64_t)1 << 63) + (index + 1) * sampler->steps[axis][0];
    return (double)(bits >> 11) * 0x1p-53;
}

// Maps a point of the sequence into the domain. Returns its simplex, or 0 in a box, or -1 if it misses the domain.
static int32_t place_point(const sequence_sampler *sampler, uint64_t index, double *point) {
    const vl_domain *domain = sampler->domain;
    if (!sampler->ends) {
        for (int k = 0; k < domain->dim; k++) point[k] = vl_box_coordinate(domain, k, coordinate(sampler, index, k));
        return domain->kind == VL_BOX ? 0 : vl_simplex_holding(domain, point);
    }
    const double *corners[4];
    double cuts[3] = {0, 0, 0};
    int32_t simplex = (int32_t)vl_pick(sampler->ends, (size_t)domain->simplex_count, coordinate(sampler, index, 0));
    for (int k = 0; k < domain->rank; k++) cuts[k] = coordinate(sampler, index, k + 1);
    vl_domain_corners(domain, simplex, corners);
    vl_place_in_simplex(corners, domain->rank, domain->dim, cuts, point);
    return simplex;
}

static vl_status draw_sites(sequence_sampler *sampler, vl_sites *sites) {
    vl_context *context = sites->context;
    int dim = sites->dim == 2 ? 2 : 3, dims = sampler->domain->rank + (sampler->ends != NULL);
    vl_density_evaluator *evaluator = sampler->bound_density ? sampler->bound_density->evaluators : NULL;
    if (sampler->kind == VL_SOBOL) set_directions(sampler);
    if (sampler->kind == VL_R2) set_ratios(sampler, dims + (evaluator != NULL));
    for (uint64_t index = 0, count = 0; count < (uint64_t)sites->count; index++) {
        double *point = sites->points + count * (uint64_t)dim;
        VL_TRY(vl_check_cancel(context));
        if (index >> TRIES_PER_SITE_BITS > count) return vl_refuse(context, VL_LITTLE_MASS);
        int32_t simplex = place_point(sampler, index, point);
        if (simplex >= 0 && evaluator) {
            double value = 0;
            VL_TRY(vl_evaluator_value(evaluator, point, &simplex, &value));
            if (coordinate(sampler, index, dims) * sampler->density_bound >= value) continue;
        }
        count += simplex >= 0;
    }
    return VL_OK;
}

static vl_status draw_by_density(sequence_sampler *sampler, vl_sites *sites) {
    vl_patches envelope = {0};
    vl_status status = vl_envelope_build(sampler->bound_density, &envelope);
    for (size_t k = 0; k < envelope.count; k++)
        sampler->density_bound = vl_max(sampler->density_bound, envelope.at[k].error / envelope.at[k].size);
    vl_free(envelope.at);
    VL_TRY(status);
    return sampler->density_bound > 0 ? draw_sites(sampler, sites) : vl_refuse(sites->context, VL_NO_MASS);
}

static vl_status sample(sequence_sampler *sampler, vl_domain *domain, vl_sites *sites) {
    VL_TRY(vl_domain_need_bvh(domain));
    bool in_simplices = domain->kind == VL_SURFACE || domain->measure < LEAST_FILL * vl_bounds_measure(domain);
    if (in_simplices) {
        sampler->ends = vl_running_sizes(domain);
        VL_TRY_MEMORY(domain->context, sampler->ends);
    }
    if (!sampler->options->density) return draw_sites(sampler, sites);
    vl_bound_density bound_density;
    vl_status status = vl_bound_density_open(&bound_density, sampler->options->density, domain, 1);
    sampler->bound_density = &bound_density;
    status = status == VL_OK ? draw_by_density(sampler, sites) : status;
    sampler->bound_density = NULL;
    return vl_bound_density_close(&bound_density, status);
}

vl_status vl_sites_sequence(vl_domain *domain, vl_sequence kind, const vl_sampling *options, vl_sites **out) {
    vl_sites *sites = NULL;
    if ((unsigned)kind > VL_R2) return vl_refuse(domain->context, "unknown sequence");
    VL_TRY(vl_sites_allocate(domain->context, domain->dim, options->count, false, &sites));
    sequence_sampler sampler = {
        .kind = kind, .options = options, .domain = vl_domain_retain(domain)}; // a density's callback may destroy it
    vl_status status = sample(&sampler, domain, sites);
    vl_free(sampler.ends);
    vl_domain_destroy(domain);
    return vl_sites_finish(sites, status, out);
}
