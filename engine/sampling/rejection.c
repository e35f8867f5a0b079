// Independent samples of a density, by rejection under its envelope. A bound that was guessed and proves too low is
// raised, and then all sites are drawn again.
#include "base/parallel.h"
#include "density/envelope.h"
#include "geometry/sites.h"
#include "sampling/sampling.h"

enum { MOST_ROUNDS = 20, MOST_TRIES = 1 << 22 };

typedef struct sampler {
    vl_job job;
    vl_bound_density bound_density;
    uint64_t seed;
    vl_patches envelope;
    double *ends; // the running sum of the volumes under the bounds
    double *points;
    bool raised;
    atomic_bool hopeless;
} sampler;

typedef struct attempt {
    vl_random random;
    int64_t site, tries;
    size_t patch;
} attempt;

static int32_t propose(const sampler *s, attempt *a, double *coordinates) {
    const vl_domain *domain = s->bound_density.integrand.domain;
    a->patch = vl_pick(s->ends, s->envelope.count, vl_random_unit(&a->random));
    const vl_patch *patch = &s->envelope.at[a->patch];
    const double *corners[4] = {patch->corners[0], patch->corners[1], patch->corners[2], patch->corners[3]};
    double *point = s->points + a->site * domain->dim;
    vl_sample_simplex(corners, domain->rank, domain->dim, &a->random, point);
    for (ptrdiff_t k = 0; k < domain->dim; k++)
        coordinates[k * VL_BATCH] = point[k] = vl_clamp(point[k], domain->low[k], domain->high[k]);
    return patch->simplex;
}

static bool accept(sampler *s, attempt *a, double value) {
    vl_patch *patch = &s->envelope.at[a->patch];
    double volume = value * patch->size;
    if (!patch->smooth && volume > patch->error) {
        patch->error = 2 * volume;
        s->raised = true;
    }
    if (++a->tries == MOST_TRIES) s->hopeless = true;
    return vl_random_unit(&a->random) * patch->error < volume;
}

static vl_status draw(vl_job *job, vl_task task) {
    sampler *s = (sampler *)job;
    vl_density_evaluator *evaluator = &s->bound_density.evaluators[task.thread];
    attempt attempts[VL_BATCH];
    int32_t *simplices = evaluator->simplices;
    int count = 0;
    for (int64_t next = task.first; (next < task.end || count > 0) && !s->hopeless && !job->context->cancelled;) {
        // The first site goes alone, so that a hopeless search ends soon.
        for (int capacity = next <= 1 ? 1 : VL_BATCH; count < capacity && next < task.end; next++) {
            attempts[count++] = (attempt){vl_random_stream(s->seed, (uint64_t)next), next, 0, 0};
        }
        for (int k = 0; k < count; k++) simplices[k] = propose(s, &attempts[k], evaluator->memory + k);
        VL_TRY(vl_evaluator_evaluate(evaluator, count, simplices));
        int left = 0;
        for (int k = 0; k < count; k++) {
            if (!accept(s, &attempts[k], evaluator->memory[VL_VALUES + k])) attempts[left++] = attempts[k];
        }
        count = left;
    }
    return VL_OK;
}

static double add_up(sampler *s) {
    double total = 0;
    for (size_t k = 0; k < s->envelope.count; k++) s->ends[k] = total += s->envelope.at[k].error;
    return total;
}

static vl_status sample(sampler *s, int64_t count) {
    vl_context *context = s->job.context;
    VL_TRY(vl_envelope_build(&s->bound_density, &s->envelope));
    if (!(s->ends = VL_NEW(context, double, s->envelope.count))) return vl_no_memory(context);
    double total = add_up(s);
    if (total == 0) return vl_refuse(context, VL_NO_MASS);
    if (!isfinite(total)) return vl_refuse(context, VL_HUGE_MASS);
    s->job.threads = s->bound_density.threads;
    for (size_t k = 0; k < s->envelope.count; k++) {
        vl_patch *patch = &s->envelope.at[k];
        if (patch->smooth) continue;
        // Every guess gets tested now and then. Guesses are raised in the order of the sites, on one thread.
        patch->error = vl_max(patch->error, 0.02 * total * (patch->size / s->bound_density.integrand.domain->measure));
        s->job.threads = 1;
    }
    int round = 0;
    do {
        s->raised = false;
        add_up(s);
        VL_TRY(vl_parallel_for(&s->job, count, 1 << 12));
        if (s->hopeless) return vl_refuse(context, VL_LITTLE_MASS);
    } while (s->raised && ++round < MOST_ROUNDS);
    return VL_OK;
}

vl_status vl_sample_density(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    vl_context *context = domain->context;
    vl_sites *sites = NULL;
    VL_TRY(vl_sites_allocate(context, domain->dim, options->count, false, &sites));
    sampler s = {.job = {.context = context, .run = draw}, .seed = options->seed, .points = sites->points};
    // A source may destroy the domain.
    vl_status status = vl_bound_density_open(&s.bound_density, options->density, vl_domain_retain(domain),
                                             vl_context_threads(context, options->threads));
    status = vl_bound_density_close(&s.bound_density, status == VL_OK ? sample(&s, sites->count) : status);
    vl_domain_destroy(domain);
    vl_free(s.envelope.at);
    vl_free(s.ends);
    return vl_sites_finish(sites, status, out);
}
