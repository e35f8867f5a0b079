#ifndef VL_TESTS_BENCH_TRANSPORT_H
#define VL_TESTS_BENCH_TRANSPORT_H

#include "vorolab.h"

// Times transport against one diagram, and its linear solver against CHOLMOD.
void bench_transport(vl_context *context, size_t count, int rounds);

#endif
