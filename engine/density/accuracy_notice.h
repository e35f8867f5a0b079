// Tells the user when a density's integrals have missed the accuracy that was asked for.
#ifndef VL_DENSITY_ACCURACY_NOTICE_H
#define VL_DENSITY_ACCURACY_NOTICE_H

#include "density/density.h"

// The errors are estimates, as fractions of the total mass and of the worst cell's. An optimiser or a sweep meets the
// same density many times, so the notice is repeated only for another density, or for a far larger error. `mean`
// is the integrand's.
void vl_notice_missed_accuracy(const vl_density *density, double mean, double accuracy, double total_error,
                               double worst_error);

#endif
