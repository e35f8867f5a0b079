// The inside of a vl_density.
#ifndef VL_DENSITIES_DENSITY_H
#define VL_DENSITIES_DENSITY_H

#include "base/memory.h"
#include "kernel/raster.h"

typedef enum vl_density_kind { VL_FORMULA, VL_SOURCE, VL_RASTER, VL_GRID, VL_VERTEX } vl_density_kind;

enum { VL_BATCH = 320 }; // points that are evaluated together

struct vl_density {
    vl_context *context;
    int references;
    vl_density_kind kind;
    int dim;
    double low[3], high[3];

    // A formula: its terms, and the instructions that evaluate them in `memory_size` doubles.
    vl_term *terms;
    int32_t term_count, instruction_count, memory_size;
    int32_t *places; // of each term in that memory
    struct vl_instruction *instructions;

    vl_source *source;

    // A raster's pixels, with rows from the bottom; a grid's samples; or the values at a mesh's vertices.
    double *values;
    size_t shape[3];
    double scale[3]; // pixels or intervals a unit
    vl_pixel_run *runs[VL_RUN_LEVELS];
    vl_domain *mesh;
};

// These leave the density to be finished, or destroyed with vl_density_finish.
vl_status vl_density_allocate(vl_context *context, vl_density_kind kind, vl_density **out);
vl_status vl_density_set_bounds(vl_density *density, int dim, const double *low, const double *high);
vl_status vl_density_set_values(vl_density *density, const double *values, size_t count);
vl_status vl_density_finish(vl_density *density, vl_status status, vl_density **out);

static inline bool vl_density_covers(const vl_density *density, const double *point) {
    bool inside = true;
    for (int k = 0; k < density->dim; k++) inside &= point[k] >= density->low[k] && point[k] <= density->high[k];
    return inside;
}

double vl_raster_value(const vl_density *density, const double *point);
double vl_grid_value(const vl_density *density, const double *point);
double vl_vertex_value(const vl_density *density, int32_t simplex,
                       const double *point); // a negative simplex is looked up

// No value of a raster or a grid within the box is larger.
double vl_samples_bound(const vl_density *density, const double *low, const double *high);

#endif
