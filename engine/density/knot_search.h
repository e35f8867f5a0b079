// Turns levels of a trigger into knots of its base, for features.c. It is root isolation by interval bisection (Moore
// 1966) on the part of a formula that leads from the base to the trigger.
#ifndef VL_DENSITY_KNOT_SEARCH_H
#define VL_DENSITY_KNOT_SEARCH_H

#include "density/features.h"

// Set the first two members, and leave the rest at zero.
typedef struct vl_knot_search {
    const vl_density *formula;
    const vl_interval *domain_ranges; // of each term

    vl_interval *ranges; // of each term, for one stretch of the base
    bool *is_needed;
    vl_ints path; // the terms between the base and the trigger
    VL_LIST(vl_knot) found;
    int64_t work; // the terms visited so far, in all searches
} vl_knot_search;

// Gives a new list of knots, or NULL for none. `variable` comes as the trigger, and becomes its base unless the search
// is too long; the knots are then the levels themselves. If `exact`, knots are located to the last bit, and also mark
// where the trigger turns into NaN.
vl_status vl_knots_of_base(vl_knot_search *search, vl_variable *variable, vl_knots levels, bool exact, vl_knot **list,
                           size_t *count);

void vl_knot_search_release(vl_knot_search *search);

#endif
