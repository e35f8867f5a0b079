// The features of a formula in a domain: the places where a rule for smooth functions would fail. Each lies on level
// sets of one function of the point, its *variable*, at the values that are its knots. The disk `r2 < 0.09` has the
// variable r2 and one knot, floor(10 x) has a lattice of knots, and a thin Gaussian ridge has a few dozen across it.
//
// range_analysis.h finds the features that cross a region. plane_cuts.h and iterated_rule.h then integrate along them.
#ifndef VL_DENSITY_FEATURES_H
#define VL_DENSITY_FEATURES_H

#include "density/interval.h"
#include "density/knots.h"

typedef enum vl_feature_kind {
    VL_BREAK,    // a jump or a kink, with smooth functions on both sides
    VL_SINGULAR, // the edge of a root, of a logarithm, of an arc sine or of an arc cosine
    VL_STEEP,    // a ridge, a step or a ripple that is smooth but thin
} vl_feature_kind;

enum { VL_NO_TERM = -1 };

// The value of one term, less that of another unless that is VL_NO_TERM.
typedef struct vl_variable {
    int32_t plus, minus;
} vl_variable;

typedef struct vl_feature {
    int32_t term; // whose operation causes it
    vl_feature_kind kind;
    vl_variable variable;
    vl_knots knots;
    vl_knot *own_list;   // that `knots` points to, or NULL
    double least_gap;    // between the knots of a steep feature
    double lowest_level; // of an exponent that the knots cover, or minus infinity
} vl_feature;

// In the order of their terms.
typedef VL_LIST(vl_feature) vl_features;

// `features` starts empty, and needs vl_features_release whatever the result. `ranges` has the interval of each term
// over the domain.
vl_status vl_features_find(const vl_density *formula, const vl_interval *ranges, vl_features *features);
void vl_features_release(vl_features *features);

// Lists in rising order the terms whose bounds decide whether a formula is resolved in a part of the domain: those that
// are unresolved in the whole of it, and the operands of those that are so by their own operation.
vl_status vl_find_rough_terms(const vl_density *formula, const vl_interval *ranges, vl_ints *terms);

// The planes of a raster's or a grid's samples along an axis, with its bounds.
static inline vl_knots vl_sample_planes(const vl_density *density, int axis) {
    return (vl_knots){.start = density->low[axis],
                      .spacing = 1 / density->scale[axis],
                      .end = (int64_t)vl_density_intervals(density, axis) + 1};
}

#endif
