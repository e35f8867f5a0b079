// The benchmark of whole jobs: a diagram together with its neighbours, its mesh or its dual.
#ifndef VL_TESTS_BENCH_JOBS_H
#define VL_TESTS_BENCH_JOBS_H

#include "vorolab.h"

// Prints the table. `scale` multiplies the numbers of sites, and a job runs if its name contains `only`.
void bench_jobs(vl_context *context, double scale, int rounds, const char *only);

#endif
