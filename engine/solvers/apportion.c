// Apportions the sites among the components by the method of the largest remainder. A site that moves is put into a
// random cell of its new component, with that cell's weight, and so takes about half of it.
#include "solvers/apportion.h"

#include "diagram/diagram.h"
#include "geometry/sites.h"
#include "solvers/placement.h"

// A move must even out this many times the site's mass. Without the excess, the rough masses would keep sites moving
// to and fro between two components that tie.
#define LEAST_GAIN 1.05

#define LANDING_RADIUS 0.25 // as a fraction of the width of the cell that a site lands in

enum { NO_SITE = -1 };

typedef struct component {
    double surplus;     // the target mass of its sites, less its mass
    int32_t first;      // of its sites, which form a list in random order
    int32_t next_donor; // the first that has not been asked to leave
    int32_t next_host;  // the next whose cell is to take a newcomer
} component;

typedef struct apportionment {
    const vl_transport_state *state;
    component *components;
    int32_t *next_site; // by site: the next in its component's list
    int32_t *order;     // scratch, by site and by node
} apportionment;

static void list_components(const apportionment *job, vl_random *random) {
    const vl_transport_state *state = job->state;
    int32_t count = state->graph.count, *shuffled = job->order, *number_of = job->order + count, found = 0;
    for (int32_t node = 0; node < count; node++) {
        if (state->graph.part[node] != node) continue;
        job->components[found] = (component){.first = NO_SITE};
        number_of[node] = found;
        found++;
    }
    for (int32_t site = 0; site < count; site++) { // the shuffle of Fisher and Yates
        int32_t place = (int32_t)(vl_random_unit(random) * (site + 1));
        shuffled[site] = place < site ? shuffled[place] : site;
        shuffled[place] = site;
    }
    for (int32_t k = 0; k < count; k++) {
        int32_t site = shuffled[k], node = state->node_of[site];
        component *own = &job->components[number_of[state->graph.part[node]]];
        own->surplus += state->target_mass[node] - state->current.domain_mass[node];
        job->next_site[site] = own->first;
        own->first = own->next_donor = own->next_host = site;
    }
}

static void land_in_cell(const vl_transport_state *state, int32_t site, int32_t host, vl_random *random) {
    vl_cell_summary cell;
    vl_diagram_cell(state->current.diagram, (size_t)host, &cell);
    double radius = LANDING_RADIUS * pow(cell.measure, 1.0 / state->domain->rank), point[3];
    for (int k = 0; k < 3; k++) point[k] = cell.centroid[k] + radius * (2 * vl_random_unit(random) - 1);
    vl_place_site(state->domain, state->sites, site, point, -1);
    state->sites->weights[site] = cell.weight;
}

// Returns false if no further move can help.
static bool move_one(const apportionment *job, const bool *fixed, vl_random *random) {
    const vl_transport_state *state = job->state;
    component *donor = NULL, *needy = job->components;
    for (component *each = job->components; each < job->components + state->part_count; each++) {
        if (each->next_donor != NO_SITE && (!donor || each->surplus > donor->surplus)) donor = each;
        if (each->surplus < needy->surplus) needy = each;
    }
    if (!donor || donor->surplus - needy->surplus < LEAST_GAIN * state->warm_start.lightest_cell) return false;
    int32_t site = donor->next_donor;
    double mass = state->target_mass[state->node_of[site]];
    donor->next_donor = job->next_site[site];
    if (fixed[site] || donor->surplus - needy->surplus < LEAST_GAIN * mass) return true;
    land_in_cell(state, site, needy->next_host, random);
    needy->next_host = job->next_site[needy->next_host] == NO_SITE ? needy->first : job->next_site[needy->next_host];
    donor->surplus -= mass;
    needy->surplus += mass;
    return true;
}

vl_status vl_apportion_sites(const vl_transport_state *state, const bool *fixed, vl_random *random) {
    if (state->part_count < 2) return VL_OK;
    vl_context *context = state->domain->context;
    apportionment job = {state, VL_NEW(context, component, state->part_count),
                         VL_NEW(context, int32_t, state->graph.count),
                         VL_NEW(context, int32_t, 2 * (size_t)state->graph.count)};
    bool allocated = job.components && job.next_site && job.order;
    if (allocated) list_components(&job, random);
    for (bool going = allocated; going;) going = move_one(&job, fixed, random);
    vl_free(job.components);
    vl_free(job.next_site);
    vl_free(job.order);
    return allocated ? VL_OK : vl_no_memory(context);
}
