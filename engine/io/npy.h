// NumPy's .npy arrays.
#ifndef VL_IO_NPY_H
#define VL_IO_NPY_H

#include "base/file_in.h"
#include "base/file_out.h"

typedef struct vl_array {
    int rank; // 1 to 3
    size_t shape[3];
    double *values; // the last index runs fastest
} vl_array;

bool vl_is_npy(const vl_input *in);

// After a success the caller frees the values.
bool vl_read_npy(vl_input *in, vl_array *array);

void vl_write_npy(vl_output *out, const double *values, size_t rows, int columns);

#endif
