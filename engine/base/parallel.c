// The parallel loop, on OpenMP's threads. Threads take the next task from a shared counter, and outputs wait for their
// turn to be merged in a ring of slots.
#include "base/parallel.h"

#include "base/memory.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>

enum {
    SLOTS_A_THREAD = 8, // how far the tasks may run ahead of the merging before a thread has to wait
    CACHE_LINE = 64     // outputs start this far apart, so that two threads never write to one line
};

typedef struct schedule {
    vl_job *job;
    int64_t count, grain, tasks;
    atomic_llong next, merged; // the numbers of the next task to run, and of the next to merge
    atomic_int status;         // the first failure

    // Task number k writes to slot k modulo `slots`.
    int slots;
    size_t stride;
    char *outputs;
    atomic_bool *finished; // by slot: its task has run, and is not merged yet
    atomic_bool merging;
} schedule;

static bool stopped(schedule *plan) { return plan->status != VL_OK || plan->job->context->cancelled; }

static void note_status(schedule *plan, vl_status status) {
    int expected = VL_OK;
    if (status != VL_OK) atomic_compare_exchange_strong(&plan->status, &expected, (int)status);
}

static char *output_of(const schedule *plan, int64_t task) {
    return plan->outputs ? plan->outputs + (size_t)(task % plan->slots) * plan->stride : NULL;
}

static atomic_bool *oldest_finished(schedule *plan) { return &plan->finished[plan->merged % plan->slots]; }

// Whichever thread finds the oldest task finished merges it, so that no thread waits for its turn. The outer loop looks
// again after giving up the right to merge, because a task may have finished just before that.
static void merge_finished(schedule *plan) {
    while (*oldest_finished(plan) && !atomic_exchange(&plan->merging, true)) {
        while (*oldest_finished(plan)) {
            if (plan->status == VL_OK) note_status(plan, plan->job->merge(plan->job, output_of(plan, plan->merged)));
            *oldest_finished(plan) = false;
            plan->merged++;
        }
        plan->merging = false;
    }
}

static void work(schedule *plan, int thread) {
    vl_job *job = plan->job;
    while (!stopped(plan)) {
        int64_t number = plan->next++;
        if (number >= plan->tasks) return;
        while (job->merge && number >= plan->merged + plan->slots) {
            if (stopped(plan)) return;
            sched_yield();
        }
        int64_t first = number * plan->grain;
        int64_t end = first + plan->grain < plan->count ? first + plan->grain : plan->count;
        note_status(plan, job->run(job, (vl_task){number, first, end, thread, output_of(plan, number)}));
        if (plan->finished) {
            plan->finished[number % plan->slots] = true;
            merge_finished(plan);
        }
    }
}

static void *wait_at(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

// How many of the wanted threads OpenMP can have. It ends the process if it cannot start a thread, as under a limit on
// memory. So before its team grows, we start the new threads ourselves as a trial.
static int team_size(int wanted) {
    static _Thread_local int team = 1;
    if (wanted <= team) {
        team = wanted;
        return team;
    }
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_t trials[VL_MAX_THREADS];
    int started = 0;
    pthread_mutex_lock(&gate);
    // The trial starts one thread more than is needed, to leave space for OpenMP's own memory.
    while (team + started <= wanted && pthread_create(&trials[started], NULL, wait_at, &gate) == 0) started++;
    pthread_mutex_unlock(&gate);
    for (int k = 0; k < started; k++) pthread_join(trials[k], NULL);
    if (started > 0) team += started - 1;
    return team;
}

static vl_status make_outputs(schedule *plan) {
    const vl_job *job = plan->job;
    plan->slots = job->threads == 1 ? 1 : SLOTS_A_THREAD * job->threads;
    if (plan->slots > plan->tasks && plan->tasks > 0) plan->slots = (int)plan->tasks;
    plan->stride = (job->output_size / CACHE_LINE + 1) * CACHE_LINE;
    plan->outputs = vl_allocate(job->context, (size_t)plan->slots, plan->stride, true);
    plan->finished = VL_NEW_ZEROED(job->context, atomic_bool, plan->slots);
    return plan->outputs && plan->finished ? VL_OK : vl_no_memory(job->context);
}

void vl_release_list(void *output) {
    void *items = NULL;
    memcpy(&items, output, sizeof items); // a list starts with its pointer
    vl_free(items);
}

vl_status vl_parallel_for(vl_job *job, int64_t count, int64_t grain) {
    VL_ASSERT(grain > 0 && job->threads > 0);
    schedule plan = {.job = job, .count = count, .grain = grain, .tasks = (count + grain - 1) / grain};
    if (job->merge) note_status(&plan, make_outputs(&plan));
    int threads = job->threads > 1 && plan.tasks > 1 ? team_size(job->threads) : 1;
    if (threads > 1) {
#pragma omp parallel num_threads(threads)
        work(&plan, omp_get_thread_num());
    } else {
        work(&plan, 0);
    }
    for (int slot = 0; plan.outputs && job->release && slot < plan.slots; slot++) job->release(output_of(&plan, slot));
    vl_free(plan.outputs);
    vl_free(plan.finished);
    return plan.status != VL_OK ? (vl_status)plan.status : vl_check_cancel(job->context);
}
