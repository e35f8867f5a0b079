// A density that is bound to a domain for the length of one call, with an evaluator for each thread. Diagrams, samplers
// and the remesher evaluate densities through it, in batches.
//
// The values are checked as they are computed. The function that meets a bad value, or a source that fails, returns a
// status without a message. vl_bound_density_close sets the message, once the threads have ended.
#ifndef VL_DENSITY_EVALUATOR_H
#define VL_DENSITY_EVALUATOR_H

#include "density/cubature_patch.h"
#include "density/density.h"
#include "density/formula.h"
#include "density/level_sets.h"
#include "density/line_rules.h"
#include "density/simplex_batch.h"
#include "geometry/domain.h"
#include "geometry/simple_polytope.h"

// Messages that several callers give.
#define VL_NO_MASS "the density is zero everywhere in the domain"
#define VL_LITTLE_MASS "the density is zero almost everywhere in the domain"
#define VL_HUGE_MASS "the density is so large that its integrals overflow"

// A batch's memory has a row of VL_BATCH doubles for each of three axes, then the values at this offset, and then a
// formula's intermediate results.
enum { VL_VALUES = 3 * VL_BATCH };

// A double's 2048 exponents, in groups of eight.
enum { VL_ERROR_SCALES = 256 };

typedef struct vl_bound_density vl_bound_density;
typedef VL_LIST(vl_patch) vl_patches;

// One thread's scratch, on cache lines of its own.
typedef struct vl_density_evaluator {
    vl_simplex_batch simplex_batch;
    vl_segment_batch segment_batch;

    vl_bound_density *bound_density;
    double *memory;              // of a batch
    vl_interval *ranges;         // of each term of a formula: in the domain, or for a rough term in the last polytope
    vl_range_analysis analysis;  // of a formula
    int32_t simplices[VL_BATCH]; // the domain's simplex for each point of a batch

    // For the polytope that is being integrated.
    vl_polytope_stack polytopes;
    vl_doubles outline; // of a polygon over a raster
    vl_patches patches;
    vl_level_scratch level_scratch;

    double worst_error; // of any polytope's mass so far, as a fraction of the mass that it is judged against
    // The sum of the masses' errors so far, as whole multiples of powers of 256. Whole numbers add up alike in any
    // order, so the total does not depend on the threads.
    uint64_t errors[VL_ERROR_SCALES];
} vl_density_evaluator;

struct vl_bound_density {
    _Alignas(64) vl_integrand integrand;
    vl_simd simd;
    int threads; // 1 for a source
    vl_density_evaluator *evaluators;

    // For integrating a formula that is not smooth.
    vl_features features;
    vl_ints rough_terms; // as in vl_find_rough_terms
    vl_line_rules line_rules;

    // The first failure.
    atomic_bool failed;
    bool source_failed; // otherwise it was a bad value
    double bad_point[3], bad_value;
};

// The SIMD code of dispatch.c, as compiled for one instruction set.
typedef struct vl_density_kernels {
    // Evaluates a formula at a batch's first `count` points.
    void (*run)(const vl_density *density, double *memory, int count, const int32_t *simplices);

    // Evaluates a raster or a grid at points whose coordinates are in three rows.
    void (*look_up)(const vl_density *density, const double *const *rows, int count, double *values);

    // vl_rule_place and vl_rule_apply.
    void (*place)(const vl_bound_density *bound_density, const vl_patch *patch, const double *origin, double *memory);
    void (*apply)(const vl_bound_density *bound_density, vl_patch *patch, const double *site, const double *values);

    // The functions of simplex_batch.h and segment_batch.h.
    void (*prepare_simplices)(const vl_integrand *integrand, vl_simplex_batch *batch, double extent);
    void (*place_group)(const vl_integrand *integrand, const vl_simplex_batch *batch, int group, bool raised,
                        const double *origin, double *memory);
    vl_group_sums (*estimate_group)(const vl_integrand *integrand, vl_simplex_batch *batch, int group, bool raised,
                                    const double *values);
    void (*sum_simplices)(const vl_integrand *integrand, const vl_simplex_batch *batch, int raised_groups,
                          const double *site, vl_mass_moments *out);
    void (*place_segments)(const vl_segment_batch *batch, const vl_domain *domain, const double *origin,
                           double *memory);
    void (*sum_segments)(vl_segment_batch *batch, const double *values, const double *site, vl_mass_moments *out);

    // True only if all the values are finite and not negative. It may also be false if they are huge.
    bool (*valid)(const double *values, int count);
} vl_density_kernels;

extern const vl_density_kernels vl_density_kernels_plain, vl_density_kernels_avx2, vl_density_kernels_avx512;
const vl_density_kernels *vl_density_kernels_of(vl_simd simd);

// What is wrong with a bad value, for a message.
static inline const char *vl_density_fault(double value) {
    return value < 0 && isfinite(value) ? "negative" : "not finite";
}

// Allocates a batch's memory, with a formula's constants filled in. Returns NULL if memory runs out.
double *vl_density_memory(const vl_density *density);

// Sets the values of a batch's first `count` points, without checking them. `simplices` is NULL, or says where in the
// density's mesh each point is. Returns false if a source fails.
bool vl_density_evaluate(const vl_density *density, vl_simd simd, int dim, double *memory, int count,
                         const int32_t *simplices);

// Opening needs vl_bound_density_close whatever the result. That returns the density's own failure, with its message,
// or else `status`.
vl_status vl_bound_density_open(vl_bound_density *bound_density, vl_density *density, const vl_domain *domain,
                                int threads);
vl_status vl_bound_density_close(vl_bound_density *bound_density, vl_status status);

// Records the estimated error of one integral's mass, and the mass that it is judged against.
void vl_evaluator_note_error(vl_density_evaluator *evaluator, double error, double reference_mass);

// Over all threads: the sum of those errors, and the largest as a fraction of its mass.
double vl_bound_density_error(const vl_bound_density *bound_density);
double vl_bound_density_worst_error(const vl_bound_density *bound_density);

// Evaluates and checks the first `count` points of the evaluator's batch. `simplices` is NULL, or says where in the
// domain each point is. Returns VL_BAD_INPUT for a bad value, and VL_CANCELLED if a source fails.
vl_status vl_evaluator_evaluate(vl_density_evaluator *evaluator, int count, const int32_t *simplices);

// The same for points that all lie in one simplex of the domain, or in a box.
vl_status vl_evaluator_evaluate_in(vl_density_evaluator *evaluator, int count, int32_t simplex);

// The same for one point. `simplex` may be NULL.
vl_status vl_evaluator_value(vl_density_evaluator *evaluator, const double *point, const int32_t *simplex,
                             double *value);

// The same for the rule's points in `count` patches, which must fit in a batch. The values of patch k start at
// VL_VALUES + k * stride. A stride of rule.padded keeps the check points. With a shorter one, down to
// rule.first_check_point, the next patch overwrites them.
vl_status vl_evaluator_sample(vl_density_evaluator *evaluator, const vl_patch *const *patches, int count, int stride,
                              const double *origin);

// A patch as a region for range analysis, whose points are written to `points`.
static inline vl_hull vl_hull_of_patch(const vl_integrand *integrand, const vl_patch *patch, const double *origin,
                                       double extent, vl_quad points[4]) {
    for (int c = 0; c < 4; c++)
        points[c] = (vl_quad){{patch->corners[c][0], patch->corners[c][1], patch->corners[c][2]}};
    bool is_meshed = integrand->density->mesh == integrand->domain;
    return (vl_hull){points, integrand->rule.rank + 1, origin, is_meshed ? patch->simplex : -1, extent};
}

#endif
