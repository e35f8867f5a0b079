// A set of knots: the values of a variable at which a function of it must be divided, so that each part is smooth and
// gentle. The set is either a list or an evenly spaced lattice, whose size is then no matter.
#ifndef VL_DENSITY_KNOTS_H
#define VL_DENSITY_KNOTS_H

#include "base/vec3.h"

typedef struct vl_knot {
    double value;
    bool fine; // it is needed only by a rule of low degree
} vl_knot;

// Where a function is smooth but steep, one knot in this many is not fine.
enum { VL_FINE_KNOTS_A_STEP = 5 };

// The knots with the numbers from `first` up to `end`, in rising order.
typedef struct vl_knots {
    const vl_knot *list;   // or NULL for a lattice
    double start, spacing; // of a lattice: knot 0, and the step from each to the next
    int64_t first, end;
} vl_knots;

static inline int64_t vl_knots_count(const vl_knots *knots) { return knots->end - knots->first; }

static inline double vl_knot_value(const vl_knots *knots, int64_t number) {
    return knots->list ? knots->list[number].value : knots->start + (double)number * knots->spacing;
}

// The number of the first knot above a value, or the end if there is none.
static inline int64_t vl_knots_above(const vl_knots *knots, double value) {
    int64_t first = knots->first, end = knots->end;
    if (!knots->list) {
        double place = vl_clamp((value - knots->start) / knots->spacing + 1, (double)first, (double)end);
        int64_t number = (int64_t)place;
        return number - ((double)number > place); // rounded down
    }
    while (first < end) {
        int64_t middle = first + (end - first) / 2;
        if (knots->list[middle].value > value) {
            end = middle;
        } else {
            first = middle + 1;
        }
    }
    return first;
}

// Keeps those that lie strictly between two values.
static inline void vl_knots_narrow(vl_knots *knots, double low, double high) {
    int64_t first = vl_knots_above(knots, low), end = vl_knots_above(knots, high);
    knots->first = first;
    knots->end = end - (end > first && vl_knot_value(knots, end - 1) >= high);
}

static inline bool vl_knots_lie_between(vl_knots knots, double low, double high) {
    vl_knots_narrow(&knots, low, high);
    return vl_knots_count(&knots) > 0;
}

#endif
