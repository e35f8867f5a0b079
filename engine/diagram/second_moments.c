// vl_diagram_second_moments: each cell's second moments of mass about its centroid, by a cell visitor. Without a
// density each piece is cut into simplices, whose moments have a closed form. With one, it is integrated again. Offsets
// are taken from the centroid, which the diagram already has, so that nothing cancels.
#include "diagram/cell_visitor.h"

typedef struct moments_job {
    vl_cell_visitor visitor;
    double *moments;
} moments_job;

// One piece's sums. Points are from the origin of its view.
typedef struct piece_sums {
    int rank, dim;
    double centroid[3];
    double *row; // the cell's upper triangle, row by row
} piece_sums;

// Adds `mass` times the outer product of an offset with itself.
static void add_outer_product(const piece_sums *sums, double mass, const double *offset) {
    double *entry = sums->row;
    VL_ASSUME(sums->dim <= 3);
    for (int i = 0; i < sums->dim; i++) {
        for (int j = i; j < sums->dim; j++, entry++) *entry += mass * offset[i] * offset[j];
    }
}

// Over a simplex with the corners p, the mean of x x' is (sum of p p' + (sum of p)(sum of p)') / (n (n + 1)), where n
// is the number of corners.
static void add_uniform_simplex(const piece_sums *sums, const vl_patch *simplex) {
    double weight = simplex->size / ((sums->rank + 1) * (sums->rank + 2)), total[3] = {0, 0, 0};
    for (int c = 0; c <= sums->rank; c++) {
        double offset[3];
        for (int k = 0; k < 3; k++) {
            offset[k] = simplex->corners[c][k] - sums->centroid[k];
            total[k] += offset[k];
        }
        add_outer_product(sums, weight, offset);
    }
    add_outer_product(sums, weight, total);
}

static void add_uniform_piece(const piece_sums *sums, const vl_domain *domain, const vl_cell_view *piece) {
    static const double no_offset[3] = {0, 0, 0};
    int32_t count = 0;
    const vl_simplex_corners *simplices = vl_view_triangulate(piece, &count);
    for (int32_t k = 0; k < count; k++) {
        const double *corners[4];
        vl_patch simplex;
        for (int c = 0; c < 4; c++) corners[c] = piece->points[simplices[k].corners[c]].v;
        vl_patch_set(&simplex, domain, corners, no_offset, piece->simplex);
        add_uniform_simplex(sums, &simplex);
    }
}

static vl_status add_piece_with_density(const piece_sums *sums, vl_density_evaluator *evaluator,
                                        const vl_cell_view *piece) {
    vl_integration_region region = vl_view_region(piece);
    vl_integrals unused;
    vl_mass_moments moments;
    memcpy(region.site, sums->centroid, sizeof region.site);
    VL_TRY(vl_evaluator_integrate(evaluator, &region, &unused, &moments));
    double *entry = sums->row;
    for (int i = 0; i < sums->dim; i++) {
        for (int j = i; j < sums->dim; j++, entry++) *entry += moments.second[i][j];
    }
    return VL_OK;
}

static size_t row_length(int dim) { return dim == 2 ? 3 : 6; }

static vl_status add_piece(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    const vl_diagram *diagram = visit->diagram;
    const vl_integrals *cell = &diagram->cells[piece->slot];
    if (!(cell->mass > 0)) return VL_OK;
    size_t site = (size_t)diagram->index.site_in[piece->slot];
    piece_sums sums = {.rank = piece->rank == 2 ? 2 : 3,
                       .dim = piece->dim == 2 ? 2 : 3,
                       .row = ((moments_job *)visitor)->moments + site * row_length(piece->dim)};
    for (int k = 0; k < sums.dim; k++) {
        double anchor = vl_anchor(&diagram->index.tree, piece->slot, k) - piece->origin[k];
        sums.centroid[k] = anchor + cell->moment[k] / cell->mass;
    }
    if (visit->evaluator) return add_piece_with_density(&sums, visit->evaluator, piece);
    add_uniform_piece(&sums, diagram->domain, piece);
    return VL_OK;
}

vl_status vl_diagram_second_moments(vl_diagram *diagram, double *moments) {
    moments_job job = {{.visit_piece = add_piece, .density = VL_INTEGRATE_DENSITY}, moments};
    memset(moments, 0, (size_t)diagram->index.count * row_length(diagram->domain->dim) * sizeof *moments);
    return vl_for_each_cell(diagram, &job.visitor);
}
