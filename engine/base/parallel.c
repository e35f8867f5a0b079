#include "base/parallel.h"

#include "base/memory.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>

typedef struct schedule {
    vl_job *job;
    int64_t count, grain, tasks;
    int trays;
    atomic_llong next, merged;
    atomic_bool *full; // per tray
    atomic_bool failed, merging;
} schedule;

static bool stopped(schedule *plan) { return plan->failed || plan->job->context->cancelled; }

// Whoever finds the oldest task finished merges it, so that no thread waits for its turn.
static void merge_ready(schedule *plan) {
    while (plan->full[plan->merged % plan->trays] && !atomic_exchange(&plan->merging, true)) {
        for (int tray; plan->full[tray = (int)(plan->merged % plan->trays)]; plan->merged++) {
            if (!plan->failed && !plan->job->merge(plan->job, tray)) plan->failed = true;
            plan->full[tray] = false;
        }
        plan->merging = false;
    }
}

static void work(schedule *plan, int thread) {
    vl_job *job = plan->job;
    for (int64_t number; !stopped(plan) && (number = plan->next++) < plan->tasks;) {
        int64_t first = number * plan->grain, end = first + plan->grain;
        vl_task task = {number, first, end < plan->count ? end : plan->count, thread, (int)(number % plan->trays)};
        while (job->merge && number >= plan->merged + plan->trays) {
            if (stopped(plan)) return;
            sched_yield();
        }
        if (!job->run(job, task)) plan->failed = true;
        if (plan->full) {
            plan->full[task.tray] = true;
            merge_ready(plan);
        }
    }
}

static void *wait_at(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

// OpenMP ends the process if it cannot start a thread, as under a limit on memory. So before its team grows, we try the
// new threads ourselves. Fewer threads give the same results.
static int team_size(int wanted) {
    static _Thread_local int team = 1;
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_t trials[VL_MAX_THREADS];
    int started = 0;
    if (wanted <= team) return team = wanted;
    pthread_mutex_lock(&gate);
    // One more, to leave room for OpenMP's own memory.
    while (team + started <= wanted && pthread_create(&trials[started], NULL, wait_at, &gate) == 0) started++;
    pthread_mutex_unlock(&gate);
    for (int k = 0; k < started; k++) pthread_join(trials[k], NULL);
    return team += started > 0 ? started - 1 : 0;
}

vl_status vl_parallel_for(vl_job *job, int64_t count, int64_t grain) {
    schedule plan = {.job = job, .count = count, .grain = grain, .tasks = (count + grain - 1) / grain};
    plan.trays = vl_job_trays(job->threads);
    if (job->merge && !(plan.full = VL_NEW_ZEROED(job->context, atomic_bool, plan.trays))) {
        return vl_no_memory(job->context);
    }
    int threads = job->threads > 1 && plan.tasks > 1 ? team_size(job->threads) : 1;
    if (threads > 1) {
#pragma omp parallel num_threads(threads)
        work(&plan, omp_get_thread_num());
    } else {
        work(&plan, 0);
    }
    vl_free(plan.full);
    if (plan.failed) return vl_no_memory(job->context);
    return vl_check_cancel(job->context);
}
