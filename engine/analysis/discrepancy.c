// The L2-star discrepancy by Warnock's formula, for vl_analyze, in O(n log^2 n) time instead of O(n^2).
//
// With (a, b, c) = 1 - x, the formula's double sum is that of min(a) min(b) min(c) over all pairs of sites. A merge
// sort by b, of the sites in the order of a, meets each pair once and knows which has the lesser a and the lesser b.
// Fenwick trees over the ranks of c then add up the pairs. In 2D, c is 1 and there is one rank.
#include "analysis/sets.h"

#include <stdlib.h>

typedef struct ranked_site {
    double x[3];  // a, b and c
    int32_t rank; // of c, from 1
} ranked_site;

// Sums of the sites' weights, and of weight times c. They are long doubles because the formula's terms nearly cancel.
typedef struct fenwick_node {
    long double weight, times_c;
} fenwick_node;

typedef struct pair_sum {
    fenwick_node *trees[2]; // of the sites merged so far from the left run, and from the right one
    int32_t ranks;
    long double total;
} pair_sum;

static int by_a(const void *left, const void *right) {
    double a = ((const ranked_site *)left)->x[0], b = ((const ranked_site *)right)->x[0];
    return (a > b) - (a < b);
}

static int by_c(const void *left, const void *right) {
    double a = ((const ranked_site *)left)->x[2], b = ((const ranked_site *)right)->x[2];
    return (a > b) - (a < b);
}

// Merges two runs by falling b, and adds the pairs with a site in each run. In a pair the left site has the lesser a,
// which is its weight, and the site that is merged later has the lesser b.
static void merge(pair_sum *pairs, const ranked_site *from, size_t middle, size_t end, ranked_site *to) {
    long double all[2] = {0, 0}, total = 0;
    for (size_t left = 0, right = middle, k = 0; k < end; k++) {
        int side = left == middle || (right < end && from[right].x[1] > from[left].x[1]);
        ranked_site site = from[side ? right : left];
        to[k] = site;
        right += side;
        left += !side;
        long double weight = side ? 1 : site.x[0];
        // The other run's sites up to this rank contribute their own c, and the rest contribute this site's.
        fenwick_node below = {0, 0};
        for (int32_t at = site.rank; at > 0; at &= at - 1) {
            below.weight += pairs->trees[!side][at].weight;
            below.times_c += pairs->trees[!side][at].times_c;
        }
        total += weight * site.x[1] * (below.times_c + (all[!side] - below.weight) * site.x[2]);
        all[side] += weight;
        for (int32_t at = site.rank; at <= pairs->ranks; at += at & -at) {
            pairs->trees[side][at].weight += weight;
            pairs->trees[side][at].times_c += weight * site.x[2];
        }
    }
    // Clear only the nodes that were used.
    for (size_t k = 0; k < end; k++) {
        for (int32_t at = to[k].rank; at <= pairs->ranks; at += at & -at)
            pairs->trees[0][at] = pairs->trees[1][at] = (fenwick_node){0, 0};
    }
    pairs->total += total;
}

vl_status vl_star_discrepancy(const vl_domain *box, const vl_sites *sites, double *out) {
    size_t count = (size_t)sites->count;
    pair_sum pairs = {.ranks = box->dim == 3 ? sites->count : 1};
    ranked_site *items = VL_NEW(box->context, ranked_site, 2 * count);
    pairs.trees[0] = VL_NEW_ZEROED(box->context, fenwick_node, 2 * ((size_t)pairs.ranks + 1));
    if (!items || !pairs.trees[0]) {
        vl_free(items);
        vl_free(pairs.trees[0]);
        return vl_no_memory(box->context);
    }
    pairs.trees[1] = pairs.trees[0] + pairs.ranks + 1;
    // The formula's sum over single sites, and the terms of its double sum that pair a site with itself.
    long double single = 0, diagonal = 0;
    VL_ASSUME(box->dim <= 3);
    for (size_t site = 0; site < count; site++) {
        long double product = 1;
        items[site] = (ranked_site){{1, 1, 1}, 1};
        for (int k = 0; k < box->dim; k++) {
            double a = 1 - vl_clamp(vl_unit_coordinate(box, sites, (int64_t)site, k), 0, 1);
            items[site].x[k] = a;
            product *= a * (2.0L - a) / 2;
        }
        single += product;
        diagonal += (long double)items[site].x[0] * items[site].x[1] * items[site].x[2];
    }
    if (box->dim == 3) qsort(items, count, sizeof *items, by_c);
    for (size_t k = 0; box->dim == 3 && k < count; k++) items[k].rank = (int32_t)k + 1;
    qsort(items, count, sizeof *items, by_a);
    // A bottom-up merge sort, back and forth between the two halves of `items`.
    for (size_t width = 1, from = 0; width < count; width *= 2, from = count - from) {
        for (size_t first = 0; first < count && !box->context->cancelled; first += 2 * width) {
            size_t left = count - first;
            merge(&pairs, items + from + first, left < width ? left : width, left < 2 * width ? left : 2 * width,
                  items + (count - from) + first);
        }
    }
    vl_free(items);
    vl_free(pairs.trees[0]);
    long double n = (long double)count, square = (box->dim == 2 ? 1 / 9.0L : 1 / 27.0L) - 2 * single / n;
    *out = sqrt(vl_max((double)(square + (diagonal + 2 * pairs.total) / (n * n)), 0));
    return vl_check_cancel(box->context);
}
