// The integrals that every diagram computes for each cell. They are sums over the cell's pieces. Both cell/ and
// density/ produce them, so the type lies below both.
#ifndef VL_GEOMETRY_INTEGRALS_H
#define VL_GEOMETRY_INTEGRALS_H

#include "base/compiler.h"

// The integrals of a cell, or of one piece of it.
typedef struct vl_integrals {
    double measure;   // area or volume
    double mass;      // the integral of the density
    double energy;    // the integral of the density times the squared distance to the site
    double moment[3]; // the mass times the centroid's offset from the cell's anchor (vl_anchor in cell/pieces.h)
} vl_integrals;

VL_INLINE void vl_integrals_add(vl_integrals *sum, const vl_integrals *part) {
    sum->measure += part->measure;
    sum->mass += part->mass;
    sum->energy += part->energy;
    for (int k = 0; k < 3; k++) sum->moment[k] += part->moment[k];
}

#endif
