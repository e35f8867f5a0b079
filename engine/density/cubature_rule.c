// Builds the tables of the Grundmann-Moeller rule in cubature_rule.h.
#include "density/cubature_rule.h"

// A check point's barycentric coordinate for its corner. It is close enough to leave a jump little space to hide in,
// but not on the border, where a jump that only touches the patch would count.
#define CHECK_POINT_COORDINATE 0.998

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

// A level has a point for each way to write its number as a sum over the corners. A corner with u units has the
// barycentric coordinate (2 u + 1) / (rank + 1 + 2 level). `code` holds the units of all corners but the first, in two
// bits each.
static void add_level(vl_rule *rule, int level) {
    int rank = rule->rank, top = VL_RULE_LEVELS - 1;
    VL_ASSUME(rank == 2 || rank == 3);
    for (int code = 0; code < 1 << 2 * rank; code++) {
        int units[4] = {level, code & 3, code >> 2 & 3, code >> 4};
        units[0] -= units[1] + units[2] + units[3];
        if (units[0] < 0) continue;
        int at = rule->used;
        rule->used++;
        for (int e = 0; e < rank; e++) rule->coordinates[e][at] = (2.0 * units[e + 1] + 1) / (rank + 1 + 2 * level);
        for (int e = 0, p = 0; e < rank; e++) {
            for (int f = 0; f <= e; f++, p++)
                rule->products[p][at] = (f < e ? 2 : 1) * rule->coordinates[e][at] * rule->coordinates[f][at];
        }
        for (int c = 0; c <= rank; c++) {
            if (units[c] == level) rule->median_points[c][level] = at;
        }
        rule->weights[at] = weight_of(top, level, rank);
        rule->inner_weights[at] = weight_of(top - 1, level, rank);
        rule->positive[at] = level < top ? 0 : factorial(top) * factorial(rank) / factorial(top + rank);
        rule->fine_error[at] = weight_of(top, level, rank) - weight_of(top - 1, level, rank);
        rule->coarse_error[at] = weight_of(top - 1, level, rank) - weight_of(top - 2, level, rank);
    }
}

void vl_rule_build(vl_rule *rule, int rank) {
    *rule = (vl_rule){.rank = rank};
    for (int level = 0; level < VL_RULE_LEVELS; level++) add_level(rule, level);
    rule->first_check_point = rule->used;
    rule->used += rank + 1;
    rule->padded = vl_rule_points(rank);
    VL_ASSERT(rule->first_check_point == vl_rule_weighted_points(rank) && rule->used <= rule->padded);
    for (int at = rule->first_check_point; at < rule->padded; at++) {
        for (int e = 0; e < rank; e++)
            rule->coordinates[e][at] =
                at - rule->first_check_point == e + 1 ? CHECK_POINT_COORDINATE : (1 - CHECK_POINT_COORDINATE) / rank;
    }
    // The Lagrange polynomials of the points on a median, at its check point. By symmetry one median serves for all.
    for (int level = 0; level < VL_RULE_LEVELS; level++) {
        double node = rule->coordinates[0][rule->median_points[1][level]];
        rule->predictor[level] = 1;
        for (int other = 0; other < VL_RULE_LEVELS; other++) {
            double other_node = rule->coordinates[0][rule->median_points[1][other]];
            if (other != level) rule->predictor[level] *= (CHECK_POINT_COORDINATE - other_node) / (node - other_node);
        }
    }
}
