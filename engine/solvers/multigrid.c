// Coarsening by double pairwise aggregation (Notay 2010): two rounds of pairing rows along their strongest edges.
#include "solvers/multigrid.h"

// A row is only paired along an edge that has at least this fraction of the strength of its strongest.
#define STRONG_FRACTION 0.25

static bool allocate(vl_context *context, vl_level *level, int32_t count, size_t entries) {
    *level = (vl_level){count,
                        VL_NEW_ZEROED(context, size_t, count + 2),
                        VL_NEW(context, int32_t, entries),
                        VL_NEW(context, double, entries),
                        VL_NEW_ZEROED(context, double, count),
                        VL_NEW(context, int32_t, count)};
    return level->first && level->column && level->strength && level->ground && level->group;
}

void vl_level_release(vl_level *level) {
    vl_free(level->first);
    vl_free(level->column);
    vl_free(level->strength);
    vl_free(level->ground);
    vl_free(level->group);
}

// Rows are filled by a counting sort. Row r's count goes to first[r + 2], so after a prefix sum first[r + 1] is its
// start. This advances that to the row's end, which is the next row's start.
static void add_entry(vl_level *level, int32_t row, int32_t column, double strength) {
    size_t at = level->first[row + 1]++;
    level->column[at] = column;
    level->strength[at] = strength;
}

// Adds up the entries that have the same row and column, in place. `group` is scratch for each column's place in the
// current row; a stale place is recognised because it holds another column.
static void merge_entries(vl_level *level) {
    int32_t *place = level->group;
    size_t end = 0;
    memset(place, 0, (size_t)level->count * sizeof *place);
    for (int32_t row = 0; row < level->count; row++) {
        size_t from = level->first[row], start = end;
        level->first[row] = start;
        for (; from < level->first[row + 1]; from++) {
            int32_t column = level->column[from];
            size_t seen = start + (size_t)place[column];
            if (seen < end && level->column[seen] == column) {
                level->strength[seen] += level->strength[from];
                continue;
            }
            place[column] = (int32_t)(end - start);
            level->column[end] = column;
            level->strength[end] = level->strength[from];
            end++;
        }
    }
    level->first[level->count] = end;
}

bool vl_level_of_graph(const vl_graph *graph, vl_level *out) {
    const vl_graph_edge *edges = graph->edges.at;
    if (!allocate(graph->context, out, graph->count, 2 * graph->edges.count)) return false;
    for (size_t k = 0; k < graph->edges.count; k++) {
        out->first[edges[k].a + 2]++;
        out->first[edges[k].b + 2]++;
    }
    for (int32_t row = 0; row < out->count; row++) out->first[row + 2] += out->first[row + 1];
    for (size_t k = 0; k < graph->edges.count; k++) {
        add_entry(out, edges[k].a, edges[k].b, edges[k].strength);
        add_entry(out, edges[k].b, edges[k].a, edges[k].strength);
        // The tie is as strong as the component's strongest edge, so that rounding cannot lose it.
        double *tie = &out->ground[graph->part[edges[k].a]];
        if (edges[k].strength > *tie) *tie = edges[k].strength;
    }
    merge_entries(out);
    for (int32_t row = 0; row < out->count; row++) {
        if (out->first[row] == out->first[row + 1]) out->ground[row] = 1;
    }
    return true;
}

// Sets `group`, and returns the number of groups. A row whose strong neighbours are all taken joins the group of the
// strongest, so each round at least halves the count.
static int32_t pair_rows(vl_level *level) {
    int32_t groups = 0, *group = level->group;
    memset(group, -1, (size_t)level->count * sizeof *group);
    for (int32_t row = 0; row < level->count; row++) {
        if (group[row] >= 0) continue;
        int32_t strongest = -1, unpaired = -1;
        double most = 0, most_unpaired = 0;
        for (size_t k = level->first[row]; k < level->first[row + 1]; k++) {
            if (level->strength[k] > most) {
                most = level->strength[k];
                strongest = level->column[k];
            }
            if (group[level->column[k]] < 0 && level->strength[k] > most_unpaired) {
                most_unpaired = level->strength[k];
                unpaired = level->column[k];
            }
        }
        if (unpaired >= 0 && most_unpaired >= STRONG_FRACTION * most) {
            group[row] = group[unpaired] = groups;
            groups++;
        } else if (strongest >= 0) {
            VL_ASSERT(group[strongest] >= 0);
            group[row] = group[strongest];
        }
    }
    return groups;
}

// One round: pairs the rows, and forms the Galerkin product, in which the edges between two groups add up.
static bool contract(vl_context *context, vl_level *fine, vl_level *out) {
    const int32_t *group = fine->group;
    if (!allocate(context, out, pair_rows(fine), fine->first[fine->count])) return false;
    for (int32_t row = 0; row < fine->count; row++) {
        if (group[row] < 0) continue;
        size_t outward = 0;
        for (size_t k = fine->first[row]; k < fine->first[row + 1]; k++)
            outward += group[fine->column[k]] != group[row];
        out->first[group[row] + 2] += outward;
        out->ground[group[row]] += fine->ground[row];
    }
    for (int32_t row = 0; row < out->count; row++) out->first[row + 2] += out->first[row + 1];
    for (int32_t row = 0; row < fine->count; row++) {
        for (size_t k = fine->first[row]; k < fine->first[row + 1]; k++) {
            int32_t other = group[fine->column[k]];
            if (other != group[row]) add_entry(out, group[row], other, fine->strength[k]);
        }
    }
    merge_entries(out);
    return true;
}

bool vl_level_coarsen(vl_context *context, vl_level *fine, vl_level *out) {
    vl_level middle;
    *out = (vl_level){0};
    bool done = contract(context, fine, &middle) && contract(context, &middle, out);
    for (int32_t row = 0; done && row < fine->count; row++) {
        if (fine->group[row] >= 0) fine->group[row] = middle.group[fine->group[row]];
    }
    vl_level_release(&middle);
    return done;
}
