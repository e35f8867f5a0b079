// Divides a polytope along the planes where the density is not smooth: periodic seams, the samples of a grid, and a
// formula's planar features. A plane is thus integrated along exactly. The parts go on as simplices.
#include "density/polytope_job.h"
#include "density/term_facts.h"

enum {
    MOST_FAMILIES = 6,     // of parallel planes that are cut at in one go
    MOST_DEPTH = 256,      // of the cuts at one feature after another
    LEAST_CUTS = 1 << 16,  // that any polytope may have,
    DOMAIN_CUTS = 1 << 26, // and those that are divided among the polytopes by their size
};

// In intervals of a grid: a corner this near a plane of samples lies on it.
#define ON_SAMPLE_PLANE 0x1p-40

// A cut may leave simplices that lie in its plane, where a formula may have a pole. One is dropped if it has less than
// this fraction of the measure of a cube as wide as the polytope.
#define FLAT_SIMPLEX 0x1p-50

// The level sets of a linear function at some knots.
typedef struct plane_family {
    vl_affine form;
    vl_knots knots;
} plane_family;

typedef struct plane_families {
    plane_family at[MOST_FAMILIES];
    int count;
} plane_families;

typedef struct cutter {
    vl_polytope_job *job;
    vl_polytope_stack *stack;
    double cuts_left;
} cutter;

static vl_hull hull_of(const cutter *cuts, vl_polytope part) {
    const vl_polytope_job *job = cuts->job;
    bool is_meshed = job->integrand->density->mesh == job->integrand->domain;
    return (vl_hull){vl_polytope_points(cuts->stack, part), part.count, job->origin,
                     is_meshed ? job->region->simplex : -1, job->extent};
}

static vl_status add_simplices(vl_polytope_job *job, const vl_quad *points, const vl_simplex_corners *simplices,
                               size_t count, bool smooth) {
    const vl_integrand *integrand = job->integrand;
    if (smooth && !integrand->opaque && integrand->density->kind != VL_VERTEX)
        return vl_job_add_smooth(job, points, simplices, count);
    double flat_size = points == job->region->points ? -1 : FLAT_SIMPLEX * pow(job->extent, integrand->rule.rank);
    vl_patches *patches = &job->evaluator->patches;
    for (size_t k = 0; k < count; k++) {
        const double *corners[4];
        for (int c = 0; c < 4; c++) corners[c] = points[simplices[k].corners[c]].v;
        VL_TRY(vl_job_add_patch(job, corners, smooth));
        if (patches->at[patches->count - 1].size <= flat_size) patches->count--;
    }
    return VL_OK;
}

static vl_status add_whole(vl_polytope_job *job, bool smooth) {
    const vl_integration_region *region = job->region;
    return add_simplices(job, region->points, region->simplices, (size_t)region->simplex_count, smooth);
}

// The first part on the stack is the whole polytope, whose own simplices are fewer than a fan's.
static vl_status add_part(const cutter *cuts, vl_polytope part, bool smooth) {
    if (part.first == 0) return add_whole(cuts->job, smooth);
    vl_polytope_stack *stack = cuts->stack;
    VL_TRY(vl_polytope_triangulate(stack, part));
    return add_simplices(cuts->job, vl_polytope_points(stack, part), stack->simplices.at, stack->simplices.count,
                         smooth);
}

// Splits a part at the middle plane of a family, and returns the number of its knot in `middle`.
static vl_status split_at_middle(cutter *cuts, vl_polytope part, const plane_family *family, vl_polytope halves[2],
                                 int64_t *middle) {
    *middle = family->knots.first + vl_knots_count(&family->knots) / 2;
    cuts->cuts_left--;
    return vl_polytope_split(cuts->stack, part, family->form.slope,
                             vl_knot_value(&family->knots, *middle) - family->form.center, halves);
}

