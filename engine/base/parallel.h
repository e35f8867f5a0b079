// A parallel loop over numbered tasks, with an optional step that merges their outputs in order.
//
// Tasks are cut without regard to the number of threads, and are merged in the order of their numbers. So a result does
// not depend on how many threads there are, or on which thread ran which task.
#ifndef VL_BASE_PARALLEL_H
#define VL_BASE_PARALLEL_H

#include "base/context.h"

typedef struct vl_task {
    int64_t number;
    int64_t first, end; // the items that it covers
    int thread;         // below the job's `threads`, for indexing per-thread scratch
    void *output;       // where the task leaves its results for `merge`; NULL in a job without that step
} vl_task;

// Make a job the first member of a struct with its data.
typedef struct vl_job vl_job;
struct vl_job {
    vl_context *context;
    int threads;
    vl_status (*run)(vl_job *job, vl_task task);

    // Optional. It is called for one task at a time, on any thread, and must leave the output ready for another task.
    vl_status (*merge)(vl_job *job, void *output);

    // The loop owns the outputs. Each has this many bytes, starts zeroed, and is passed to `release`, unless that is
    // NULL, at the end.
    size_t output_size;
    void (*release)(void *output);
};

// A `release` for an output that is one VL_LIST.
void vl_release_list(void *output);

// Cuts `count` items into tasks of `grain` items, and runs them. After a failure no further task starts, and the first
// failure is returned. A cancelled context gives VL_CANCELLED.
vl_status vl_parallel_for(vl_job *job, int64_t count, int64_t grain);

#endif
