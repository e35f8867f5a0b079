// The L2-star discrepancy by Warnock's formula. With (a, b, c) = 1 - x, its double sum is that of
// min(a) min(b) min(c) over all pairs: a merge sort by b of the sites in the order of a meets each pair once, and
// Fenwick trees over the ranks of c add them up.
#include "analysis/sets.h"

#include <stdlib.h>

typedef struct item {
    double x[3];
    int32_t rank; // of c, from 1
} item;

// Sums of w and of w c. The formula cancels all but a millionth of these.
typedef struct sums {
    long double plain, times_c;
} sums;

typedef struct pairing {
    sums *trees[2];
    int32_t ranks;
    long double total;
} pairing;

static int by_a(const void *left, const void *right) {
    double a = ((const item *)left)->x[0], b = ((const item *)right)->x[0];
    return (a > b) - (a < b);
}

static int by_c(const void *left, const void *right) {
    double a = ((const item *)left)->x[2], b = ((const item *)right)->x[2];
    return (a > b) - (a < b);
}

// Merges two runs by falling b. In a pair the left item has the lesser a, and the later one the lesser b.
static void merge(pairing *p, const item *from, size_t middle, size_t end, item *to) {
    long double all[2] = {0, 0}, total = 0;
    for (size_t left = 0, right = middle, k = 0; k < end; k++) {
        int side = left == middle || (right < end && from[right].x[1] > from[left].x[1]);
        item it = to[k] = from[side ? right++ : left++];
        long double weight = side ? 1 : it.x[0];
        sums below = {0, 0};
        for (int32_t at = it.rank; at > 0; at &= at - 1) {
            below.plain += p->trees[!side][at].plain;
            below.times_c += p->trees[!side][at].times_c;
        }
        total += weight * it.x[1] * (below.times_c + (all[!side] - below.plain) * it.x[2]);
        all[side] += weight;
        for (int32_t at = it.rank; at <= p->ranks; at += at & -at) {
            p->trees[side][at].plain += weight;
            p->trees[side][at].times_c += weight * it.x[2];
        }
    }
    for (size_t k = 0; k < end; k++) {
        for (int32_t at = to[k].rank; at <= p->ranks; at += at & -at) p->trees[0][at] = p->trees[1][at] = (sums){0, 0};
    }
    p->total += total;
}

vl_status vl_star_discrepancy(const vl_domain *box, const vl_sites *sites, double *out) {
    size_t count = (size_t)sites->count;
    pairing p = {.ranks = box->dim == 3 ? sites->count : 1};
    item *items = VL_NEW(box->context, item, 2 * count);
    p.trees[0] = VL_NEW_ZEROED(box->context, sums, 2 * ((size_t)p.ranks + 1));
    if (!items || !p.trees[0]) {
        vl_free(items);
        vl_free(p.trees[0]);
        return vl_no_memory(box->context);
    }
    p.trees[1] = p.trees[0] + p.ranks + 1;
    long double single = 0, own = 0;
    VL_ASSUME(box->dim <= 3);
    for (size_t site = 0; site < count; site++) {
        long double product = 1;
        items[site] = (item){{1, 1, 1}, 1};
        for (int k = 0; k < box->dim; k++) {
            double a = items[site].x[k] = 1 - vl_clamp(vl_unit_coordinate(box, sites, (int64_t)site, k), 0, 1);
            product *= a * (2.0L - a) / 2;
        }
        single += product;
        own += (long double)items[site].x[0] * items[site].x[1] * items[site].x[2];
    }
    if (box->dim == 3) qsort(items, count, sizeof *items, by_c);
    for (size_t k = 0; box->dim == 3 && k < count; k++) items[k].rank = (int32_t)k + 1;
    qsort(items, count, sizeof *items, by_a);
    for (size_t width = 1, from = 0; width < count; width *= 2, from = count - from) {
        for (size_t first = 0; first < count && !box->context->cancelled; first += 2 * width) {
            size_t left = count - first;
            merge(&p, items + from + first, left < width ? left : width, left < 2 * width ? left : 2 * width,
                  items + (count - from) + first);
        }
    }
    vl_free(items);
    vl_free(p.trees[0]);
    long double n = (long double)count, square = (box->dim == 2 ? 1 / 9.0L : 1 / 27.0L) - 2 * single / n;
    *out = sqrt(vl_max((double)(square + (own + 2 * p.total) / (n * n)), 0));
    return vl_check_cancel(box->context);
}
