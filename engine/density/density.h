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

struct vl_density {
    vl_context *context;
    int references;
    vl_density_kind kind;
    int dim; // or 0 for a formula or a source, which have no bounds either
    double low[3], high[3];

    // A formula: its terms, and the instructions that evaluate them in `memory_size` doubles.
    vl_term *terms;
    int32_t term_count, instruction_count, memory_size;
    int32_t *places; // the offset of each term in that memory
    struct vl_instruction *instructions;

    // NULL, except in a device's copy, which has little scratch and so reuses it: the row of scratch in which each term
    // leaves its value. The terms' operands then name rows too.
    const int32_t *term_rows;

    vl_source *source;

    // A raster's pixels, with rows from the bottom; a grid's samples; or the values at a mesh's vertices.
    double *values;
    size_t shape[3];
    double scale[3];                   // pixels or grid intervals per unit of length
    vl_pixel_run *runs[VL_RUN_LEVELS]; // a raster's partial sums, as in vl_raster
    vl_domain *mesh;                   // of a vertex density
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

// Interpolates the values at a simplex's vertices. The barycentric coordinates come from the dual basis of its edges,
// which a triangle completes with its normal.
VL_INLINE double vl_simplex_value(const vl_domain *mesh, const double *values, int32_t simplex, const double *point) {
    double axes[3][3] = {{0}}, offset[3] = {0, 0, 0}, dual[3];
    const int32_t *vertices = vl_domain_simplex(mesh, simplex);
    const double *first = vl_domain_vertex(mesh, vertices[0]);
    for (int k = 0; k < mesh->dim; k++) {
        offset[k] = point[k] - first[k];
        for (int e = 0; e < mesh->rank; e++) axes[e][k] = vl_domain_vertex(mesh, vertices[e + 1])[k] - first[k];
    }
    if (mesh->rank == 2) vl_cross(axes[0], axes[1], axes[2]);
    double start = values[vertices[0]], value = start, least = start, most = start;
    for (int e = 0; e < mesh->rank; e++) {
        double corner = values[vertices[e + 1]];
        vl_cross(axes[(e + 1) % 3], axes[(e + 2) % 3], dual);
        value += (corner - start) * (vl_dot(dual, offset, 3) / vl_dot(dual, axes[e], 3));
        least = vl_min(least, corner);
        most = vl_max(most, corner);
    }
    return vl_clamp(value, least, most); // against rounding in a sliver
}

// The steps of a constructor. It allocates a density, fills it in, and passes the outcome to vl_density_finish, which
// hands the density to `out` or destroys it, and returns `status`. The two setters refuse bad bounds and bad values.
vl_status vl_density_allocate(vl_context *context, vl_density_kind kind, vl_density **out);
vl_status vl_density_set_bounds(vl_density *density, int dim, const double *low, const double *high);
vl_status vl_density_set_values(vl_density *density, const double *values, size_t count);
vl_status vl_density_finish(vl_density *density, vl_status status, vl_density **out);

// The value of a vertex density at a point of a simplex. If that is negative, it is the value at the mesh's closest
// point.
double vl_vertex_value(const vl_density *density, int32_t simplex, const double *point);

// An upper bound on a raster or a grid within a box: the largest sample that affects the box.
double vl_samples_bound(const vl_density *density, const double *low, const double *high);

#endif
