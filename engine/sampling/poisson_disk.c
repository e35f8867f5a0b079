// Maximal Poisson-disk samples, behind vl_sites_poisson_disk. Dart throwing fills most of the domain. What it leaves
// uncovered lies around corners of the restricted Voronoi cells, and is filled from there (Yan and Wonka 2013). With a
// density, the radius varies so that the sites follow it.
//
// Given a count instead of a radius, it searches for a radius that falls a little short of the count. The last sites
// then go into the largest holes, which keeps the set maximal for a slightly smaller radius.
#include "diagram/cell_visitor.h"
#include "geometry/closest_point.h"
#include "geometry/sites.h"
#include "sampling/disks.h"
#include "sampling/sampling.h"

#include <stdlib.h>

// Unless a reason is given, the values below are empirical, and trade time against how near the radius comes to the
// best.
enum {
    DARTS_A_SITE = 8,        // later darts nearly all miss, and a diagram finds the holes more cheaply
    DARTS_AT_ONCE = 1 << 20, // bounds their memory
    SINGLE_INSERTIONS = 4,   // the last sites, each of which gets a diagram of its own
    MOST_RADIUS_TRIES = 100,
    GENTLE_TRIES = 3,   // after these the radius is overcorrected, to get out of a cycle
    EXACTING_TRIES = 6, // after these any shortfall is topped up
};

// At saturation, random sequential disks cover this fraction of the plane, and balls this fraction of space.
#define PLANE_COVERAGE 0.547
#define SPACE_COVERAGE 0.384

// The radius is chosen for this fraction of the count, less this many times its square root for the random variation,
// and for at least the last value. A set with less than LEAST_YIELD of that target is drawn again.
#define TARGET_FRACTION 0.985
#define TARGET_DEVIATIONS 0.3
#define LEAST_TARGET 0.8
#define LEAST_YIELD 0.96
#define OVERCORRECTION 1.5

// Topping up starts with holes of this clearance, and squares it whenever there are none, down to the second value.
#define FIRST_TOP_UP_CLEARANCE 0.96
#define LAST_TOP_UP_CLEARANCE 1e-6

#define MOST_RADIUS_RATIO 0x1p30 // to the typical radius, either way, which keeps a disk within the hash's levels
#define MEAN_ACCURACY 1e-2       // the density's mean only scales the radii

// A hole: a corner of a cell that the disks leave uncovered, or nearly so.
typedef struct uncovered_corner {
    vl_disk corner;
    vl_disk dart; // a random point near the corner, outside the disk of the cell's site; only while saturating
    double clearance;
    double priority; // the lowest is filled first
} uncovered_corner;

typedef struct disk_sampler {
    vl_cell_visitor visitor;
    const vl_diagram *diagram; // whose holes are being listed
    double least_clearance;    // of the holes that are being listed
    vl_domain *domain;
    const vl_sampling *options;
    vl_bound_density *bound_density; // or NULL
    double mean;                     // of the density
    vl_disks disks;
    vl_random random;
    VL_LIST(uncovered_corner) holes;
} disk_sampler;

// Completes a disk whose centre is set. Its radius is 0 where the density is.
static vl_status set_radius(const disk_sampler *sampler, vl_disk *disk) {
    disk->radius = sampler->disks.typical_radius;
    disk->clearance_bound = INFINITY;
    if (!sampler->bound_density) return VL_OK;
    double value = 0;
    VL_TRY(vl_evaluator_value(sampler->bound_density->evaluators, disk->center, NULL, &value));
    double ratio = value > 0 ? pow(sampler->mean / value, 1.0 / sampler->domain->rank) : 0;
    disk->radius *= value > 0 ? vl_clamp(ratio, 1 / MOST_RADIUS_RATIO, MOST_RADIUS_RATIO) : 0;
    return VL_OK;
}

// Adds the disk if it has a radius, and at least this clearance.
static vl_status try_disk(disk_sampler *sampler, const vl_disk *disk, double clearance) {
    if (disk->radius == 0 || vl_disks_clearance(&sampler->disks, disk, clearance) < clearance) return VL_OK;
    VL_TRY_MEMORY(sampler->domain->context, vl_disks_add(&sampler->disks, *disk));
    return VL_OK;
}

static vl_status try_darts(disk_sampler *sampler, const vl_sites *darts) {
    for (ptrdiff_t k = 0; k < darts->count; k++) {
        vl_disk disk = {0};
        memcpy(disk.center, darts->points + k * darts->dim, (size_t)darts->dim * sizeof(double));
        VL_TRY(set_radius(sampler, &disk));
        VL_TRY(try_disk(sampler, &disk, 1));
    }
    return VL_OK;
}

