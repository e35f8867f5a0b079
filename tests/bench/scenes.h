// The benchmark's inputs.
#ifndef VL_TESTS_BENCH_SCENES_H
#define VL_TESTS_BENCH_SCENES_H

#include "vorolab.h"

typedef enum pattern { WHITE, JITTERED, WEIGHTED, LATTICE, PLUMMER, EMPTY_BALL } pattern;

// Ends the program with the context's message unless the status is VL_OK.
void must(vl_context *context, vl_status status);

vl_domain *unit_box(vl_context *context, int dim);

// About `count` sites. Only WHITE suits a domain other than the unit box.
vl_sites *make_sites(vl_context *context, vl_domain *domain, pattern kind, size_t count);

// The unit square as 2 * side * side triangles, or with side 0 its lower half as one.
vl_domain *triangulated_square(vl_context *context, int side);

#endif
