// Builds the tables of density/cubature_rule.h.
#include "density/patch_heap.h"

#define PROBE_SHARE 0.998 // of its corner

static double factorial(int n) {
    double product = 1;
    for (int k = 2; k <= n; k++) product *= k;
    return product;
}

// The weight that the rule of degree 2 * order + 1 gives to each point of a level, in a simplex of unit measure.
static double weight_of(int order, int level, int rank) {
    if (level > order) return 0;
    int degree = 2 * order + 1, step = order - level;
    double weight = pow(rank + 1 + 2 * level, degree) / pow(4, order) * factorial(rank) /
                    (factorial(step) * factorial(degree + rank - step));
    return step % 2 ? -weight : weight;
}

// The points of a level are the ways to deal that many units out to the corners.
static void add_level(vl_rule *rule, int level) {
    int rank = rule->rank, top = VL_RULE_LEVELS - 1;
    VL_ASSUME(rank == 2 || rank == 3);
    for (int code = 0; code < 1 << 2 * rank; code++) {
        int units[4] = {level, code & 3, code >> 2 & 3, code >> 4};
        units[0] -= units[1] + units[2] + units[3];
        if (units[0] < 0) continue;
        int at = rule->used++;
        for (int e = 0; e < rank; e++) rule->shares[e][at] = (2.0 * units[e + 1] + 1) / (rank + 1 + 2 * level);
        for (int e = 0, p = 0; e < rank; e++) {
            for (int f = 0; f <= e; f++)
                rule->products[p++][at] = (f < e ? 2 : 1) * rule->shares[e][at] * rule->shares[f][at];
        }
        for (int c = 0; c <= rank; c++) {
            if (units[c] == level) rule->toward[c][level] = at;
        }
        rule->weights[at] = weight_of(top, level, rank);
        rule->positive[at] = level < top ? 0 : factorial(top) * factorial(rank) / factorial(top + rank);
        rule->fine[at] = weight_of(top, level, rank) - weight_of(top - 1, level, rank);
        rule->coarse[at] = weight_of(top - 1, level, rank) - weight_of(top - 2, level, rank);
    }
}

void vl_rule_build(vl_rule *rule, int rank) {
    *rule = (vl_rule){.rank = rank};
    for (int level = 0; level < VL_RULE_LEVELS; level++) add_level(rule, level);
    rule->first_probe = rule->used;
    rule->used += rank + 1;
    rule->padded = vl_rule_points(rank);
    for (int at = rule->first_probe; at < rule->padded; at++) {
        for (int e = 0; e < rank; e++)
            rule->shares[e][at] = at - rule->first_probe == e + 1 ? PROBE_SHARE : (1 - PROBE_SHARE) / rank;
    }
    for (int level = 0; level < VL_RULE_LEVELS; level++) {
        double here = rule->shares[0][rule->toward[1][level]];
        rule->predictor[level] = 1;
        for (int other = 0; other < VL_RULE_LEVELS; other++) {
            double there = rule->shares[0][rule->toward[1][other]];
            if (other != level) rule->predictor[level] *= (PROBE_SHARE - there) / (here - there);
        }
    }
}
