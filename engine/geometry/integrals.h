// The integrals that every diagram computes for each cell.
#ifndef VL_GEOMETRY_INTEGRALS_H
#define VL_GEOMETRY_INTEGRALS_H

#include "base/compiler.h"

// The integrals of a cell, or of one piece of it.
typedef struct vl_integrals {
    double measure, mass, energy;
    double moment[3]; // mass times the centroid's offset from the cell's anchor
} vl_integrals;

VL_INLINE void vl_integrals_add(vl_integrals *sum, const vl_integrals *part) {
    sum->measure += part->measure;
    sum->mass += part->mass;
    sum->energy += part->energy;
    for (int k = 0; k < 3; k++) sum->moment[k] += part->moment[k];
}

#endif
