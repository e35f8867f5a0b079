// The peers, behind a C interface. Each returns the seconds it took on one thread; `weights` may be NULL.
#ifndef VL_TESTS_BENCH_PEERS_H
#define VL_TESTS_BENCH_PEERS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// Every cell's volume and centroid in the unit cube.
double time_voro(size_t count, const double *points, const double *weights);

// Every cell's neighbours and the areas of its faces, or its vertices and faces, gathered in arrays but not welded.
double time_voro_neighbors(size_t count, const double *points);
double time_voro_mesh(size_t count, const double *points);

// The bare Delaunay or regular triangulation.
double time_cgal(int dim, size_t count, const double *points, const double *weights);

#ifdef __cplusplus
}
#endif

#endif
