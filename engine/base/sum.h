// Compensated summation (Neumaier 1974), for totals over millions of cells or simplices. The rounding error of each
// addition is kept in `low`, and added at the end. A sum starts as {0}.
#ifndef VL_BASE_SUM_H
#define VL_BASE_SUM_H

#include <math.h>

typedef struct vl_sum {
    double high, low;
} vl_sum;

static inline void vl_sum_add(vl_sum *sum, double term) {
    double next = sum->high + term;
    sum->low += fabs(sum->high) >= fabs(term) ? (sum->high - next) + term : (term - next) + sum->high;
    sum->high = next;
}

static inline double vl_sum_value(vl_sum sum) { return sum.high + sum.low; }

#endif
