// A density in use on a domain during one call, and each thread's means of evaluating it there.
#ifndef VL_DENSITY_EVALUATOR_H
#define VL_DENSITY_EVALUATOR_H

#include "density/cubature_patch.h"
#include "density/density.h"
#include "density/formula.h"
#include "geometry/domain.h"

#define VL_NO_MASS "the density is zero everywhere in the domain"
#define VL_LITTLE_MASS "the density is zero almost everywhere in the domain"
#define VL_HUGE_MASS "the density is so large that its integrals overflow"

// A batch's memory has a row for each axis, then the values, then what a formula needs.
enum { VL_VALUES = 3 * VL_BATCH };

enum { VL_ERROR_SCALES = 256 };

typedef struct vl_bound_density vl_bound_density;
typedef VL_LIST(vl_patch) vl_patches;

typedef struct vl_density_evaluator {
    _Alignas(64) vl_bound_density *bound_density;
    double *memory;
    vl_interval *ranges;
    vl_patches patches;
    vl_doubles outline;
    int32_t simplices[VL_BATCH];
    // The masses' errors so far, as multiples of powers of 256: whole numbers add up alike in any order.
    uint64_t errors[VL_ERROR_SCALES];
} vl_density_evaluator;

struct vl_bound_density {
    _Alignas(64) vl_integrand integrand;
    vl_simd simd;
    int threads; // 1 for a source
    vl_density_evaluator *evaluators;

    // The first failure.
    atomic_bool failed;
    bool refused; // by the source, and not for a bad value
    double bad_point[3], bad_value;
};

// The vector code, as compiled for one instruction set.
typedef struct vl_density_kernels {
    void (*run)(const vl_density *density, double *memory, int count);
    void (*place)(const vl_bound_density *bound_density, const vl_patch *patch, const double *origin, double *memory);
    void (*apply)(const vl_bound_density *bound_density, vl_patch *patch, const double *site, const double *values);
    bool (*valid)(const double *values, int count);
} vl_density_kernels;

extern const vl_density_kernels vl_density_kernels_plain, vl_density_kernels_avx2, vl_density_kernels_avx512;
const vl_density_kernels *vl_density_kernels_of(vl_simd simd);

static inline const char *vl_density_fault(double value) {
    return value < 0 && isfinite(value) ? "negative" : "not finite";
}

// Memory for batches, or NULL.
double *vl_density_memory(const vl_density *density);

// Sets the values of the first `count` points. `simplices` is NULL, or says where in the density's mesh each one is.
bool vl_density_evaluate(const vl_density *density, vl_simd simd, int dim, double *memory, int count,
                         const int32_t *simplices);

// Needs vl_bound_density_close whatever the result. That returns the field's own failure, or else `status`.
vl_status vl_bound_density_open(vl_bound_density *bound_density, vl_density *density, const vl_domain *domain,
                                int threads);
vl_status vl_bound_density_close(vl_bound_density *bound_density, vl_status status);

// Prepares for integration. It estimates the mean, unless that is set.
vl_status vl_bound_density_set_accuracy(vl_bound_density *bound_density, double accuracy);
void vl_evaluator_note_error(vl_density_evaluator *evaluator, double error);
double vl_bound_density_error(const vl_bound_density *bound_density);

// Evaluates the gauge's first `count` points, which lie in these simplices of the domain. The message of a
// failure is set by vl_bound_density_close.
vl_status vl_evaluator_evaluate(vl_density_evaluator *evaluator, int count, const int32_t *simplices);

// The same for one point. `simplex` may be NULL.
bool vl_evaluator_value(vl_density_evaluator *evaluator, const double *point, const int32_t *simplex, double *value);

// Evaluates the rule's points in as many patches as fit a batch. Those of patch k start at VL_VALUES + k * stride. A
// stride of rule.first_probe leaves the probes out, and one of rule.padded keeps them.
bool vl_evaluator_sample(vl_density_evaluator *evaluator, const vl_patch *patches, int count, int stride,
                         const double *origin);

#endif
