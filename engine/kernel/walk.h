// The one traversal of the tree. It yields every leaf, of every periodic image, that may hold a site with
//
//     slope * distance(site, probe box)^2 - (site's weight - probe's weight) < bound,
//
// working outward from a leaf that the caller knows to be near. The probe may be tightened between two leaves.
#ifndef VL_KERNEL_WALK_H
#define VL_KERNEL_WALK_H

#include "kernel/rough.h"
#include "kernel/wide.h"

typedef struct vl_probe {
    double base[3];         // inside the box on periodic axes
    double low[3], high[3]; // relative to `base`
    double slope, weight, bound;
} vl_probe;

typedef struct vl_walk {
    vl_shift shift; // of the current image, from the probe's base
    int image;
    uint32_t images_left;
    int32_t start;  // the leaf to work outward from
    int level, top; // where the walk is, and the highest ancestor of `start` that it has opened
    int32_t node[VL_MAX_LEVELS];
    unsigned left[VL_MAX_LEVELS]; // children still to visit
#ifdef VL_DEVICE
    vl_rough_probe rough;
    double rough_bound; // the probe's, when `rough` was made
#endif
} vl_walk;

// Which lanes pass the probe, given their squared distances from its box and a pointer to their weights.
VL_SHARED unsigned vl_probe_passes(const vl_probe *probe, vl_wd square, const double *weight) {
    vl_wd bound = vl_wd_all(probe->bound);
    if (weight) bound += vl_wd_load(weight) - probe->weight;
    return vl_wd_less(square * probe->slope, bound);
}

// Which lanes pass the probe, given the offsets of their boxes from its base and a pointer to their weights.
VL_SHARED unsigned vl_probe_hits(const vl_probe *probe, const vl_wd *low, const vl_wd *high, const double *weight,
                                 int dim) {
    vl_wd zero = vl_wd_all(0), square = zero;
    VL_UNROLL for (int k = 0; k < dim; k++) {
        vl_wd gap = vl_wd_max(vl_wd_max(low[k] - probe->high[k], probe->low[k] - high[k]), zero);
        square += gap * gap;
    }
    return vl_probe_passes(probe, square, weight);
}

VL_SHARED vl_wd vl_walk_offset(const vl_walk *walk, const double *values, int axis) {
    return (vl_wd_load(values) - walk->shift.minus[axis]) + walk->shift.plus[axis];
}

#ifndef VL_DEVICE
VL_SHARED vl_wd vl_wd_clamp(vl_wd x, vl_wd low, vl_wd high) { return vl_wd_max(vl_wd_min(x, high), low); }

// The children in whose box some point passes the probe with the weight that the child's plane has there. Along
// each axis the best point is half the gradient beyond the probe's box.
VL_SHARED unsigned vl_walk_tilt(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int level,
                                int32_t node) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
    const double *tilts = tree->tilts[level] + (ptrdiff_t)node * VL_FAN * VL_TILT;
    double half = 0.5 / probe->slope;
    VL_ASSUME(tree->dim <= 3);
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_FAN; lane += VL_WD) {
        vl_wd power = probe->weight - vl_wd_load(&tilts[3 * VL_FAN + lane]), size = vl_wd_abs(power);
        VL_ROLLED for (int k = 0; k < tree->dim; k++) {
            vl_wd low = vl_walk_offset(walk, &rows[k * VL_FAN + lane], k);
            vl_wd high = vl_walk_offset(walk, &rows[(tree->dim + k) * VL_FAN + lane], k);
            vl_wd tilt = vl_wd_load(&tilts[k * VL_FAN + lane]);
            vl_wd side = vl_wd_clamp(tilt * 1e200, vl_wd_all(probe->low[k]), vl_wd_all(probe->high[k]));
            vl_wd x = vl_wd_clamp(side + half * tilt, low, high);
            vl_wd gap = vl_wd_max(vl_wd_max(x - probe->high[k], probe->low[k] - x), vl_wd_all(0));
            power += probe->slope * gap * gap - tilt * (x - low);
            size += gap * gap + (vl_wd_abs(tilt) + gap) * vl_wd_max(high, -low);
        }
        hits |= vl_wd_less(power - 0x1p-45 * size, vl_wd_all(probe->bound)) << lane;
    }
    return hits;
}

