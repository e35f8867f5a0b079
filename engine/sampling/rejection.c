// Independent samples of a density, by rejection under its envelope (density/envelope.h). vl_sites_random calls it. A
// bound that was only guessed and proves too low is raised, and then all sites are drawn again.
//
// It refuses a density that has no mass, or so little under its envelope that a site is never accepted.
#include "base/parallel.h"
#include "density/envelope.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

enum {
    MOST_ROUNDS = 20,     // each at least doubles a bound; after these, as near a pole, the last round's sites are kept
    MOST_TRIES = 1 << 22, // for one site, after which the density counts as zero almost everywhere
    SITES_PER_TASK = 1 << 12,
};

// A guessed bound is at least this fraction of the envelope's mean height, so that every guess is tested now and then.
// It adds at most as much to the number of proposals.
#define LEAST_GUESS 0.02

typedef struct rejection_job {
    vl_job base;
    vl_bound_density bound_density;
    uint64_t seed;
    vl_patches envelope;
    double *ends; // the running sum of the volumes under the bounds
    double *points;
    bool raised; // a bound, in this round
    atomic_bool gave_up;
} rejection_job;

// A site that has not been accepted yet.
typedef struct site_attempt {
    vl_random random;
    int64_t site, tries;
    size_t patch;
} site_attempt;

// Draws a point under the envelope, and writes it both to the site and to a batch's `coordinates`. Returns its simplex.
static int32_t propose(const rejection_job *job, site_attempt *attempt, double *coordinates) {
    const vl_domain *domain = job->bound_density.integrand.domain;
    attempt->patch = vl_pick(job->ends, job->envelope.count, vl_random_unit(&attempt->random));
    const vl_patch *patch = &job->envelope.at[attempt->patch];
    const double *corners[4] = {patch->corners[0], patch->corners[1], patch->corners[2], patch->corners[3]};
    double *point = job->points + attempt->site * domain->dim;
    vl_sample_simplex(corners, domain->rank, domain->dim, &attempt->random, point);
    for (ptrdiff_t k = 0; k < domain->dim; k++) {
        point[k] = vl_clamp(point[k], domain->low[k], domain->high[k]);
        coordinates[k * VL_BATCH] = point[k];
    }
    return patch->simplex;
}

// Accepts a proposal with the probability value / bound, after raising a guessed bound that the value exceeds.
static bool accept(rejection_job *job, site_attempt *attempt, double value) {
    vl_patch *patch = &job->envelope.at[attempt->patch];
    double volume = value * patch->size;
    if (!patch->smooth && volume > patch->error) {
        patch->error = 2 * volume;
        job->raised = true;
    }
    attempt->tries++;
    if (attempt->tries == MOST_TRIES) job->gave_up = true;
    return vl_random_unit(&attempt->random) * patch->error < volume;
}

// Keeps a batch of attempts going, and fills the places of accepted sites with new ones.
static vl_status draw_sites(vl_job *base, vl_task task) {
    rejection_job *job = (rejection_job *)base;
    vl_density_evaluator *evaluator = &job->bound_density.evaluators[task.thread];
    site_attempt attempts[VL_BATCH];
    int32_t *simplices = evaluator->simplices;
    int count = 0;
    for (int64_t next = task.first; (next < task.end || count > 0) && !job->gave_up && !base->context->cancelled;) {
        // The first site goes alone, so that a hopeless search ends soon.
        for (int capacity = next <= 1 ? 1 : VL_BATCH; count < capacity && next < task.end; next++) {
            attempts[count] = (site_attempt){vl_random_stream(job->seed, (uint64_t)next), next, 0, 0};
            count++;
        }
        for (int k = 0; k < count; k++) simplices[k] = propose(job, &attempts[k], evaluator->memory + k);
        VL_TRY(vl_evaluator_evaluate(evaluator, count, simplices));
        int rejected = 0;
        for (int k = 0; k < count; k++) {
            if (accept(job, &attempts[k], evaluator->memory[VL_VALUES + k])) continue;
            attempts[rejected] = attempts[k];
            rejected++;
        }
        count = rejected;
    }
    return VL_OK;
}

static double sum_volumes(rejection_job *job) {
    double total = 0;
    for (size_t k = 0; k < job->envelope.count; k++) {
        total += job->envelope.at[k].error;
        job->ends[k] = total;
    }
    return total;
}

static vl_status sample(rejection_job *job, int64_t count) {
    vl_context *context = job->base.context;
    VL_TRY(vl_envelope_build(&job->bound_density, &job->envelope));
    job->ends = VL_NEW(context, double, job->envelope.count);
    VL_TRY_MEMORY(context, job->ends);
    double total = sum_volumes(job);
    if (total == 0) return vl_refuse(context, VL_NO_MASS);
    if (!isfinite(total)) return vl_refuse(context, VL_HUGE_MASS);
    job->base.threads = job->bound_density.threads;
    for (size_t k = 0; k < job->envelope.count; k++) {
        vl_patch *patch = &job->envelope.at[k];
        if (patch->smooth) continue;
        patch->error =
            vl_max(patch->error, LEAST_GUESS * total * (patch->size / job->bound_density.integrand.domain->measure));
        // Guesses are raised in the order of the sites, which takes one thread.
        job->base.threads = 1;
    }
    for (int round = 0; round < MOST_ROUNDS; round++) {
        job->raised = false;
        sum_volumes(job);
        VL_TRY(vl_parallel_for(&job->base, count, SITES_PER_TASK));
        if (job->gave_up) return vl_refuse(context, VL_LITTLE_MASS);
        if (!job->raised) break;
    }
    return VL_OK;
}

vl_status vl_sample_density(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    vl_context *context = domain->context;
    vl_sites *sites = NULL;
    VL_TRY(vl_sites_allocate(context, domain->dim, options->count, false, &sites));
    rejection_job job = {
        .base = {.context = context, .run = draw_sites}, .seed = options->seed, .points = sites->points};
    // A density's callback may destroy the domain.
    vl_status status = vl_bound_density_open(&job.bound_density, options->density, vl_domain_retain(domain),
                                             vl_context_threads(context, options->threads));
    status = vl_bound_density_close(&job.bound_density, status == VL_OK ? sample(&job, sites->count) : status);
    vl_domain_destroy(domain);
    vl_free(job.envelope.at);
    vl_free(job.ends);
    return vl_sites_finish(sites, status, out);
}