// If a part is a box of whole intervals of the grid, this adds it and returns true.
static bool add_if_grid_block(const cutter *cuts, vl_polytope part, const plane_families *families) {
    const vl_density *grid = cuts->job->integrand->density;
    if (cuts->stack->rank != grid->dim || part.count != 1 << grid->dim) return false;
    size_t first[3] = {0, 0, 0}, end[3] = {0, 0, 0};
    for (int k = 0; k < grid->dim; k++) {
        vl_knots inner = families->at[k].knots;
        if (inner.first == 0 || inner.end > (int64_t)vl_density_intervals(grid, k)) return false;
        first[k] = (size_t)inner.first - 1;
        end[k] = (size_t)inner.end;
    }
    unsigned corners_met = 0;
    for (int32_t c = 0; c < part.count; c++) {
        const double *point = vl_polytope_points(cuts->stack, part)[c].v;
        unsigned corner = 0;
        for (int k = 0; k < grid->dim; k++) {
            double place = ((cuts->job->origin[k] - grid->low[k]) + point[k]) * grid->scale[k];
            bool at_end = fabs(place - (double)end[k]) <= ON_SAMPLE_PLANE;
            if (!at_end && fabs(place - (double)first[k]) > ON_SAMPLE_PLANE) return false;
            corner |= (unsigned)at_end << k;
        }
        corners_met |= 1U << corner;
    }
    if (vl_count_bits(corners_met) != part.count) return false;
    vl_job_add_grid_block(cuts->job, first, end);
    return true;
}

// The knots of each family that are left to cut at, by their numbers.
typedef struct knot_spans {
    int64_t first[MOST_FAMILIES], end[MOST_FAMILIES];
} knot_spans;

// Cuts a part at all the planes of some families, between which the density is smooth.
// NOLINTNEXTLINE(misc-no-recursion): each level halves a family
static vl_status slice(cutter *cuts, vl_polytope part, plane_families *families) {
    if (part.count == 0) return VL_OK;
    vl_hull hull = hull_of(cuts, part);
    knot_spans spans = {0};
    int widest = 0;
    for (int k = 0; k < families->count; k++) {
        vl_knots *knots = &families->at[k].knots;
        if (vl_knots_count(knots) > 0) {
            vl_interval range = vl_hull_range(&hull, &families->at[k].form);
            vl_knots_narrow(knots, range.low, range.high);
        }
        spans.first[k] = knots->first;
        spans.end[k] = knots->end;
        if (vl_knots_count(knots) > spans.end[widest] - spans.first[widest]) widest = k;
    }
    if (cuts->job->integrand->density->kind == VL_GRID && add_if_grid_block(cuts, part, families)) return VL_OK;
    if (vl_knots_count(&families->at[widest].knots) == 0) return add_part(cuts, part, true);

    vl_polytope halves[2];
    int64_t middle = 0;
    VL_TRY(split_at_middle(cuts, part, &families->at[widest], halves, &middle));
    families->at[widest].knots.end = middle;
    VL_TRY(slice(cuts, halves[0], families));
    for (int k = 0; k < families->count; k++) {
        families->at[k].knots.first = k == widest ? middle + 1 : spans.first[k];
        families->at[k].knots.end = spans.end[k];
    }
    VL_TRY(slice(cuts, halves[1], families));
    vl_polytope_pop(cuts->stack, halves[0]);
    return VL_OK;
}

static vl_status divide_grid(cutter *cuts, vl_polytope part) {
    const vl_density *grid = cuts->job->integrand->density;
    plane_families families = {.count = grid->dim};
    VL_ASSUME(grid->dim <= 3);
    for (int k = 0; k < grid->dim; k++) {
        // Counted from the grid's corner, the planes lose no precision to a map offset.
        families.at[k] = (plane_family){{.center = cuts->job->origin[k] - grid->low[k]}, vl_sample_planes(grid, k)};
        families.at[k].form.slope[k] = 1;
        families.at[k].knots.start = 0;
    }
    return slice(cuts, part, &families);
}

static bool is_cuttable(const vl_crossing *crossing) {
    return crossing->form.radius == 0 && vl_knots_count(&crossing->knots) > 0;
}