// The children in whose slabs some point passes a probe whose box is a point.
VL_SHARED unsigned vl_walk_slabs(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int level,
                                 int32_t node) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
    const double *slabs = tree->slabs[level] + (ptrdiff_t)node * VL_FAN * VL_SLABS;
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_FAN; lane += VL_WD) {
        vl_wd zero = vl_wd_all(0), point[3] = {zero, zero, zero}, size = zero, square = zero;
        VL_UNROLL for (int k = 0; k < 3; k++) {
            if (k >= tree->dim) break;
            vl_wd low = vl_walk_offset(walk, &rows[k * VL_FAN + lane], k);
            point[k] = probe->low[k] - low;
            size += vl_wd_abs(low) + fabs(probe->low[k]);
        }
        VL_ROLLED for (int axis = 0; axis < tree->dim; axis++) {
            vl_wd slab[VL_SLAB];
            VL_UNROLL for (int k = 0; k < VL_SLAB; k++) slab[k] =
                vl_wd_load(&slabs[(axis * VL_SLAB + k) * VL_FAN + lane]);
            vl_wd along = slab[0] * point[0] + slab[1] * point[1] + slab[2] * point[2];
            vl_wd gap = vl_wd_max(vl_wd_max(slab[3] - along, along - slab[4]) - 0x1p-49 * size, zero);
            square += gap * gap;
        }
        const double *weight = tree->weight ? &rows[2 * tree->dim * VL_FAN + lane] : NULL;
        hits |= vl_probe_passes(probe, square * (1 - 0x1p-47), weight) << lane;
    }
    return hits;
}

// Which of the children that were hit pass the fitted bounds too. Slabs pay only where many boxes are hit.
VL_OUTLINE unsigned vl_walk_narrow(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int level,
                                   int32_t node, unsigned hits) {
    if (tree->tilts[0]) hits &= vl_walk_tilt(walk, tree, probe, level, node);
    if (tree->slabs[0] && vl_count_bits(hits) > 2 && vl_points_equal(probe->low, probe->high, tree->dim))
        hits &= vl_walk_slabs(walk, tree, probe, level, node);
    return hits;
}
#endif

VL_SHARED unsigned vl_walk_open(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int level,
                                int32_t node, int dim) {
    const double *rows = tree->nodes[level] + (ptrdiff_t)node * tree->node_size;
#ifdef VL_DEVICE
    if (tree->rough.nodes) return vl_rough_children(&walk->rough, tree, rows, dim);
#endif
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_FAN; lane += VL_WD) {
        vl_wd low[3], high[3];
        VL_UNROLL for (int k = 0; k < dim; k++) {
            low[k] = vl_walk_offset(walk, &rows[k * VL_FAN + lane], k);
            high[k] = vl_walk_offset(walk, &rows[(dim + k) * VL_FAN + lane], k);
        }
        hits |= vl_probe_hits(probe, low, high, tree->weight ? &rows[2 * dim * VL_FAN + lane] : NULL, dim) << lane;
    }
#ifndef VL_DEVICE
    if (VL_UNLIKELY(tree->fitted) && hits) hits = vl_walk_narrow(walk, tree, probe, level, node, hits);
#endif
    return hits;
}

// The images other than the home one that the probe reaches along every axis, a bit each.
VL_HOST_OUTLINE uint32_t vl_probe_images(const vl_tree *tree, const vl_probe *probe, int dim) {
    uint32_t images = 1U << VL_HOME_IMAGE;
    double bound = probe->bound + (tree->weight ? tree->max_weight - probe->weight : 0.0);
    for (int k = 0; k < dim; k++) {
        if (!tree->periodic[k]) continue;
        double below = vl_max(probe->low[k] - (tree->low[k] - probe->base[k]), 0);
        double above = vl_max((tree->high[k] - probe->base[k]) - probe->high[k], 0);
        uint32_t lower = below * below * probe->slope < bound ? images >> vl_image_step(k) : 0;
        uint32_t upper = above * above * probe->slope < bound ? images << vl_image_step(k) : 0;
        images |= lower | upper;
    }
    return images & ~(1U << VL_HOME_IMAGE);
}

