// Elementary functions of vectors. All take two operands, of which most use the first.
#ifndef VL_KERNEL_ELEMENTARY_H
#define VL_KERNEL_ELEMENTARY_H

#include "kernel/wide.h"

#if VL_HAVE_LANES
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd a, vl_wd b) {                                                                   \
        for (int lane = 0; lane < VL_WD; lane++) {                                                                     \
            double x = a[lane], y = b[lane];                                                                           \
            a[lane] = ((void)y, call);                                                                                 \
        }                                                                                                              \
        return a;                                                                                                      \
    }
#else
#define VL_BY_LANE(name, call)                                                                                         \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, call; }
#endif

#if VL_HAVE_LANES && defined(VL_HAVE_MVEC)
vl_wd vl_vector_log(vl_wd x) __asm__(VL_VECTOR_ABI "v_log");
vl_wd vl_vector_pow(vl_wd x, vl_wd y) __asm__(VL_VECTOR_ABI "vv_pow");
#define VL_BY_VECTOR(name, call)                                                                                       \
    VL_SHARED vl_wd vl_wd_##name(vl_wd x, vl_wd y) { return (void)y, vl_vector_##call; }
#else
#define VL_BY_VECTOR VL_BY_LANE
#endif

VL_BY_VECTOR(log, log(x))
VL_BY_VECTOR(pow, pow(x, y))
VL_BY_LANE(tan, tan(x))
VL_BY_LANE(asin, asin(x))
VL_BY_LANE(acos, acos(x))
VL_BY_LANE(sinh, sinh(x))
VL_BY_LANE(cosh, cosh(x))
VL_BY_LANE(tanh, tanh(x))
VL_BY_LANE(fmod, fmod(x, y))
VL_BY_LANE(atan2, atan2(x, y))

#endif
