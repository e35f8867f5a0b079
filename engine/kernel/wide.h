// The vector types that the kernel is written over, chosen by the instruction set being compiled for:
//
//   vl_wd  VL_WD doubles      vl_wf  VL_WF floats      vl_wi  VL_WF 32-bit integers
//
// Arithmetic uses the ordinary operators. A comparison gives one bit a lane and is false for NaN. The `pack` functions
// store the lanes picked by a mask side by side and may write a whole vector, so their targets need slack.
// wide_plain.h is the one-lane form, used by other processors and by CUDA; it documents each operation.
#ifndef VL_KERNEL_WIDE_H
#define VL_KERNEL_WIDE_H

#include "kernel/shared.h"

#if defined(VL_WIDE_AVX512)
#include "kernel/wide_avx512.h"
#elif defined(VL_WIDE_AVX2)
#include "kernel/wide_avx2.h"
#else
#include "kernel/wide_plain.h"
#endif

// For a loop over the vectors of a leaf, which one lane at a time would unroll into too much code.
#if VL_HAVE_LANES
#define VL_EACH_VECTOR VL_UNROLL
#else
#define VL_EACH_VECTOR VL_ROLLED
#endif

// Lanes of the widest vector of any instruction set: the slack that arrays need at their end.
enum { VL_SLACK = 16 };

// A mask of the first `count` lanes of a vl_wd.
VL_SHARED unsigned vl_wd_first(int count) { return (1U << (count < VL_WD ? count : VL_WD)) - 1; }

#endif
