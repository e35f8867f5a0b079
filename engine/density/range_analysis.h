// Bounds a formula over a convex region, by interval and affine arithmetic together, and finds the features that cross
// the region. A feature that integration can follow no longer counts as unresolved.
#ifndef VL_DENSITY_RANGE_ANALYSIS_H
#define VL_DENSITY_RANGE_ANALYSIS_H

#include "density/features.h"
#include "density/hull.h"

// A feature that crosses a region and can be followed there: its variable is linear in the region, or nearly so.
typedef struct vl_crossing {
    const vl_feature *feature;
    vl_affine form; // of the variable; its radius is 0 exactly if the level sets are planes
    vl_knots knots; // those in the region; a singular feature that is only near has none
    double height;  // a bound on how much it changes the formula's value
} vl_crossing;

// One thread's scratch, and the results of the last analysis.
typedef struct vl_range_analysis {
    const vl_density *formula;
    const vl_features *features; // or NULL to follow none
    double negligible;           // a feature of no more than this height is left out of the crossings

    vl_enclosure *terms;
    int8_t *choices; // for each term, the operand whose value it takes in the whole region; or negative
    double *heights; // for each term, a bound on how much it changes the formula's value
    vl_crossing *crossings;
    int32_t crossing_count;
} vl_range_analysis;

// The analysis starts zeroed, and needs vl_range_analysis_close whatever the result. It may be opened again.
vl_status vl_range_analysis_open(vl_range_analysis *analysis, const vl_density *formula, const vl_features *features,
                                 double negligible);
void vl_range_analysis_close(vl_range_analysis *analysis);

// Returns the formula's range, whose unresolved part is what remains if all the crossings are followed. A feature with
// more knots than these limits in the region is not followed.
vl_interval vl_analyse_region(vl_range_analysis *analysis, const vl_hull *region, double most_planes,
                              double most_curved_knots);

#endif