static vl_status throw_darts(disk_sampler *sampler, double count) {
    vl_sampling sampling = *sampler->options;
    for (size_t left = (size_t)(DARTS_A_SITE * count) + 1; left > 0; left -= sampling.count) {
        vl_sites *darts = NULL;
        sampling.count = left < DARTS_AT_ONCE ? left : DARTS_AT_ONCE;
        sampling.seed = vl_random_bits(&sampler->random);
        VL_TRY(vl_sites_random(sampler->domain, &sampling, &darts));
        vl_status status = try_darts(sampler, darts);
        vl_sites_destroy(darts);
        VL_TRY(status);
    }
    return VL_OK;
}

static vl_status to_sites(const disk_sampler *sampler, vl_sites **out) {
    size_t dim = (size_t)sampler->domain->dim;
    VL_TRY(vl_sites_allocate(sampler->domain->context, (int)dim, sampler->disks.all.count, false, out));
    for (size_t k = 0; k < sampler->disks.all.count; k++)
        memcpy((*out)->points + k * dim, sampler->disks.all.at[k].center, dim * sizeof(double));
    return VL_OK;
}

// Makes the disk at an offset from the cell's site. Its centre is put in the domain, against rounding and periodic
// images.
static vl_status disk_at(const disk_sampler *sampler, const vl_cell_view *cell, const double *from_site,
                         vl_disk *disk) {
    double point[3] = {0, 0, 0};
    for (int k = 0; k < (sampler->domain->dim == 2 ? 2 : 3); k++) point[k] = cell->site[k] + from_site[k];
    if (sampler->domain->kind == VL_BOX) {
        vl_domain_closest(sampler->domain, point, -1, disk->center);
    } else {
        if (cell->simplex >= 0) vl_settle_point(sampler->domain, cell->simplex, point);
        memcpy(disk->center, point, sizeof point);
    }
    return set_radius(sampler, disk);
}

// Sets a hole's dart and its priority. The dart lies on a ray from the corner into the piece, before the ray meets the
// site's disk of this radius.
static vl_status add_dart(disk_sampler *sampler, const vl_cell_view *cell, int32_t corner, double radius,
                          uncovered_corner *hole) {
    double start[3] = {0, 0, 0}, direction[3] = {0, 0, 0}, total = 0;
    vl_view_corner_from_site(cell, corner, start);
    // Normalised exponential weights give a uniform mix of the neighbouring corners. The small term keeps their sum
    // positive.
    for (int e = 0; e < cell->rank; e++) {
        double end[3] = {0, 0, 0}, weight = -log(1 - vl_random_unit(&sampler->random)) + 1e-9;
        vl_view_corner_from_site(cell, cell->corners[corner].next[e], end);
        for (int k = 0; k < 3; k++) direction[k] += weight * (end[k] - start[k]);
        total += weight;
    }
    // The ray ends at that mix, or at the first root of |start + length direction| = radius.
    double along = -vl_dot(start, direction, 3), excess = vl_dot(start, start, 3) - radius * radius;
    double root = along * along - vl_dot(direction, direction, 3) * excess;
    double length = along > 0 && root > 0 ? vl_clamp(excess / (along + sqrt(root)), 0, 1 / total) : 1 / total;
    length *= pow(vl_random_unit(&sampler->random), 1.0 / cell->rank);
    for (int k = 0; k < 3; k++) start[k] += length * direction[k];
    // An exponential waiting time whose rate grows with the hole's size, so that large holes tend to go first.
    hole->priority = -log(1 - vl_random_unit(&sampler->random)) / pow(excess / (radius * radius) + 1e-30, cell->rank);
    return disk_at(sampler, cell, start, &hole->dart);
}

