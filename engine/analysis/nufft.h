// The power of a set of sites on square tiles of integer frequencies, by a non-uniform FFT with the kernel of Barnett,
// Magland and af Klinteberg (2019). A sum is good to about 1e-12 of the square root of the count.
#ifndef VL_ANALYSIS_NUFFT_H
#define VL_ANALYSIS_NUFFT_H

#include "analysis/sets.h"

// Threads may share it.
typedef struct vl_fourier {
    int side;       // of a tile
    double *circle; // cosines, then sines, of the grid's angles
    double *gain;   // by place in a tile: undoes the kernel
} vl_fourier;

// `side` is a power of two from 16 up. False when memory has run out; vl_free(fourier.circle) ends it.
bool vl_fourier_open(vl_fourier *fourier, vl_context *context, int side);
size_t vl_fourier_scratch(const vl_fourier *fourier); // in doubles

// Adds `share` times the power at the frequency first + (i, j, 0) to power[j * side + i].
void vl_fourier_add(const vl_fourier *fourier, const vl_domain *box, const vl_sites *sites, const int *first,
                    double share, double *scratch, double *power);

#endif
