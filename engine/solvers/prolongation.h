// Carries the solution of a transport problem over to a finer set of sites. transport_levels.c calls it.
#ifndef VL_SOLVERS_PROLONGATION_H
#define VL_SOLVERS_PROLONGATION_H

#include "solvers/transport_state.h"

// Sets `weights`, by node of `fine`, so that its cells lie about where the cells of `coarse` around them do. `spacing`
// has the positive distance from each coarse site to its neighbours.
vl_status vl_transport_prolong(const vl_transport_state *coarse, const double *spacing, const vl_transport_state *fine,
                               double *weights);

#endif
