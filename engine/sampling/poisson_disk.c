// Maximal Poisson-disk samples. Darts fill most of the domain. What they leave uncovered lies around corners of the
// restricted Voronoi cells, and is filled from there (Yan and Wonka 2013). The radius is chosen to fall a little short
// of the count, and the last sites go into the largest holes, which keeps the set maximal for a slightly lesser radius.
#include "diagram/cell_visitor.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "sampling/disks.h"
#include "sampling/sampling.h"

#include <stdlib.h>

enum { DARTS_A_SITE = 8, DARTS_AT_ONCE = 1 << 20 };

// A corner of a cell, and a random point on the way from it into the cell that is still uncovered.
typedef struct hole {
    vl_disk corner, dart;
    double clearance, order;
} hole;

typedef struct sampler {
    vl_cell_visitor visitor;
    const vl_diagram *diagram; // whose holes are being listed
    double least;              // the clearance of the holes that are being listed
    vl_domain *domain;
    const vl_sampling *options;
    vl_bound_density *bound_density; // or NULL
    double mean;                     // of the density
    vl_disks disks;
    vl_random random;
    VL_LIST(hole) holes;
} sampler;

// Sets the radius, to 0 where there is no density. False after a failure.
static bool size_disk(const sampler *s, vl_disk *disk) {
    const vl_domain *domain = s->domain;
    disk->radius = s->disks.unit;
    disk->reach = INFINITY;
    if (!s->bound_density) return true;
    double value = 0;
    if (vl_evaluator_value(s->bound_density->evaluators, disk->center, NULL, &value) != VL_OK) return false;
    disk->radius *= value > 0 ? vl_clamp(pow(s->mean / value, 1.0 / domain->rank), 0x1p-30, 0x1p30) : 0;
    return true;
}

static bool try_disk(sampler *s, const vl_disk *disk, double clearance) {
    return disk->radius == 0 || vl_disks_clearance(&s->disks, disk, clearance) < clearance ||
           vl_disks_add(&s->disks, *disk);
}

static vl_status throw_darts(sampler *s, double count) {
    vl_sampling sampling = *s->options;
    for (size_t left = (size_t)(DARTS_A_SITE * count) + 1; left > 0; left -= sampling.count) {
        vl_sites *darts = NULL;
        bool fine = true;
        sampling.count = left < DARTS_AT_ONCE ? left : DARTS_AT_ONCE;
        sampling.seed = vl_random_bits(&s->random);
        VL_TRY(vl_sites_random(s->domain, &sampling, &darts));
        for (ptrdiff_t k = 0; fine && k < darts->count; k++) {
            vl_disk disk = {0};
            memcpy(disk.center, darts->points + k * darts->dim, (size_t)darts->dim * sizeof(double));
            fine = size_disk(s, &disk) && try_disk(s, &disk, 1);
        }
        vl_sites_destroy(darts);
        if (!fine) return vl_no_memory(s->domain->context);
    }
    return VL_OK;
}

static vl_status to_sites(const sampler *s, vl_sites **out) {
    size_t dim = (size_t)s->domain->dim;
    VL_TRY(vl_sites_allocate(s->domain->context, (int)dim, s->disks.all.count, false, out));
    for (size_t k = 0; k < s->disks.all.count; k++)
        memcpy((*out)->points + k * dim, s->disks.all.at[k].center, dim * sizeof(double));
    return VL_OK;
}

static bool disk_at(const sampler *s, const vl_cell_view *cell, const double *from_site, vl_disk *disk) {
    double point[3] = {0, 0, 0};
    for (int k = 0; k < (s->domain->dim == 2 ? 2 : 3); k++) point[k] = cell->site[k] + from_site[k];
    if (s->domain->kind == VL_BOX) {
        vl_domain_closest(s->domain, point, -1, disk->center);
    } else {
        if (cell->simplex >= 0) vl_settle_point(s->domain, cell->simplex, point);
        memcpy(disk->center, point, sizeof point);
    }
    return size_disk(s, disk);
}