// A formula's range is analysed again in each half, since a cut decides branches and may make other features planar.
// NOLINTNEXTLINE(misc-no-recursion): at most MOST_DEPTH deep
static vl_status divide_formula(cutter *cuts, vl_polytope part, int depth) {
    if (part.count == 0) return VL_OK;
    vl_range_analysis *analysis = &cuts->job->evaluator->analysis;
    vl_hull region = hull_of(cuts, part);
    vl_interval range = vl_analyse_region(analysis, &region, cuts->cuts_left, VL_MOST_FOLLOWED_KNOTS);
    bool smooth_between = vl_interval_unresolved_height(range) <= analysis->negligible;
    if (analysis->crossing_count == 0) return add_part(cuts, part, smooth_between);

    plane_families families = {.count = 0};
    double parts = 1;
    for (int32_t k = 0; k < analysis->crossing_count; k++) {
        const vl_crossing *crossing = &analysis->crossings[k];
        bool is_taken = is_cuttable(crossing) && families.count < MOST_FAMILIES;
        smooth_between &= is_taken && crossing->feature->kind != VL_SINGULAR;
        if (!is_taken) continue;
        families.at[families.count] = (plane_family){crossing->form, crossing->knots};
        families.count++;
        parts *= (double)vl_knots_count(&crossing->knots) + 1;
    }
    // Lattices that cross in too many parts would use up the cuts in one corner.
    bool is_too_fine = families.count <= cuts->stack->rank && parts > cuts->cuts_left;
    if (families.count == 0 || is_too_fine || cuts->cuts_left < 1 || depth == MOST_DEPTH)
        return add_part(cuts, part, false);
    if (smooth_between && parts <= cuts->cuts_left) return slice(cuts, part, &families);

    int widest = 0;
    for (int k = 1; k < families.count; k++) {
        if (vl_knots_count(&families.at[k].knots) > vl_knots_count(&families.at[widest].knots)) widest = k;
    }
    vl_polytope halves[2];
    int64_t middle = 0;
    VL_TRY(split_at_middle(cuts, part, &families.at[widest], halves, &middle));
    for (int side = 0; side < 2; side++) VL_TRY(divide_formula(cuts, halves[side], depth + 1));
    vl_polytope_pop(cuts->stack, halves[0]);
    return VL_OK;
}

static vl_status add_pixels(const cutter *cuts, vl_polytope polygon) {
    vl_polytope_job *job = cuts->job;
    vl_doubles *outline = &job->evaluator->outline;
    VL_TRY_MEMORY(job->context, VL_RESERVE(job->context, *outline, 2 * (size_t)polygon.count));
    for (ptrdiff_t c = 0; c < polygon.count; c++)
        memcpy(outline->at + 2 * c, vl_polytope_points(cuts->stack, polygon)[c].v, 2 * sizeof(double));
    vl_integrals sum = {0};
    vl_planar_moments second =
        vl_add_pixels(job->integrand->density, job->origin, outline->at, polygon.count, job->region->site, &sum);
    vl_mass_moments part = {sum.mass, {sum.moment[0], sum.moment[1]}, {{second.xx, second.xy}, {0, second.yy}}};
    vl_mass_moments_add(&job->sums, &part);
    return VL_OK;
}

// A part that crosses no seam, and not the bounds of a raster or a grid.
static vl_status divide_between_jumps(cutter *cuts, vl_polytope part) {
    vl_polytope_job *job = cuts->job;
    const vl_integrand *integrand = job->integrand;
    if (vl_domain_any_periodic(integrand->domain)) {
        double middle[3] = {0, 0, 0};
        for (int32_t c = 0; c < part.count; c++) {
            for (int k = 0; k < 3; k++) middle[k] += vl_polytope_points(cuts->stack, part)[c].v[k] / part.count;
        }
        vl_wrap_origin(integrand->domain, job->region->origin, middle, job->origin);
    }
    if (integrand->density->kind == VL_RASTER) return add_pixels(cuts, part);
    VL_TRY(integrand->density->kind == VL_GRID ? divide_grid(cuts, part)
           : integrand->smooth                 ? add_part(cuts, part, true)
                                               : divide_formula(cuts, part, 0));
    return vl_job_flush_smooth(job);
}

