// The sequences of Halton and Sobol, and Roberts's R2. A density, and the choice of a simplex, take one more dimension
// each.
#include "density/envelope.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

enum { DIMS = 5, BITS = 48 };

typedef struct sequence {
    vl_sequence kind;
    const vl_sampling *options;
    const vl_domain *domain;
    uint64_t steps[DIMS][BITS];      // Sobol's direction numbers; R2 uses the first of each axis
    double *ends;                    // the running sum of the simplices' sizes, where points are placed in them
    vl_bound_density *bound_density; // or NULL
    double most;                     // no value of the density is larger
} sequence;

// For the primitive polynomials x + 1, x^2 + x + 1, x^3 + x + 1 and x^3 + x^2 + 1, as Joe and Kuo start them.
static void set_directions(sequence *s) {
    static const struct {
        int degree, inner;
        uint64_t first[3];
    } axes[DIMS] = {{BITS, 0, {1, 1, 1}}, {1, 0, {1}}, {2, 1, {1, 3}}, {3, 1, {1, 3, 1}}, {3, 2, {1, 1, 1}}};
    for (int axis = 0; axis < DIMS; axis++) {
        int degree = axes[axis].degree;
        uint64_t *v = s->steps[axis];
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

// The powers of 1 / g, where g^(dims + 1) = g + 1.
static void set_ratios(sequence *s, int dims) {
    long double g = 2, ratio = 1;
    for (int round = 0; round < 80; round++) g = powl(1 + g, 1.0L / (dims + 1));
    for (int axis = 0; axis < dims; axis++) s->steps[axis][0] = (uint64_t)((ratio /= g) * 0x1p64L);
}

// Owen's scrambling: each digit is permuted at random, depending on the digits before it.
static double halton(uint64_t index, int axis, bool scramble, uint64_t key) {
    static const unsigned bases[DIMS] = {2, 3, 5, 7, 11};
    unsigned base = bases[axis];
    uint64_t digits = 0, whole = 1;
    for (; whole < (uint64_t)1 << BITS && (scramble || index > 0); index /= base, whole *= base) {
        unsigned digit = (unsigned)(index % base), shown = digit;
        vl_random random = {key};
        for (unsigned k = 1; scramble && k < base; k++) {
            unsigned other = (unsigned)(vl_random_bits(&random) % (k + 1));
            shown = shown == k ? other : shown == other ? k : shown;
        }
        key = vl_scramble(key + digit + 1);
        digits = digits * base + shown;
    }
    return (double)digits / (double)whole;
}

static uint64_t sobol(const uint64_t *directions, uint64_t index, bool scramble, uint64_t key) {
    uint64_t bits = 0, flips = 0;
    for (int bit = 0; index >> bit; bit++) bits ^= index >> bit & 1 ? directions[bit] : 0;
    // One hash has the flips of a subtree six digits deep.
    for (int first = 0; scramble && first < 54; first += 6) {
        uint64_t tree = vl_scramble(key + vl_scramble((bits >> 1 | (uint64_t)1 << 63) >> (63 - first)));
        for (int bit = 63 - first, node = 1; bit > 57 - first; node = 2 * node + (int)(bits >> bit-- & 1))
            flips |= (tree >> node & 1) << bit;
    }
    return bits ^ flips;
}

static double coordinate(const sequence *s, uint64_t index, int axis) {
    bool scramble = s->options->scramble;
    uint64_t key = vl_random_stream(s->options->seed, (uint64_t)axis).state;
    if (s->kind == VL_HALTON) return halton(index + 1, axis, scramble, key);
    uint64_t bits = s->kind == VL_SOBOL ? sobol(s->steps[axis], index, scramble, key)
                                        : (scramble ? key : (uint64_t)1 << 63) + (index + 1) * s->steps[axis][0];
    return (double)(bits >> 11) * 0x1p-53;
}

// Returns the point's simplex, or 0 in a box, or -1 if it misses the domain.
static int32_t place(const sequence *s, uint64_t index, double *point) {
    const vl_domain *domain = s->domain;
    if (!s->ends) {
        for (int k = 0; k < domain->dim; k++) point[k] = vl_box_coordinate(domain, k, coordinate(s, index, k));
        return domain->kind == VL_BOX ? 0 : vl_simplex_holding(domain, point);
    }
    const double *corners[4];
    double cuts[3] = {0, 0, 0};
    int32_t simplex = (int32_t)vl_pick(s->ends, (size_t)domain->simplex_count, coordinate(s, index, 0));
    for (int k = 0; k < domain->rank; k++) cuts[k] = coordinate(s, index, k + 1);
    vl_domain_corners(domain, simplex, corners);
    vl_place_in_simplex(corners, domain->rank, domain->dim, cuts, point);
    return simplex;
}

static vl_status fill(sequence *s, vl_sites *sites) {
    vl_context *context = sites->context;
    int dim = sites->dim == 2 ? 2 : 3, dims = s->domain->rank + (s->ends != NULL);
    vl_density_evaluator *evaluator = s->bound_density ? s->bound_density->evaluators : NULL;
    if (s->kind == VL_SOBOL) set_directions(s);
    if (s->kind == VL_R2) set_ratios(s, dims + (evaluator != NULL));
    for (uint64_t index = 0, count = 0; count < (uint64_t)sites->count; index++) {
        double *point = sites->points + count * (uint64_t)dim;
        VL_TRY(vl_check_cancel(context));
        if (index >> 22 > count) return vl_refuse(context, VL_LITTLE_MASS);
        int32_t simplex = place(s, index, point);
        if (simplex >= 0 && evaluator) {
            double value = 0;
            VL_TRY(vl_evaluator_value(evaluator, point, &simplex, &value));
            if (coordinate(s, index, dims) * s->most >= value) continue;
        }
        count += simplex >= 0;
    }
    return VL_OK;
}

static vl_status fill_by_density(sequence *s, vl_sites *sites) {
    vl_patches envelope = {0};
    vl_status status = vl_envelope_build(s->bound_density, &envelope);
    for (size_t k = 0; k < envelope.count; k++) s->most = vl_max(s->most, envelope.at[k].error / envelope.at[k].size);
    vl_free(envelope.at);
    VL_TRY(status);
    return s->most > 0 ? fill(s, sites) : vl_refuse(sites->context, VL_NO_MASS);
}

static vl_status sample(sequence *s, vl_domain *domain, vl_sites *sites) {
    VL_TRY(vl_domain_need_bvh(domain));
    // Leaving points out keeps them more even than folding them into simplices does, unless nearly all would miss.
    bool folded = domain->kind == VL_SURFACE || domain->measure < 1e-3 * vl_bounds_measure(domain);
    if (folded && !(s->ends = vl_running_sizes(domain))) return vl_no_memory(domain->context);
    if (!s->options->density) return fill(s, sites);
    vl_bound_density bound_density;
    vl_status status = vl_bound_density_open(&bound_density, s->options->density, domain, 1);
    s->bound_density = &bound_density;
    status = status == VL_OK ? fill_by_density(s, sites) : status;
    s->bound_density = NULL;
    return vl_bound_density_close(&bound_density, status);
}

vl_status vl_sites_sequence(vl_domain *domain, vl_sequence kind, const vl_sampling *options, vl_sites **out) {
    vl_sites *sites = NULL;
    if ((unsigned)kind > VL_R2) return vl_refuse(domain->context, "unknown sequence");
    VL_TRY(vl_sites_allocate(domain->context, domain->dim, options->count, false, &sites));
    sequence s = {.kind = kind, .options = options, .domain = vl_domain_retain(domain)}; // a source may destroy it
    vl_status status = sample(&s, domain, sites);
    vl_free(s.ends);
    vl_domain_destroy(domain);
    return vl_sites_finish(sites, status, out);
}