// Lists a piece's corners that have enough clearance, and raises its site's bound on the clearance to cover them.
static vl_status list_holes(vl_cell_visitor *visitor, const vl_cell_view *piece, const vl_visit *visit) {
    disk_sampler *sampler = (disk_sampler *)visitor;
    vl_context *context = sampler->domain->context;
    vl_disk *own = &sampler->disks.all.at[visit->diagram->index.site_in[piece->slot]];
    double least = sampler->least_clearance;
    for (int32_t corner = 0; corner < piece->corner_count; corner++) {
        uncovered_corner hole = {0};
        double offset[3] = {0, 0, 0};
        vl_view_corner_from_site(piece, corner, offset);

        // The clearance from the cell's own site rules out most corners. The rest are tested against all disks.
        double distance = sqrt(vl_dot(offset, offset, 3)), radius = own->radius;
        hole.clearance = distance / radius;
        if (sampler->bound_density || hole.clearance >= least) VL_TRY(disk_at(sampler, piece, offset, &hole.corner));
        if (sampler->bound_density) {
            radius = vl_min(radius, hole.corner.radius);
            hole.clearance = radius > 0 ? distance / radius : 0;
        }
        if (hole.clearance >= least) hole.clearance = vl_disks_clearance(&sampler->disks, &hole.corner, least);
        own->clearance_bound = vl_max(own->clearance_bound, vl_min(distance / own->radius, 1));
        if (hole.clearance < least) continue;

        // While saturating, holes are filled in a random order. While topping up, the largest go first.
        own->clearance_bound = vl_max(own->clearance_bound, hole.clearance);
        hole.priority = -hole.clearance;
        if (least == 1) VL_TRY(add_dart(sampler, piece, corner, radius, &hole));
        VL_TRY_MEMORY(context, VL_PUSH(context, sampler->holes, hole));
    }
    return VL_OK;
}

// Ties go by position, so that the order does not depend on the implementation of qsort.
static int by_priority(const void *left, const void *right) {
    const uncovered_corner *a = left, *b = right;
    for (int k = 0; k < 3 && a->priority == b->priority; k++) {
        if (a->corner.center[k] != b->corner.center[k]) return a->corner.center[k] < b->corner.center[k] ? -1 : 1;
    }
    return (a->priority > b->priority) - (a->priority < b->priority);
}

// Cells only shrink, so one that had no hole has none now. A cell that is visited gets its bound anew.
static bool may_have_holes(vl_cell_visitor *visitor, int32_t slot) {
    disk_sampler *sampler = (disk_sampler *)visitor;
    int32_t site = sampler->diagram->index.site_in[slot];
    if (sampler->disks.all.at[site].clearance_bound < sampler->least_clearance) return false;
    sampler->disks.all.at[site].clearance_bound = 0;
    return true;
}

// Lists the corners of the disks' Voronoi cells that have at least this clearance, by priority.
static vl_status find_holes(disk_sampler *sampler, double least_clearance) {
    vl_sites *sites = NULL;
    vl_diagram *diagram = NULL;
    sampler->holes.count = 0;
    sampler->least_clearance = least_clearance;
    VL_TRY(to_sites(sampler, &sites));
    vl_diagram_options options = {.backend = VL_CPU, .threads = sampler->options->threads};
    vl_status status = vl_diagram_create(sampler->domain, sites, &options, &diagram);
    sampler->diagram = diagram;
    if (status == VL_OK) status = vl_for_each_cell(diagram, &sampler->visitor);
    if (sampler->holes.count > 1) qsort(sampler->holes.at, sampler->holes.count, sizeof(uncovered_corner), by_priority);
    vl_diagram_destroy(diagram);
    vl_sites_destroy(sites);
    return status;
}

// Draws a maximal set for this radius, from nothing. `count` is about how many sites will fit.
static vl_status saturate(disk_sampler *sampler, double radius, double count) {
    vl_disks_clear(&sampler->disks);
    sampler->disks.typical_radius = radius;
    VL_TRY(throw_darts(sampler, count));
    for (size_t before = 0; sampler->disks.all.count > before;) {
        before = sampler->disks.all.count;
        VL_TRY(find_holes(sampler, 1));
        // Darts keep the set random. The corners themselves then make sure that every round covers its holes.
        for (size_t k = 0; k < sampler->holes.count; k++) VL_TRY(try_disk(sampler, &sampler->holes.at[k].dart, 1));
        for (size_t k = 0; k < sampler->holes.count; k++) VL_TRY(try_disk(sampler, &sampler->holes.at[k].corner, 1));
    }
    return VL_OK;
}