// The planes of vl_jump_planes that cross the polytope's bounds.
typedef struct jump_list {
    int axes[3 * VL_MOST_JUMPS];
    double positions[3 * VL_MOST_JUMPS];
    int count;
} jump_list;

static void find_jumps(const vl_polytope_job *job, jump_list *jumps) {
    jumps->count = 0;
    for (int axis = 0; axis < job->integrand->domain->dim; axis++) {
        double planes[VL_MOST_JUMPS];
        int count = vl_jump_planes(job->integrand, job->region->origin, axis, planes);
        for (int k = 0; k < count; k++) {
            jumps->axes[jumps->count] = axis;
            jumps->positions[jumps->count] = planes[k];
            jumps->count += planes[k] > job->low[axis] && planes[k] < job->high[axis];
        }
    }
}

// NOLINTNEXTLINE(misc-no-recursion): a level for each jump
static vl_status cut_at_jumps(cutter *cuts, vl_polytope part, const jump_list *jumps, int next) {
    if (part.count == 0) return VL_OK;
    if (next == jumps->count) return divide_between_jumps(cuts, part);
    double normal[3] = {0, 0, 0};
    vl_polytope halves[2];
    normal[jumps->axes[next]] = 1;
    VL_TRY(vl_polytope_split(cuts->stack, part, normal, jumps->positions[next], halves));
    for (int side = 0; side < 2; side++) VL_TRY(cut_at_jumps(cuts, halves[side], jumps, next + 1));
    vl_polytope_pop(cuts->stack, halves[0]);
    return VL_OK;
}

// Whether the density is smooth in the polytope's bounds, by plain interval arithmetic, which is quickest. The
// polytope crosses no seam, but it may lie wholly beyond one.
static bool is_plainly_smooth(vl_polytope_job *job) {
    const vl_integrand *integrand = job->integrand;
    if (integrand->density->kind == VL_RASTER || integrand->density->kind == VL_GRID) return false;
    double low[3], high[3];
    for (int k = 0; k < 3; k++) low[k] = 0.5 * (job->low[k] + job->high[k]);
    vl_wrap_origin(integrand->domain, job->region->origin, low, job->origin);
    if (integrand->smooth) return true;
    for (int k = 0; k < 3; k++) {
        low[k] = job->origin[k] + job->low[k];
        high[k] = job->origin[k] + job->high[k];
    }
    const vl_ints *rough_terms = &job->evaluator->bound_density->rough_terms;
    vl_interval *ranges = job->evaluator->ranges;
    for (const int32_t *k = rough_terms->at; k < rough_terms->at + rough_terms->count; k++)
        ranges[*k] = vl_term_in_box(integrand->density, *k, low, high, ranges);
    return vl_interval_unresolved_height(ranges[integrand->density->term_count - 1]) <=
           integrand->accuracy * integrand->floor;
}

// The cuts for which a formula has time: a few for each sample that it looks up, and a fixed number besides.
static double cut_budget(const vl_polytope_job *job) {
    const vl_density *density = job->integrand->density;
    const vl_domain *domain = job->integrand->domain;
    double cuts = DOMAIN_CUTS, width = domain->rank == 2 ? job->extent * job->extent : pow(job->extent, 3);
    for (int32_t k = 0; k < density->sampled_count; k++) cuts += (double)vl_block_bytes(density->sampled[k]->values);
    return LEAST_CUTS + cuts * vl_min(width / domain->measure, 1);
}

vl_status vl_job_divide(vl_polytope_job *job) {
    jump_list jumps;
    find_jumps(job, &jumps);
    if (jumps.count == 0 && is_plainly_smooth(job)) {
        VL_TRY(add_whole(job, true));
        return vl_job_flush_smooth(job);
    }
    const vl_integration_region *region = job->region;
    cutter cuts = {job, &job->evaluator->polytopes, cut_budget(job)};
    vl_polytope whole = {0, 0};
    vl_polytope_pop(cuts.stack, whole);
    VL_TRY(vl_polytope_push(cuts.stack, region->points, region->links, region->corner_count, &whole));
    return cut_at_jumps(&cuts, whole, &jumps, 0);
}
