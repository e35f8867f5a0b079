// The power of a set of sites on square tiles of integer frequencies, for spectrum.c. It is a non-uniform FFT of type 1
// with the "exponential of semicircle" kernel of Barnett, Magland and af Klinteberg (2019). A Fourier sum is good to
// about 1e-12 of the square root of the number of sites.
#ifndef VL_ANALYSIS_NUFFT_H
#define VL_ANALYSIS_NUFFT_H

#include "analysis/sets.h"

// The tables for one size of tile. Threads may share them.
typedef struct vl_nufft {
    int side;              // of a tile
    double *twiddles;      // the FFT's cosines, and then its sines
    double *deconvolution; // by index along a tile: the inverse of the kernel's power there
} vl_nufft;

// `side` is a power of two from 16 up. Returns false if memory runs out. Closing is also safe for a zeroed struct.
bool vl_nufft_open(vl_nufft *nufft, vl_context *context, int side);
void vl_nufft_close(vl_nufft *nufft);

size_t vl_nufft_scratch_size(const vl_nufft *nufft); // in doubles

// Adds `weight` times the power at the frequency first + (i, j, 0) to power[j * side + i]. The power is the squared
// Fourier sum over the number of sites, in a box that is scaled to the unit square or cube.
void vl_nufft_add_power(const vl_nufft *nufft, const vl_domain *box, const vl_sites *sites, const int *first,
                        double weight, double *scratch, double *power);

#endif
