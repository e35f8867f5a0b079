// The inside of a vl_density, how the engine makes one, and the value at a point of those that are made of samples. A
// device runs the inline functions too, so this header must stay valid as C and as CUDA C++.
//
// The rest of the engine uses a density through evaluator.h.
#ifndef VL_DENSITY_DENSITY_H
#define VL_DENSITY_DENSITY_H

#include "density/image_integral.h"
#include "geometry/domain.h"

#ifndef __CUDACC__
#include "base/memory.h"
#endif

typedef enum vl_density_kind {
    VL_FORMULA, // a list of arithmetic terms, which the engine evaluates and can bound
    VL_SOURCE,  // the caller's callback, which runs only on the calling thread
    VL_RASTER,  // an image: constant in each pixel, and zero outside
    VL_GRID,    // multilinear between the samples of a regular grid, and zero outside
    VL_VERTEX,  // linear in each simplex of a mesh
} vl_density_kind;

// The most points that are evaluated together: a multiple of VL_FORMULA_BLOCK, and of the 24 or 40 points of a patch.
enum { VL_BATCH = 480 };

// What is known of a term of a formula wherever the point is.
typedef struct vl_term_facts {
    // The earliest term through which alone this one depends on the point, which may be this one; or VL_NO_BASE. In
    // exp(-(x + y)^2), every term from the sum on has the sum as its base.
    int32_t base;
    bool stepwise;     // it is constant between its jumps
    bool decides_jump; // a comparison, a floor or the like depends on it

    // It is both of those, and a function that may be rounded in several ways. The last bit of its value can then
    // change the density over a whole step, so it must be computed by the C library, as Lua computes it.
    bool by_library;
} vl_term_facts;

enum { VL_NO_BASE = -1 }; // of a constant

struct vl_density {
    vl_context *context;
    int references;
    vl_density_kind kind;
    int dim; // or 0 for a formula or a source, which have no bounds either
    double low[3], high[3];

    // A formula: its terms, and the instructions that evaluate them in `memory_size` doubles.
    // A term repeats its first operand in the place of those that it lacks. The `constant` of a product is the sign
    // that it is known to have, or 0.
    vl_term *terms;
    vl_term_facts *facts;
    int32_t term_count, instruction_count, memory_size;
    int32_t *places; // the offset of each term in that memory
    struct vl_instruction *instructions;
    vl_density **sampled; // the densities that it looks up
    int32_t sampled_count;
    vl_density *baked; // the formula as a raster, once that has been made (bake.h)

    // NULL, except in a device's copy, which has little scratch and so reuses it: the row of scratch in which each term
    // leaves its value. The terms' operands then name rows too.
    const int32_t *term_rows;

    vl_source *source;

    // A raster's pixels, with rows from the bottom; a grid's samples; or the values at a mesh's vertices.
    double *values;
    size_t shape[3];
    double scale[3];                   // pixels or grid intervals per unit of length
    vl_pixel_run *runs[VL_RUN_LEVELS]; // a raster's partial sums, as in vl_raster
    double least, most;                // of the values

    // The mesh of a vertex density. A formula has one if all the vertex densities that it looks up are on that mesh,
    // and it looks them up at the point itself.
    vl_domain *mesh;
};

VL_INLINE bool vl_density_covers(const vl_density *density, const double *point) {
    bool inside = true;
    VL_ASSUME(density->dim <= 3);
    for (int k = 0; k < density->dim; k++) inside &= point[k] >= density->low[k] && point[k] <= density->high[k];
    return inside;
}

VL_INLINE double vl_raster_value(const vl_density *density, const double *point) {
    if (!vl_density_covers(density, point)) return 0;
    size_t pixel[2];
    for (int k = 0; k < 2; k++)
        pixel[k] = (size_t)vl_min((point[k] - density->low[k]) * density->scale[k], (double)density->shape[k] - 1);
    return density->values[pixel[1] * density->shape[0] + pixel[0]];
}

VL_INLINE double vl_lerp(double a, double b, double t) { return (1 - t) * a + t * b; }

// Interpolates along z in the four columns around the point, then along y, and then along x. A 2D grid has shape[2] =
// 1.
VL_INLINE double vl_grid_value(const vl_density *density, const double *point) {
    if (!vl_density_covers(density, point)) return 0;
    const size_t strides[3] = {density->shape[1] * density->shape[2], density->shape[2], 1};
    const double *corner = density->values;
    double fractions[3] = {0, 0, 0}, columns[4];
    for (int k = 0; k < density->dim; k++) {
        double place = (point[k] - density->low[k]) * density->scale[k];
        size_t below = (size_t)(int64_t)vl_min(place, (double)density->shape[k] - 2);
        fractions[k] = vl_min(place - (double)below, 1);
        corner += below * strides[k];
    }
    for (size_t c = 0; c < 4; c++) {
        const double *column = corner + c / 2 * strides[0] + c % 2 * strides[1];
        columns[c] = density->dim == 2 ? column[0] : vl_lerp(column[0], column[1], fractions[2]);
    }
    return vl_lerp(vl_lerp(columns[0], columns[1], fractions[1]), vl_lerp(columns[2], columns[3], fractions[1]),
                   fractions[0]);
}

