// The measures of a point set's quality, behind vl_analyze. This file computes those that come from the Voronoi
// diagram: the distances to nearest neighbours, the bond-orientational order, and the valences. discrepancy.c and
// spectrum.c add the others. Each is a mean over the sets.
#include "analysis/sets.h"
#include "diagram/diagram.h"
#include "geometry/bvh.h"
#include "geometry/closest_point.h"
#include "search/nearest.h"

enum { SITES_PER_TASK = 1024 };

typedef struct metrics_job {
    vl_job base;
    vl_diagram *diagram;
    double *nearest, *bond_orders; // by slot; one allocation
} metrics_job;

// The distance to the nearest other site. The search starts from a neighbouring slot, which is close in space too.
static double nearest_distance(const vl_tree *tree, int32_t slot, const double *site) {
    int dim = tree->dim == 2 ? 2 : 3;
    vl_query query = {0};
    vl_plane_id best = vl_plane_id_of(slot > 0 ? slot - 1 : 1, VL_HOME_IMAGE);
    if (tree->count == 1) return 0;
    vl_query_at(&query, site, NULL, dim);
    if (dim == 2) vl_tree_nearest(tree, &query, slot, 2, &best);
    if (dim == 3) vl_tree_nearest(tree, &query, slot, 3, &best);
    return sqrt(vl_query_square(&query, tree, best, dim));
}

// On a surface, sets two orthonormal vectors in the plane of the triangle that is closest to the site.
static void tangents(const vl_domain *domain, const double *site, double (*axes)[3]) {
    if (domain->kind != VL_SURFACE) return;
    const double *corners[4];
    double offset[3], normal[3];
    vl_domain_corners_in(domain, vl_closest_simplex(domain, site, -1, offset), 2, 3, corners);
    for (int k = 0; k < 6; k++) axes[k / 3][k % 3] = corners[1 + k / 3][k % 3] - corners[0][k % 3];
    vl_cross(axes[0], axes[1], normal);
    for (int a = 0; a < 2; a++) {
        if (a == 1) vl_cross(normal, axes[0], axes[1]);
        double length = hypot(hypot(axes[a][0], axes[a][1]), axes[a][2]);
        for (int k = 0; k < 3; k++) axes[a][k] /= length;
    }
}

// The unit vector from the site to its neighbour across a facet.
static void direction_of(const vl_diagram *diagram, const double *site, const vl_facet *facet, double *unit) {
    vl_tree_offset(&diagram->index.tree, site, vl_facet_plane_id(diagram, facet), diagram->domain->dim == 2 ? 2 : 3,
                   unit);
    double length = hypot(hypot(unit[0], unit[1]), unit[2]);
    for (int k = 0; k < 3; k++) unit[k] /= length;
}

// The sixfold order of the directions to a site's neighbours. In a plane it is |mean of exp(6 i angle)|. In a volume it
// is Steinhardt's q6, whose square is the mean over pairs of directions of the Legendre polynomial P6 of their cosine.
static double bond_order(const vl_diagram *diagram, int32_t slot, const double *site) {
    const vl_facet *facets = diagram->facets + diagram->first_facet[slot];
    size_t count = diagram->first_facet[slot + 1] - diagram->first_facet[slot];
    double axes[2][3] = {{1, 0, 0}, {0, 1, 0}}, sum[2] = {0, 0};
    bool flat = diagram->domain->rank == 2;
    if (count == 0) return 0;
    tangents(diagram->domain, site, axes);
    for (size_t i = 0; i < count; i++) {
        double u[3] = {0, 0, 0};
        direction_of(diagram, site, &facets[i], u);
        if (flat) {
            double angle = 6 * atan2(vl_dot(u, axes[1], 3), vl_dot(u, axes[0], 3));
            sum[0] += cos(angle);
            sum[1] += sin(angle);
        }
        for (size_t j = 0; !flat && j <= i; j++) {
            double v[3] = {0, 0, 0};
            direction_of(diagram, site, &facets[j], v);
            double c = vl_dot(u, v, 3) * vl_dot(u, v, 3);
            sum[0] += (j < i ? 2 : 1) * (((231 * c - 315) * c + 105) * c - 5) / 16;
        }
    }
    return (flat ? hypot(sum[0], sum[1]) : sqrt(vl_max(sum[0], 0))) / (double)count;
}

