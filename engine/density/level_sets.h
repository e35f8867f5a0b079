// The level sets of a formula's crossings within one simplex, and where they meet a segment. iterated_rule.c puts its
// breakpoints there. Points are in the simplex's own coordinates: the fractions of its edges from its first corner.
#ifndef VL_DENSITY_LEVEL_SETS_H
#define VL_DENSITY_LEVEL_SETS_H

#include "density/range_analysis.h"

// The limits for one simplex, beyond which bisection is quicker.
enum {
    VL_MOST_VARIABLES = 4,
    VL_MOST_FOLLOWED_KNOTS = 48, // of all variables together
    VL_MOST_JUNCTIONS = 16,      // pairs of knots of different variables
};

// The knots of one variable, in rising order.
typedef struct vl_level_sets {
    vl_variable variable;
    const vl_affine *form;
    vl_knot knots[VL_MOST_FOLLOWED_KNOTS]; // a fine one is needed only by the innermost integral
    int knot_count;
    bool is_steep; // one of its features is

    size_t first_step, step_count; // the terms that the variable needs, last first, among the scratch's `steps`

    // If the variable has degree 2 at most, it is constant + sum of x[i] (linear[i] + sum of square[i][j] x[j], j <=
    // i).
    bool is_quadratic;
    double constant, linear[3], square[3][3];
} vl_level_sets;

// One thread's memory. It starts zeroed.
typedef struct vl_level_scratch {
    vl_ints steps;
    vl_doubles values; // by term
} vl_level_scratch;

typedef struct vl_level_simplex {
    const vl_range_analysis *analysis; // of this simplex
    vl_level_scratch *scratch;
    int rank;
    double frame[4][3]; // as in vl_patch_frame
    vl_level_sets sets[VL_MOST_VARIABLES];
    int set_count;
    bool is_broken, is_singular, is_steep; // one of the features is not steep; is singular; is steep
} vl_level_simplex;

// Fractions of a segment, in no order. There is room for two on each of five segments for each knot, for the junctions
// in three triangles, and for the ends.
typedef struct vl_breakpoints {
    double at[10 * VL_MOST_FOLLOWED_KNOTS + 3 * VL_MOST_JUNCTIONS + 2];
    int count;
} vl_breakpoints;

// Gathers the analysis's crossings by their variables. Returns false if they are too many to follow.
bool vl_level_sets_gather(vl_level_simplex *simplex);

// Prepares the variables for evaluation, once the frame is set.
vl_status vl_level_sets_prepare(vl_level_simplex *simplex);

// Appends the fractions of the way from one point to another at which a variable passes its knots.
void vl_level_sets_meet(const vl_level_simplex *simplex, const vl_level_sets *sets, const double *from,
                        const double *to, bool with_fine, vl_breakpoints *out);

// Appends the junctions within a triangle, where the level sets of two variables cross. Each is given as the fraction
// of the way from the first edge to the last corner.
void vl_level_sets_join(const vl_level_simplex *simplex, const double *const corners[3], vl_breakpoints *out);

double vl_level_sets_value(const vl_level_simplex *simplex, const vl_level_sets *sets, const double *point);

#endif