#ifdef VL_DEVICE
VL_SHARED void vl_walk_roughen(vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int dim) {
    walk->rough_bound = probe->bound;
    if (!tree->rough.nodes) return;
    vl_rough_aim(&walk->rough, tree, &walk->shift, probe->low, probe->high, probe->slope, probe->weight, probe->bound,
                 dim);
}
#endif

VL_SHARED void vl_walk_enter(vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int image, int dim) {
    vl_shift_set(&walk->shift, tree, probe->base, image, dim);
    walk->image = image;
#ifdef VL_DEVICE
    vl_walk_roughen(walk, tree, probe, dim);
#endif
    // Nothing is known to be near in another image, so that one starts at the root.
    walk->level = walk->top = image == VL_HOME_IMAGE ? 0 : tree->levels - 1;
    walk->node[walk->top] = image == VL_HOME_IMAGE ? walk->start / VL_FAN : 0;
    walk->left[walk->top] = vl_walk_open(walk, tree, probe, walk->top, walk->node[walk->top], dim);
}

VL_SHARED void vl_walk_begin(vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int32_t near_slot, int dim) {
    walk->start = near_slot / VL_FAN;
    walk->images_left = 0;
    vl_walk_enter(walk, tree, probe, VL_HOME_IMAGE, dim);
}

// The first slot of the next leaf, or -1 at the end.
VL_SHARED int32_t vl_walk_next(vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int dim) {
#ifdef VL_DEVICE
    if (probe->bound != walk->rough_bound) vl_walk_roughen(walk, tree, probe, dim); // or the wider one still serves
#endif
    for (;;) {
        int level = walk->level;
        unsigned left = walk->left[level];
        if (left) {
            int32_t child = walk->node[level] * VL_FAN + vl_lowest_bit(left);
            walk->left[level] = left & (left - 1);
            if (level == 0) return child * VL_FAN;
            walk->level = level - 1;
            walk->node[level - 1] = child;
            walk->left[level - 1] = vl_walk_open(walk, tree, probe, level - 1, child, dim);
        } else if (level < walk->top) {
            walk->level = level + 1;
        } else if (level + 1 < tree->levels) {
            int32_t done = walk->node[level];
            walk->level = walk->top = level + 1;
            walk->node[level + 1] = done / VL_FAN;
            walk->left[level + 1] =
                vl_walk_open(walk, tree, probe, level + 1, done / VL_FAN, dim) & ~(1U << (done % VL_FAN));
        } else {
            if (walk->image == VL_HOME_IMAGE && tree->any_periodic)
                walk->images_left = vl_probe_images(tree, probe, dim);
            if (!walk->images_left) return -1;
            int image = vl_lowest_bit(walk->images_left);
            walk->images_left &= walk->images_left - 1;
            vl_walk_enter(walk, tree, probe, image, dim);
        }
    }
}

// Loads the offsets of VL_WD slots from the probe's base, and says which of these sites pass the probe.
VL_SHARED unsigned vl_walk_sites(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int32_t slot, int dim,
                                 vl_wd *offset) {
    VL_UNROLL for (int k = 0; k < dim; k++) offset[k] = vl_walk_offset(walk, tree->coord[k] + slot, k);
    return vl_probe_hits(probe, offset, offset, tree->weight ? tree->weight + slot : NULL, dim);
}

// Which sites of a leaf pass the probe, a bit each.
VL_SHARED unsigned vl_walk_leaf(const vl_walk *walk, const vl_tree *tree, const vl_probe *probe, int32_t leaf,
                                int dim) {
#ifdef VL_DEVICE
    if (tree->rough.nodes) return vl_rough_sites(&walk->rough, tree, leaf, dim);
#endif
    unsigned hits = 0;
    VL_EACH_VECTOR for (int lane = 0; lane < VL_FAN; lane += VL_WD) {
        vl_wd offset[3];
        hits |= vl_walk_sites(walk, tree, probe, leaf + lane, dim, offset) << lane;
    }
    return hits;
}

#endif
