// Gives each separate group of cells its share of the sites, for blue noise on islands.
#ifndef VL_SOLVERS_APPORTION_H
#define VL_SOLVERS_APPORTION_H

#include "base/random.h"
#include "solvers/transport_state.h"

// After a solve that balanced each component, moves sites that are not `fixed` from the components that have too many
// to those that have too few, until no move would make them more even. It changes only the state's `sites`.
vl_status vl_apportion_sites(const vl_transport_state *state, const bool *fixed, vl_random *random);

#endif
