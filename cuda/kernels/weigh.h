// A density's integrals over one simplex, by splitting depth first until each patch meets the accuracy. What needs more
// patches than a thread has room or time for, as at a jump, is left to the host, and so is a bad value.
#ifndef VL_CUDA_KERNELS_WEIGH_H
#define VL_CUDA_KERNELS_WEIGH_H

#include "density/formula.h"
#include "launch.h"

enum { VL_PATCH_DEPTH = 12, VL_PATCH_BUDGET = 1024 };

// One polytope's.
typedef struct vl_weighing {
    const vl_integrand *integrand;
    double origin[3], site[3]; // the site is from the origin
    vl_integrals sum;
    double error;
    int budget; // of patches
    vl_patch stack[VL_PATCH_DEPTH];
    union {
        double terms[VL_DEVICE_TERMS];
        vl_interval ranges[VL_DEVICE_TERMS];
    } scratch;
} vl_weighing;

VL_NOINLINE double vl_formula_value(const vl_density *density, const double *point, double *values) {
    for (int32_t k = 0; k < density->term_count; k++) {
        const vl_term *term = &density->terms[k];
        int operands = vl_operand_count(term->operation);
        if (operands == 0) {
            values[k] = term->operation == VL_OP_CONSTANT ? term->constant : point[term->operation - VL_OP_X];
            continue;
        }
        vl_instruction step = {term->operation,
                               k,
                               {term->operands[0], term->operands[operands > 1], term->operands[operands - 1]},
                               {0, 0, 0},
                               1,
                               false,
                               false};
        vl_instruction_run(step, values, 1);
    }
    return values[density->term_count - 1];
}

// Sets the patch's sum and error. False at a bad value.
VL_INLINE bool vl_weigh_patch(vl_weighing *w, vl_cell_kind kind, vl_patch *patch) {
    const vl_integrand *integrand = w->integrand;
    const vl_density *density = integrand->density;
    const vl_domain *domain = integrand->domain;
    double values[VL_RULE_CAPACITY], origin[3], frame[4][3];
    bool valid = true;
    vl_patch_origin(patch, domain, w->origin, origin);
    vl_patch_frame(patch, kind.rank, kind.dim, frame);
    VL_ROLLED for (int at = 0; at < vl_rule_points(kind.rank); at++) {
        double point[3] = {0, 0, 0};
        VL_UNROLL for (int k = 0; k < kind.dim; k++) {
            point[k] = vl_clamp(vl_rule_coordinate(&integrand->rule, frame, kind.rank, k, at) + origin[k],
                                domain->low[k], domain->high[k]);
        }
        values[at] = at >= integrand->rule.used    ? 0.0
                     : density->kind == VL_FORMULA ? vl_formula_value(density, point, w->scratch.terms)
                     : density->kind == VL_GRID    ? vl_grid_value(density, point)
                                                   : vl_simplex_value(domain, density->values, patch->simplex, point);
        valid &= values[at] >= 0 && values[at] < INFINITY;
    }
    vl_rule_apply(&integrand->rule, patch, kind.rank, kind.dim, w->site, values);
    vl_patch_raise_error(integrand, w->origin, patch, values, w->scratch.ranges);
    return valid;
}

VL_INLINE bool vl_patch_cut_at_jump(const vl_weighing *w, vl_cell_kind kind, vl_patch *patch, vl_patch *other) {
    VL_ROLLED for (int k = 0; k < kind.dim; k++) {
        double planes[VL_MOST_JUMPS];
        VL_ROLLED for (int j = vl_jump_planes(w->integrand, w->origin, k, planes); j-- > 0;) {
            if (vl_patch_cut(patch, kind.rank, k, planes[j], other)) return true;
        }
    }
    return false;
}

// Adds the patch at the bottom of the stack. False if the host must do the polytope.
VL_NOINLINE bool vl_weigh_simplex(vl_weighing *w, vl_cell_kind kind) {
    const vl_integrand *integrand = w->integrand;
    for (int top = 0; top >= 0;) {
        vl_patch *patch = &w->stack[top];
        if (top + 1 == VL_PATCH_DEPTH || w->budget-- == 0) return false;
        if (vl_patch_cut_at_jump(w, kind, patch, patch + 1)) {
            top++;
            continue;
        }
        if (integrand->density->kind == VL_RASTER) {
            double outline[6];
            VL_UNROLL for (int k = 0; k < 6; k++) outline[k] = patch->corners[k / 2][k % 2];
            vl_patch_add_pixels(integrand, w->origin, patch, outline, 3, w->site, &w->sum);
            top--;
            continue;
        }
        bool small = patch->size <= integrand->largest_patch;
        if (small && !vl_weigh_patch(w, kind, patch)) return false;
        if (small && patch->error <= integrand->accuracy * vl_max(patch->sum.mass, integrand->mean * patch->size)) {
            vl_mass_add(&w->sum, &patch->sum);
            w->error += patch->error;
            top--;
        } else {
            vl_patch_split(integrand, w->origin, patch, patch + 1);
            top++;
        }
    }
    return true;
}

#endif