// Aims at a random mix of the corner's neighbours, and stops before the site's disk. Large holes tend to go first.
static bool add_dart(sampler *s, const vl_cell_view *cell, int32_t corner, double radius, hole *h) {
    double start[3] = {0, 0, 0}, way[3] = {0, 0, 0}, total = 0;
    vl_view_corner_from_site(cell, corner, start);
    for (int e = 0; e < cell->rank; e++) {
        double end[3] = {0, 0, 0}, share = -log(1 - vl_random_unit(&s->random)) + 1e-9;
        vl_view_corner_from_site(cell, cell->corners[corner].next[e], end);
        for (int k = 0; k < 3; k++) way[k] += share * (end[k] - start[k]);
        total += share;
    }
    double along = -vl_dot(start, way, 3), excess = vl_dot(start, start, 3) - radius * radius;
    double root = along * along - vl_dot(way, way, 3) * excess;
    double length = along > 0 && root > 0 ? vl_clamp(excess / (along + sqrt(root)), 0, 1 / total) : 1 / total;
    length *= pow(vl_random_unit(&s->random), 1.0 / cell->rank);
    for (int k = 0; k < 3; k++) start[k] += length * way[k];
    h->order = -log(1 - vl_random_unit(&s->random)) / pow(excess / (radius * radius) + 1e-30, cell->rank);
    return disk_at(s, cell, start, &h->dart);
}

// Lists the corners that are clear enough, and raises the site's reach to cover the piece.
static bool list_holes(sampler *s, const vl_cell_view *cell, int32_t site) {
    vl_disk *own = &s->disks.all.at[site];
    double least = s->least;
    for (int32_t corner = 0; corner < cell->corner_count; corner++) {
        hole h = {0};
        double offset[3] = {0, 0, 0};
        vl_view_corner_from_site(cell, corner, offset);
        double distance = sqrt(vl_dot(offset, offset, 3)), radius = own->radius;
        h.clearance = distance / radius;
        if ((s->bound_density || h.clearance >= least) && !disk_at(s, cell, offset, &h.corner)) return false;
        if (s->bound_density) {
            radius = vl_min(radius, h.corner.radius);
            h.clearance = radius > 0 ? distance / radius : 0;
        }
        if (h.clearance >= least) h.clearance = vl_disks_clearance(&s->disks, &h.corner, least);
        own->reach = vl_max(own->reach, vl_min(distance / own->radius, 1));
        if (h.clearance < least) continue;
        own->reach = vl_max(own->reach, h.clearance);
        h.order = -h.clearance;
        if (least == 1 && !add_dart(s, cell, corner, radius, &h)) return false;
        if (!VL_PUSH(s->domain->context, s->holes, h)) return false;
    }
    return true;
}

static vl_status survey_piece(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    sampler *s = (sampler *)visitor;
    VL_TRY_MEMORY(s->domain->context, list_holes(s, piece, visit->diagram->index.site_in[piece->slot]));
    return VL_OK;
}

static int by_order(const void *left, const void *right) {
    const hole *a = left, *b = right;
    for (int k = 0; k < 3 && a->order == b->order; k++) {
        if (a->corner.center[k] != b->corner.center[k]) return a->corner.center[k] < b->corner.center[k] ? -1 : 1;
    }
    return (a->order > b->order) - (a->order < b->order);
}

// Cells only shrink, so one that had no hole has none.
static bool may_have_holes(vl_cell_visitor *visitor, int32_t slot) {
    sampler *s = (sampler *)visitor;
    int32_t site = s->diagram->index.site_in[slot];
    if (s->disks.all.at[site].reach < s->least) return false;
    s->disks.all.at[site].reach = 0;
    return true;
}

static vl_status find_holes(sampler *s, double least) {
    vl_sites *sites = NULL;
    vl_diagram *diagram = NULL;
    s->holes.count = 0;
    s->least = least;
    VL_TRY(to_sites(s, &sites));
    vl_diagram_options options = {.backend = VL_CPU, .threads = s->options->threads};
    vl_status status = vl_diagram_create(s->domain, sites, &options, &diagram);
    s->diagram = diagram;
    if (status == VL_OK) status = vl_for_each_cell(diagram, &s->visitor);
    if (s->holes.count > 1) qsort(s->holes.at, s->holes.count, sizeof(hole), by_order);
    vl_diagram_destroy(diagram);
    vl_sites_destroy(sites);
    return status;
}