// The gradient of the linear function with these values at a simplex's vertices. It comes from the dual basis of the
// edges, which a triangle completes with its normal.
VL_INLINE void vl_simplex_gradient(const vl_domain *mesh, const double *values, int32_t simplex, double *gradient) {
    double axes[3][3] = {{0}}, dual[3];
    const int32_t *vertices = vl_domain_simplex(mesh, simplex);
    const double *first = vl_domain_vertex(mesh, vertices[0]);
    for (int k = 0; k < mesh->dim; k++) {
        for (int e = 0; e < mesh->rank; e++) axes[e][k] = vl_domain_vertex(mesh, vertices[e + 1])[k] - first[k];
    }
    if (mesh->rank == 2) vl_cross(axes[0], axes[1], axes[2]);
    gradient[0] = gradient[1] = gradient[2] = 0;
    for (int e = 0; e < mesh->rank; e++) {
        vl_cross(axes[(e + 1) % 3], axes[(e + 2) % 3], dual);
        double rise = (values[vertices[e + 1]] - values[vertices[0]]) / vl_dot(dual, axes[e], 3);
        for (int k = 0; k < 3; k++) gradient[k] += rise * dual[k];
    }
}

// Interpolates the values at a simplex's vertices.
VL_INLINE double vl_simplex_value(const vl_domain *mesh, const double *values, int32_t simplex, const double *point) {
    const int32_t *vertices = vl_domain_simplex(mesh, simplex);
    double gradient[3], value = values[vertices[0]], least = value, most = value;
    vl_simplex_gradient(mesh, values, simplex, gradient);
    for (int k = 0; k < mesh->dim; k++) value += gradient[k] * (point[k] - vl_domain_vertex(mesh, vertices[0])[k]);
    for (int c = 1; c <= mesh->rank; c++) {
        least = vl_min(least, values[vertices[c]]);
        most = vl_max(most, values[vertices[c]]);
    }
    return vl_clamp(value, least, most); // against rounding in a sliver
}

// The pixels of a raster, or the intervals of a grid, along an axis.
VL_INLINE size_t vl_density_intervals(const vl_density *density, int axis) {
    return density->shape[axis] - (density->kind == VL_GRID);
}

// The samples of a raster or a grid that affect a box.
typedef struct vl_sample_block {
    size_t first[3], last[3]; // by axis
    bool outside, inside;     // the box lies wholly beyond the density's bounds, or wholly within them
} vl_sample_block;

VL_INLINE vl_sample_block vl_samples_in(const vl_density *density, const double *low, const double *high) {
    vl_sample_block block = {{0, 0, 0}, {0, 0, 0}, false, true};
    VL_ASSUME(density->dim <= 3);
    for (int k = 0; k < density->dim; k++) {
        block.outside |= low[k] > density->high[k] || high[k] < density->low[k];
        block.inside &= low[k] >= density->low[k] && high[k] <= density->high[k];
        double end = (double)density->shape[k] - 1, to = (high[k] - density->low[k]) * density->scale[k];
        block.first[k] = (size_t)vl_clamp((low[k] - density->low[k]) * density->scale[k], 0, end);
        block.last[k] = (size_t)vl_clamp(density->kind == VL_RASTER ? floor(to) : ceil(to), 0, end);
    }
    return block;
}

// Where a raster or a grid keeps the sample with these indices along the axes.
VL_INLINE size_t vl_sample_index(const vl_density *density, size_t x, size_t y, size_t z) {
    return density->kind == VL_RASTER ? y * density->shape[0] + x : (x * density->shape[1] + y) * density->shape[2] + z;
}

VL_INLINE void vl_samples_extremes(const vl_density *density, const vl_sample_block *block, double *least,
                                   double *most) {
    // The innermost loop follows the axis along which the samples are stored.
    bool raster = density->kind == VL_RASTER;
    int inner = raster ? 0 : 2, outer = 2 - inner;
    *least = INFINITY;
    *most = 0;
    for (size_t slab = block->first[outer]; slab <= block->last[outer]; slab++) {
        for (size_t y = block->first[1]; y <= block->last[1]; y++) {
            const double *row = density->values + vl_sample_index(density, raster ? 0 : slab, y, 0);
            for (size_t at = block->first[inner]; at <= block->last[inner]; at++) {
                *least = vl_min(row[at], *least);
                *most = vl_max(row[at], *most);
            }
        }
    }
}

// The steps of a constructor. It allocates a density, fills it in, and passes the outcome to vl_density_finish, which
// hands the density to `out` or destroys it, and returns `status`. The two setters refuse bad bounds and bad values.
vl_status vl_density_allocate(vl_context *context, vl_density_kind kind, vl_density **out);
vl_status vl_density_set_bounds(vl_density *density, int dim, const double *low, const double *high);
vl_status vl_density_set_values(vl_density *density, const double *values, size_t count);
vl_status vl_density_finish(vl_density *density, vl_status status, vl_density **out);

// Whether nothing is known of the density between its values at points: it is a source, or it takes a vertex density
// elsewhere than on that density's mesh.
bool vl_density_is_opaque(const vl_density *density, const vl_domain *domain);

// Completes a raster whose shape, bounds and pixels are set.
vl_status vl_raster_complete(vl_density *raster);

// The value of a raster, a grid or a vertex density, or NaN at a point that is not finite. For a vertex density,
// `simplex` holds the point; if it is negative, the result is the value at the mesh's closest point.
double vl_sampled_value(const vl_density *density, int32_t simplex, const double *point);

#endif
