// The state that the steps of integration.h share while they work on one polytope, and their functions.
#ifndef VL_DENSITY_POLYTOPE_JOB_H
#define VL_DENSITY_POLYTOPE_JOB_H

#include "density/integration.h"

typedef struct vl_polytope_job {
    vl_context *context;
    vl_density_evaluator *evaluator;
    const vl_integrand *integrand;
    const vl_density_kernels *kernels;
    const vl_integration_region *region;
    double low[3], high[3], extent; // its bounds from the origin, and their longest side
    double origin[3];               // moved by whole periods to where the present part of the polytope lies in the box

    // The parts that are finished. The others are the evaluator's patches.
    vl_mass_moments sums;
    double size, error;
} vl_polytope_job;

// The integrand's mean is the envelope's estimate over this number, so that it errs on the low side.
#define VL_MEAN_SAFETY 10

// The relative error that is enough for a polytope whose mass is negligible in the domain.
#define VL_LIGHT_ACCURACY 1e-2

// The mass against which the error of a part is judged: its own, or more if it is far lighter than the domain's mean.
static inline double vl_reference_mass(const vl_integrand *integrand, double mass, double size) {
    return vl_max(mass, integrand->floor * size);
}

// Whether an error is within the accuracy, and small enough to put even a light part's centroid about right.
static inline bool vl_is_accurate(const vl_integrand *integrand, double error, double mass, double size) {
    if (!(error > integrand->accuracy * mass)) return true;
    return error <= integrand->accuracy * integrand->floor * size && error <= VL_LIGHT_ACCURACY * mass;
}

// plane_cuts.c: hands the whole polytope to the functions below, or sums it exactly.
vl_status vl_job_divide(vl_polytope_job *job);

// grid_integral.c: adds the exact integrals of a grid over its intervals from `first` up to `end` along each axis.
void vl_job_add_grid_block(vl_polytope_job *job, const size_t *first, const size_t *end);

// smooth_simplices.c: queues simplices, and integrates those that are queued. The job's origin must not change between.
vl_status vl_job_add_smooth(vl_polytope_job *job, const vl_quad *points, const vl_simplex_corners *simplices,
                            size_t count);
vl_status vl_job_flush_smooth(vl_polytope_job *job);

// adaptive_cubature.c: makes a patch of a simplex. `smooth` is as in vl_patch.
vl_status vl_job_add_patch(vl_polytope_job *job, const double *const *corners, bool smooth);

// Refines the patches, and adds their sizes and errors to the job's. Their sums stay with them.
vl_status vl_job_refine_patches(vl_polytope_job *job);

// Adds the moments of the refined patches to the job's sums. That takes the density's values again.
vl_status vl_job_add_patch_moments(vl_polytope_job *job);

#endif