// `count` is about how many sites will fit.
static vl_status saturate(sampler *s, double radius, double count) {
    vl_disks_clear(&s->disks);
    s->disks.unit = radius;
    VL_TRY(throw_darts(s, count));
    for (size_t before = 0; s->disks.all.count > before;) {
        before = s->disks.all.count;
        VL_TRY(find_holes(s, 1));
        for (size_t k = 0; k < 2 * s->holes.count; k++) {
            const hole *h = &s->holes.at[k % s->holes.count];
            if (!try_disk(s, k < s->holes.count ? &h->dart : &h->corner, 1)) return vl_no_memory(s->domain->context);
        }
    }
    return VL_OK;
}

// The last few go in one at a time, each into the very largest hole.
static vl_status top_up(sampler *s, size_t count) {
    for (double least = 0.96; s->disks.all.count < count;) {
        size_t missing = count - s->disks.all.count, end = count - (missing <= 4 ? missing - 1 : missing / 4 + 1);
        VL_TRY(find_holes(s, least));
        if (s->holes.count == 0 && (least *= least) < 1e-6)
            return vl_refuse(s->domain->context, "the density leaves no room for so many sites");
        for (size_t k = 0; k < s->holes.count && s->disks.all.count < end; k++) {
            if (!try_disk(s, &s->holes.at[k].corner, s->holes.at[k].clearance)) return vl_no_memory(s->domain->context);
        }
    }
    return VL_OK;
}

static vl_status sample(sampler *s) {
    int rank = s->domain->rank;
    // Saturated disks cover 0.547 of the plane, and balls 0.384 of space.
    double capacity = s->domain->measure * (rank == 2 ? 0.547 * 4 / M_PI : 0.384 * 6 / M_PI);
    double count = (double)s->options->count, radius = s->options->radius;
    if (radius > 0) {
        count = capacity / pow(radius, rank);
        if (count <= VL_MAX_COUNT) return saturate(s, radius, count);
        return vl_refuse(s->domain->context, "this radius gives more sites than the limit of %d", VL_MAX_COUNT);
    }
    if (count == 0) return VL_OK;
    double aim = vl_max(0.985 * count - 0.3 * sqrt(count), 0.8);
    radius = pow(capacity / aim, 1.0 / rank);
    for (int tries = 0; tries < 100; tries++) {
        VL_TRY(saturate(s, radius, count));
        double found = (double)s->disks.all.count;
        if (found == 0) break;
        if (found <= count && (found >= 0.96 * aim - 1 || tries > 5)) return top_up(s, s->options->count);
        radius *= pow(found / aim, (tries < 3 ? 1.0 : 1.5) / rank);
    }
    return vl_refuse(s->domain->context, "found no radius that gives this many sites");
}

static vl_status sample_density(sampler *s) {
    vl_sites *one = NULL;
    vl_diagram *whole = NULL;
    vl_diagram_options options = {.backend = VL_CPU, .threads = 1, .density = s->options->density, .accuracy = 1e-2};
    VL_TRY(vl_sites_create(s->domain->context, s->domain->dim, 1, s->domain->low, NULL, &one));
    vl_status status = vl_diagram_create(s->domain, one, &options, &whole);
    if (status == VL_OK) s->bound_density->integrand.mean = s->mean = whole->total.mass / s->domain->measure;
    vl_diagram_destroy(whole);
    vl_sites_destroy(one);
    return status == VL_OK ? sample(s) : status;
}

vl_status vl_sites_poisson_disk(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    if (!(options->radius >= 0 && options->radius <= VL_MAX_COORDINATE))
        return vl_refuse(domain->context, "the radius must be a positive number");
    if (options->count > VL_MAX_COUNT)
        return vl_refuse(domain->context, "there are more sites than the limit of %d", VL_MAX_COUNT);
    vl_bound_density bound_density;
    sampler s = {.visitor = {.visit_piece = survey_piece, .wants_cell = may_have_holes, .sequential = true},
                 .domain = vl_domain_retain(domain), // a source may destroy it
                 .options = options,
                 .bound_density = options->density ? &bound_density : NULL,
                 .disks.domain = domain,
                 .random = vl_random_stream(options->seed, 0)};
    vl_status status =
        s.bound_density ? vl_bound_density_open(&bound_density, options->density, domain, 1) : sample(&s);
    if (s.bound_density) status = vl_bound_density_close(&bound_density, status == VL_OK ? sample_density(&s) : status);
    if (status == VL_OK) status = to_sites(&s, out);
    vl_disks_clear(&s.disks);
    vl_free(s.holes.at);
    vl_domain_destroy(domain);
    return status;
}
