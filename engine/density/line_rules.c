// The nodes and weights of Kronrod's (1965) extensions of the Gauss rules of 3 and 7 points.
#include "density/line_rules.h"

// On the interval from -1 to 1, from the middle outward.
typedef struct kronrod_node {
    double position, weight, gauss_weight;
} kronrod_node;

static const kronrod_node seven_points[] = {{0, 0.450916538658474142, 8.0 / 9},
                                            {0.434243749346802558, 0.401397414775962223, 0},
                                            {0.774596669241483377, 0.268488089868333441, 5.0 / 9},
                                            {0.960491268708020283, 0.104656226026467265, 0}};

static const kronrod_node fifteen_points[] = {{0, 0.209482141084727828, 0.417959183673469388},
                                              {0.207784955007898468, 0.204432940075298892, 0},
                                              {0.405845151377397167, 0.190350578064785410, 0.381830050505118945},
                                              {0.586087235467691130, 0.169004726639267903, 0},
                                              {0.741531185599394440, 0.140653259715525919, 0.279705391489276668},
                                              {0.864864423359769073, 0.104790010322250184, 0},
                                              {0.949107912342758525, 0.063092092629978553, 0.129484966168869693},
                                              {0.991455371120812639, 0.022935322010529225, 0}};

static void fill_rule(vl_line_rule *rule, const kronrod_node *nodes, int count) {
    rule->count = count;
    for (int k = 0; k < count; k++) {
        int from_middle = k - count / 2;
        const kronrod_node *node = &nodes[from_middle < 0 ? -from_middle : from_middle];
        rule->nodes[k] = 0.5 + 0.5 * copysign(node->position, from_middle);
        rule->weights[k] = 0.5 * node->weight;
        rule->error_weights[k] = 0.5 * (node->weight - node->gauss_weight);
    }
}

void vl_line_rules_build(vl_line_rules *rules) {
    fill_rule(&rules->short_rule, seven_points, 7);
    fill_rule(&rules->long_rule, fifteen_points, 15);
    vl_line_rule *graded = &rules->graded_rule;
    *graded = rules->long_rule;
    for (int k = 0; k < graded->count; k++) {
        double t = graded->nodes[k], stretch = 6 * t * (1 - t);
        graded->nodes[k] = t * t * (3 - 2 * t);
        graded->weights[k] *= stretch;
        graded->error_weights[k] *= stretch;
    }
}