static vl_status measure_sites(vl_job *base, vl_task task) {
    const metrics_job *job = (metrics_job *)base;
    for (int32_t slot = (int32_t)task.first; slot < task.end; slot++) {
        double site[3] = {0, 0, 0};
        vl_index_position(&job->diagram->index, slot, site);
        job->nearest[slot] = nearest_distance(&job->diagram->index.tree, slot, site);
        job->bond_orders[slot] = bond_order(job->diagram, slot, site);
    }
    return VL_OK;
}

// The tree holds only one of several equal sites. That one is at distance 0 from its nearest neighbour.
static vl_status mark_duplicates(const metrics_job *job) {
    const vl_index *index = &job->diagram->index;
    for (int32_t slot = index->first_spare; slot < index->slots; slot++) {
        double point[3] = {0, 0, 0};
        size_t twin = 0;
        if (index->site_in[slot] < 0) continue;
        vl_index_position(index, slot, point);
        VL_TRY(vl_diagram_locate(job->diagram, point, &twin));
        job->nearest[index->slot_of[twin]] = 0;
    }
    return VL_OK;
}

// Adds `set_weight` times one set's measures to `out`. Sites with empty cells count only in the distances.
static vl_status add_cells(metrics_job *job, double set_weight, vl_figures *out) {
    const vl_diagram *diagram = job->diagram;
    int32_t slots = diagram->index.tree.count, cells = 0;
    job->nearest = VL_NEW(diagram->context, double, 2 * (size_t)slots);
    VL_TRY_MEMORY(diagram->context, job->nearest);
    job->bond_orders = job->nearest + slots;
    VL_TRY(vl_diagram_need_facets(job->diagram));
    VL_TRY(vl_parallel_for(&job->base, slots, SITES_PER_TASK));
    VL_TRY(mark_duplicates(job));
    double unit = vl_packing_distance(diagram->domain, diagram->index.count), least = INFINITY;
    double distance_sum = 0, order_sum = 0, valence_sum = 0;
    double valences[VL_VALENCES] = {0};
    for (int32_t slot = 0; slot < slots; slot++) {
        least = vl_min(least, job->nearest[slot]);
        distance_sum += job->nearest[slot];
        if (diagram->cells[slot].measure == 0) continue;
        size_t count = diagram->first_facet[slot + 1] - diagram->first_facet[slot];
        cells++;
        order_sum += job->bond_orders[slot];
        valence_sum += (double)count;
        valences[count < VL_VALENCES ? count : VL_VALENCES - 1]++;
    }
    out->radius += set_weight * least / unit;
    out->mean_radius += set_weight * distance_sum / diagram->index.count / unit;
    out->q6 += set_weight * (order_sum / cells);
    out->valence += set_weight * (valence_sum / cells);
    for (int k = 0; k < VL_VALENCES; k++) out->valences[k] += set_weight * (valences[k] / cells);
    return VL_OK;
}

static vl_status add_set(vl_domain *domain, const vl_site_sets *sets, size_t k, vl_figures *out) {
    vl_sites bare = vl_sites_bare(sets->sets[k]);
    vl_diagram *diagram = NULL;
    double set_weight = 1 / (double)sets->count, discrepancy = NAN;
    if (domain->kind == VL_BOX) VL_TRY(vl_star_discrepancy(domain, &bare, &discrepancy));
    out->discrepancy += set_weight * discrepancy;
    VL_TRY(vl_diagram_create(domain, &bare, &(vl_diagram_options){.backend = sets->backend, .threads = sets->threads},
                             &diagram));
    metrics_job job = {vl_diagram_job(diagram, measure_sites), diagram, NULL, NULL};
    vl_status status = add_cells(&job, set_weight, out);
    vl_free(job.nearest);
    vl_diagram_destroy(diagram);
    return status;
}

vl_status vl_analyze(vl_domain *domain, const vl_site_sets *sets, vl_figures *out) {
    double count = 0;
    VL_TRY(vl_sets_check(domain, sets, 2, &count));
    VL_TRY(vl_domain_need_bvh(domain));
    *out = (vl_figures){.nyquist = NAN, .oscillation = NAN};
    for (size_t k = 0; k < sets->count; k++) VL_TRY(add_set(domain, sets, k, out));
    return domain->kind == VL_BOX && domain->dim == 2 ? vl_spectral_figures(domain, sets, count, out) : VL_OK;
}
