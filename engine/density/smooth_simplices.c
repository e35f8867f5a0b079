// Integrates the simplices on which the density is smooth, a batch at a time. All get the rule of degree 5 first. While
// the error is too large, more points raise one group after another to degree 7, the largest simplices first. A simplex
// for which that is not enough becomes a patch.
#include "density/polytope_job.h"

// Fewer simplices would leave most lanes of a vector idle, and could all have small error estimates by chance.
enum { LEAST_BATCH = 3 };

// The groups that have been raised show how much degree 5 gains on degree 3. The others are taken to gain less than
// that by this factor, and never more than the second. That is also about the error of their energy, whose degree is
// higher by two. Both are empirical.
#define GAIN_SAFETY 2
#define BEST_GAIN 0.05

// In a batch that is not accurate as a whole, a simplex is finished if its error is this fraction of what is allowed.
#define SINGLE_SHARE 0.25

#define BORDER_MARGIN 0x1p-46 // relative to a coordinate, and well above the rounding of a point

vl_status vl_job_add_smooth(vl_polytope_job *job, const vl_quad *points, const vl_simplex_corners *simplices,
                            size_t count) {
    vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    for (size_t next = 0; next < count;) {
        if (batch->count == VL_BATCH_SIMPLICES) VL_TRY(vl_job_flush_smooth(job));
        int at = batch->count;
        for (; next < count && at < VL_BATCH_SIMPLICES; next++, at++) {
            VL_UNROLL for (int c = 0; c < 4; c++) batch->corners[c][at] = points[simplices[next].corners[c]];
        }
        batch->count = at;
    }
    return VL_OK;
}

static vl_status make_patch(vl_polytope_job *job, int number) {
    const vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    const double *corners[4];
    for (int c = 0; c < 4; c++) corners[c] = batch->corners[c][number].v;
    return vl_job_add_patch(job, corners, true);
}

// Takes the density at the points of the groups from `first` up to `end`, and sets their estimates and their `sums`.
static vl_status estimate_groups(const vl_polytope_job *job, int first, int end, bool raised, vl_group_sums *sums) {
    vl_density_evaluator *evaluator = job->evaluator;
    vl_simplex_batch *batch = &evaluator->simplex_batch;
    int rank = job->integrand->rule.rank, inner = vl_rule_inner_points(rank);
    ptrdiff_t points = (ptrdiff_t)VL_GROUP * (raised ? vl_rule_weighted_points(rank) - inner : inner);
    while (first < end) {
        int count = 0;
        for (; first + count < end && (count + 1) * points <= VL_BATCH; count++)
            job->kernels->place_group(job->integrand, batch, first + count, raised, job->origin,
                                      evaluator->memory + count * points);
        VL_TRY(vl_evaluator_evaluate_in(evaluator, count * (int)points, job->region->simplex));
        for (int k = 0; k < count; k++, first++)
            sums[first] = job->kernels->estimate_group(job->integrand, batch, first, raised,
                                                       evaluator->memory + VL_VALUES + k * points);
    }
    return VL_OK;
}

// The error of the mean over a simplex that has been raised, which is infinite if the rule is not to be trusted.
static double raised_error(const vl_simplex_batch *batch, int k) {
    vl_rule_estimates estimates = {batch->means[k], batch->positive_means[k], batch->fine_errors[k],
                                   batch->coarse_errors[k]};
    return vl_rule_is_unreliable(estimates) ? INFINITY : vl_rule_error(estimates);
}

// The error of a group that has been raised. If even degree 5 was enough, no simplex needs a look of its own.
static double raised_group_error(const vl_polytope_job *job, int group, vl_group_sums sums) {
    const vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    if (sums.fine_error < job->integrand->accuracy * sums.mass)
        return vl_rule_error((vl_rule_estimates){sums.mass, sums.mass, sums.fine_error, sums.coarse_error});
    double error = 0;
    for (int k = group * VL_GROUP; k < (group + 1) * VL_GROUP && k < batch->count; k++)
        error += vl_interval_times(batch->sizes[k], raised_error(batch, k));
    return error;
}

static bool is_at_border(const vl_polytope_job *job) {
    const vl_domain *domain = job->integrand->domain;
    bool is_inside = true;
    for (int k = 0; k < domain->dim; k++) {
        double margin = BORDER_MARGIN * (fabs(job->origin[k]) + fabs(job->low[k]) + fabs(job->high[k]));
        is_inside &= job->origin[k] + job->low[k] - margin > domain->low[k] &&
                     job->origin[k] + job->high[k] + margin < domain->high[k];
    }
    return !is_inside;
}

static void finish(vl_polytope_job *job, int raised_groups, double size, double error) {
    job->kernels->sum_simplices(job->integrand, &job->evaluator->simplex_batch, raised_groups, job->region->site,
                                &job->sums);
    job->size += size;
    job->error += error;
}

// For a batch whose groups have all been raised in vain.
static vl_status finish_singly(vl_polytope_job *job) {
    vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    double size = 0, error = 0;
    for (int k = 0; k < batch->count; k++) {
        double own_error = raised_error(batch, k);
        if (vl_is_accurate(job->integrand, own_error / SINGLE_SHARE, batch->means[k], 1)) {
            size += batch->sizes[k];
            error += batch->sizes[k] * own_error;
        } else {
            batch->sizes[k] = 0;
            VL_TRY(make_patch(job, batch->order[k]));
        }
    }
    finish(job, batch->group_count, size, error);
    return VL_OK;
}

static vl_status integrate_batch(vl_polytope_job *job) {
    vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    vl_group_sums groups[VL_BATCH_GROUPS];

    // Between its planes a grid has degree 3 at most, and so its energy has degree 5.
    bool is_exact = job->integrand->density->kind == VL_GRID;
    batch->is_at_border = is_at_border(job);
    job->kernels->prepare_simplices(job->integrand, batch, is_exact ? 0 : job->extent);
    VL_TRY(estimate_groups(job, 0, batch->group_count, false, groups));
    double error_of_raised = 0, fine_of_raised = 0, coarse_of_raised = 0, gain = 1;
    for (int raised = 0;; raised++) {
        double size = 0, mass = 0, error = error_of_raised;
        for (int group = 0; group < batch->group_count && !is_exact; group++) {
            size += groups[group].size;
            mass += groups[group].mass;
            if (group >= raised) error += gain * groups[group].coarse_error;
        }
        if (vl_is_accurate(job->integrand, error, mass, size)) {
            finish(job, raised, size, error);
            return VL_OK;
        }
        if (raised == batch->group_count) return finish_singly(job);

        VL_TRY(estimate_groups(job, raised, raised + 1, true, groups));
        error_of_raised += raised_group_error(job, raised, groups[raised]);
        fine_of_raised += groups[raised].fine_error;
        coarse_of_raised += groups[raised].coarse_error;
        gain = vl_max(vl_min(GAIN_SAFETY * fine_of_raised / coarse_of_raised, 1), BEST_GAIN);
    }
}

vl_status vl_job_flush_smooth(vl_polytope_job *job) {
    vl_simplex_batch *batch = &job->evaluator->simplex_batch;
    if (batch->count >= (job->integrand->density->kind == VL_GRID ? 1 : LEAST_BATCH)) {
        VL_TRY(integrate_batch(job));
    } else {
        for (int k = 0; k < batch->count; k++) VL_TRY(make_patch(job, k));
    }
    batch->count = 0;
    return vl_check_cancel(job->context);
}