// Adds sites in the largest holes until there are `count`. Each diagram serves for about three quarters of the missing
// sites, and the last few go in one at a time, each into the very largest hole.
static vl_status top_up(disk_sampler *sampler, size_t count) {
    double least_clearance = FIRST_TOP_UP_CLEARANCE;
    while (sampler->disks.all.count < count) {
        size_t missing = count - sampler->disks.all.count;
        size_t end = count - (missing <= SINGLE_INSERTIONS ? missing - 1 : missing / 4 + 1);
        VL_TRY(find_holes(sampler, least_clearance));
        if (sampler->holes.count == 0) least_clearance *= least_clearance;
        if (least_clearance < LAST_TOP_UP_CLEARANCE)
            return vl_refuse(sampler->domain->context, "the density leaves no room for so many sites");
        for (size_t k = 0; k < sampler->holes.count && sampler->disks.all.count < end; k++)
            VL_TRY(try_disk(sampler, &sampler->holes.at[k].corner, sampler->holes.at[k].clearance));
    }
    VL_ASSERT(sampler->disks.all.count == count);
    return VL_OK;
}

static vl_status sample(disk_sampler *sampler) {
    int rank = sampler->domain->rank;
    // The number of sites that saturate the domain at radius 1. The radius is the diameter of the packed disks.
    double capacity = sampler->domain->measure * (rank == 2 ? PLANE_COVERAGE * 4 / M_PI : SPACE_COVERAGE * 6 / M_PI);
    double count = (double)sampler->options->count, radius = sampler->options->radius;
    if (radius > 0) {
        count = capacity / pow(radius, rank);
        if (count <= VL_MAX_COUNT) return saturate(sampler, radius, count);
        return vl_refuse(sampler->domain->context, "this radius gives more sites than the limit of %d", VL_MAX_COUNT);
    }
    if (count == 0) return VL_OK;
    double target = vl_max(TARGET_FRACTION * count - TARGET_DEVIATIONS * sqrt(count), LEAST_TARGET);
    radius = pow(capacity / target, 1.0 / rank);
    for (int tries = 0; tries < MOST_RADIUS_TRIES; tries++) {
        VL_TRY(saturate(sampler, radius, count));
        double found = (double)sampler->disks.all.count;
        if (found == 0) break;
        if (found <= count && (found >= LEAST_YIELD * target - 1 || tries >= EXACTING_TRIES))
            return top_up(sampler, sampler->options->count);
        radius *= pow(found / target, (tries < GENTLE_TRIES ? 1.0 : OVERCORRECTION) / rank);
    }
    return vl_refuse(sampler->domain->context, "found no radius that gives this many sites");
}

// Finds the density's mean, as the mass of a diagram with one site, and then samples.
static vl_status sample_density(disk_sampler *sampler) {
    vl_sites *one = NULL;
    vl_diagram *whole = NULL;
    vl_diagram_options options = {
        .backend = VL_CPU, .threads = 1, .density = sampler->options->density, .accuracy = MEAN_ACCURACY};
    VL_TRY(vl_sites_create(sampler->domain->context, sampler->domain->dim, 1, sampler->domain->low, NULL, &one));
    vl_status status = vl_diagram_create(sampler->domain, one, &options, &whole);
    if (status == VL_OK)
        sampler->bound_density->integrand.mean = sampler->mean = whole->total.mass / sampler->domain->measure;
    vl_diagram_destroy(whole);
    vl_sites_destroy(one);
    return status == VL_OK ? sample(sampler) : status;
}

vl_status vl_sites_poisson_disk(vl_domain *domain, const vl_sampling *options, vl_sites **out) {
    if (!(options->radius >= 0 && options->radius <= VL_MAX_COORDINATE))
        return vl_refuse(domain->context, "the radius must be a positive number");
    if (options->count > VL_MAX_COUNT)
        return vl_refuse(domain->context, "there are more sites than the limit of %d", VL_MAX_COUNT);
    vl_bound_density bound_density;
    disk_sampler sampler = {.visitor = {.visit_piece = list_holes, .wants_cell = may_have_holes, .sequential = true},
                            .domain = vl_domain_retain(domain), // a density's callback may destroy it
                            .options = options,
                            .bound_density = options->density ? &bound_density : NULL,
                            .disks.domain = domain,
                            .random = vl_random_stream(options->seed, 0)};
    vl_status status = VL_OK;
    if (sampler.bound_density) {
        status = vl_bound_density_open(&bound_density, options->density, domain, 1);
        if (status == VL_OK) status = sample_density(&sampler);
        status = vl_bound_density_close(&bound_density, status);
    } else {
        status = sample(&sampler);
    }
    if (status == VL_OK) status = to_sites(&sampler, out);
    vl_disks_clear(&sampler.disks);
    vl_free(sampler.holes.at);
    vl_domain_destroy(domain);
    return status;
}
