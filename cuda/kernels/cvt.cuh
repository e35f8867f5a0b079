// The kernels of a CVT whose sites stay on the device. Each gives a thread to an item, and runs the host's own code for
// it (solvers/cvt_step.h).
#ifndef VL_CUDA_KERNELS_CVT_CUH
#define VL_CUDA_KERNELS_CVT_CUH

#include "kernels/warp.cuh"

// For these two an item is a slot, or one of the spare ones, so that neighbouring threads search the same simplices.
VL_KERNEL(cvt_gradient) {
    if (item_of_thread() >= count) return;
    int32_t slot = (int32_t)on.first + item_of_thread(), site = on.input.site_in[slot];
    if (site < 0) return;
    unsigned faults =
        vl_cvt_site_gradient(&on.domain, &on.tree, on.cvt.cells, slot, site, on.cvt.constraints, &on.cvt.move.to);
    if (faults) atomicOr(&on.tally->site_faults, faults);
}

VL_KERNEL(cvt_move) {
    if (item_of_thread() >= count) return;
    int32_t site = on.input.site_in[on.first + item_of_thread()];
    if (site >= 0) vl_cvt_site_move(&on.domain, site, on.cvt.constraints, &on.cvt.move);
}

// An item is an entry of the vectors.
VL_KERNEL(combine_vectors) {
    if (item_of_thread() < count) vl_combine_entry(&on.cvt.combination, (size_t)(on.first + item_of_thread()));
}

// An item is a part of the sum. Parts interleave, so that a warp reads side by side, and no order depends on the
// schedule.
VL_KERNEL(partial_sums) {
    if (item_of_thread() >= count) return;
    const vl_summation &terms = on.cvt.sum;
    double sum = 0;
    for (int64_t k = item_of_thread(); k < terms.count; k += terms.parts)
        sum += terms.a[k * terms.stride] * (terms.c ? terms.c[k] : 1.0) * (terms.b ? terms.b[k] - terms.shift : 1.0);
    terms.sums[item_of_thread()] = sum;
}

#endif
