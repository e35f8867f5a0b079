// Runs numbered tasks on threads. Tasks are cut without regard to the thread count, so results do not depend on it.
#ifndef VL_BASE_PARALLEL_H
#define VL_BASE_PARALLEL_H

#include "base/context.h"

typedef struct vl_task {
    int64_t number;
    int64_t first, end; // its items
    int thread;         // below the job's `threads`
    int tray;           // below vl_job_trays: where an ordered job leaves this task's output until `merge`
} vl_task;

// A job is the first member of a struct with its data. Both functions return false when memory has run out.
typedef struct vl_job vl_job;
struct vl_job {
    vl_context *context;
    int threads;
    bool (*run)(vl_job *job, vl_task task);
    bool (*merge)(vl_job *job, int tray); // optional; called for one task at a time, in the tasks' order
};

static inline int vl_job_trays(int threads) { return threads == 1 ? 1 : 8 * threads; }

// Cuts `count` items into tasks of `grain`. Fails when memory runs out or the context is cancelled.
vl_status vl_parallel_for(vl_job *job, int64_t count, int64_t grain);

#endif
