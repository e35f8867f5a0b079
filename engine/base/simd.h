// The vector types that the kernel is written over, chosen by the instruction set being compiled for:
//
//   vl_f64x  VL_F64_LANES doubles      vl_f32x  VL_F32_LANES floats      vl_i32x  VL_F32_LANES 32-bit integers
//
// Arithmetic uses the ordinary operators. A comparison gives one bit a lane and is false for NaN. The `pack` functions
// store the lanes picked by a mask side by side and may write a whole vector, so their targets need slack.
// base/simd_scalar.h is the one-lane form, used by other processors and by CUDA. It documents the operations.
#ifndef VL_BASE_SIMD_H
#define VL_BASE_SIMD_H

#include "base/vec3.h"

#if defined(VL_TARGET_AVX512)
#include "base/simd_avx512.h"
#elif defined(VL_TARGET_AVX2)
#include "base/simd_avx2.h"
#else
#include "base/simd_scalar.h"
#endif

// For a loop over the vectors of a leaf, which one lane at a time would unroll into too much code.
#if VL_HAVE_LANES
#define VL_EACH_VECTOR VL_UNROLL
#else
#define VL_EACH_VECTOR VL_ROLLED
#endif

// Lanes of the widest vector of any instruction set: the slack that arrays need at their end.
enum { VL_SLACK = 16 };

// A mask of the first `count` lanes of a vl_f64x.
VL_INLINE unsigned vl_f64x_first(int count) { return (1U << (count < VL_F64_LANES ? count : VL_F64_LANES)) - 1; }

#endif
