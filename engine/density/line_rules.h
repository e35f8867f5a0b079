// The Gauss-Kronrod rules on an interval that iterated_rule.c uses.
#ifndef VL_DENSITY_LINE_RULES_H
#define VL_DENSITY_LINE_RULES_H

#include "density/segment_batch.h"

typedef struct vl_line_rules {
    vl_line_rule short_rule; // of 7 points and degree 11
    vl_line_rule long_rule;  // of 15 points and degree 23

    // The long rule after the substitution x = 3 t^2 - 2 t^3, which makes a square root at either end smooth.
    vl_line_rule graded_rule;
} vl_line_rules;

void vl_line_rules_build(vl_line_rules *rules);

#endif
