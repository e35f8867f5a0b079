// The threads of a CVT whose sites stay on the device.
#ifndef VL_CUDA_KERNELS_STEPPING_H
#define VL_CUDA_KERNELS_STEPPING_H

#include "kernels/atomics.h"
#include "launch.h"

// An item is a pair, whose integrals go to its cell.
VL_INLINE void vl_thread_collect(const vl_launch *on, int32_t item) {
    const vl_integrals *piece = &on->integrals[item];
    if (piece->measure == 0) return;
    vl_integrals *cell = &on->stepping.cells[on->pairs[item].slot];
    vl_atomic_add_double(&cell->measure, piece->measure);
    vl_atomic_add_double(&cell->mass, piece->mass);
    vl_atomic_add_double(&cell->energy, piece->energy);
    VL_UNROLL for (int k = 0; k < 3; k++) vl_atomic_add_double(&cell->moment[k], piece->moment[k]);
}

// An item is a slot. Its pair is the whole cell if that has no piece, and else has no slot.
VL_INLINE void vl_thread_list_inner(const vl_launch *on, int32_t item) {
    int32_t slot = (int32_t)(on->first + item);
    vl_pair pair = {on->stepping.cells[slot].measure == 0 ? slot : -1, -1};
    on->pairs[item] = pair;
}

// For these two an item is a slot, or one of the spare ones, so that neighbouring threads search the same simplices.
VL_INLINE void vl_thread_aim(const vl_launch *on, int32_t item) {
    const vl_stepping *s = &on->stepping;
    int32_t slot = (int32_t)(on->first + item), site = on->planting.site_in[slot];
    if (site >= 0 && vl_cvt_site_gradient(&on->domain, &on->tree, s->cells, slot, site, s->constraints, &s->stride.to))
        vl_atomic_raise(&on->tally->stray);
}

VL_INLINE void vl_thread_move(const vl_launch *on, int32_t item) {
    int32_t site = on->planting.site_in[on->first + item];
    if (site >= 0) vl_cvt_site_move(&on->domain, site, on->stepping.constraints, &on->stepping.stride);
}

// An item is an entry.
VL_INLINE void vl_thread_combine(const vl_launch *on, int32_t item) {
    vl_combine_entry(&on->stepping.mix, (size_t)(on->first + item));
}

// An item is a part. Parts interleave, so that a warp reads side by side, and no order depends on the schedule.
VL_INLINE void vl_thread_sum(const vl_launch *on, int32_t item) {
    const vl_summation *s = &on->stepping.sum;
    double sum = 0;
    for (int64_t k = item; k < s->count; k += s->parts)
        sum += s->a[k * s->stride] * (s->c ? s->c[k] : 1.0) * (s->b ? s->b[k] - s->shift : 1.0);
    s->sums[item] = sum;
}

#endif
