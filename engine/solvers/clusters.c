// Clusters weighted sites by a few steps of k-means (Lloyd 1982).
#include "solvers/clusters.h"

#include "solvers/nearest_site.h"

// Both are empirical.
enum { SITES_PER_CLUSTER = 4, K_MEANS_STEPS = 2 };

// Starts each cluster at the middle site of a run of nodes. The nodes follow a Hilbert curve, so these seeds are spread
// as the sites are, but more evenly than a random choice.
static void choose_seeds(const vl_transport_state *fine, vl_sites *seeds) {
    size_t dim = (size_t)seeds->dim;
    for (int32_t site = 0; site < fine->sites->count; site++) {
        int32_t node = fine->node_of[site], cluster = node / SITES_PER_CLUSTER;
        if (node % SITES_PER_CLUSTER != SITES_PER_CLUSTER / 2 || cluster >= seeds->count) continue;
        memcpy(seeds->points + (size_t)cluster * dim, fine->sites->points + (size_t)site * dim, dim * sizeof(double));
    }
}

// One step of k-means: gives each site to the nearest cluster, and moves the clusters to their centres of mass. It
// drops those that get no site.
static vl_status gather_sites(const vl_transport_state *fine, int threads, vl_clusters *coarse) {
    vl_context *context = fine->domain->context;
    vl_sites *centers = coarse->sites;
    ptrdiff_t dim = centers->dim;
    vl_index index = {0};
    double *moments = VL_NEW_ZEROED(context, double, dim * centers->count);
    vl_status status = moments ? vl_index_build(&index, threads, fine->domain, centers, NULL) : vl_no_memory(context);
    if (status == VL_OK) {
        memset(coarse->masses, 0, (size_t)centers->count * sizeof(double));
        for (int32_t site = 0; site < fine->sites->count; site++) {
            vl_nearest_site nearest = vl_find_nearest_site(fine->domain, &index, fine->sites->points + site * dim);
            double mass = fine->target_mass[fine->node_of[site]];
            coarse->masses[nearest.site] += mass;
            for (int k = 0; k < dim; k++) moments[nearest.site * dim + k] -= mass * nearest.offset[k];
        }
        int32_t kept = 0;
        for (int32_t cluster = 0; cluster < centers->count; cluster++) {
            double mass = coarse->masses[cluster];
            if (mass == 0) continue;
            for (int k = 0; k < dim; k++)
                centers->points[kept * dim + k] =
                    centers->points[cluster * dim + k] + moments[cluster * dim + k] / mass;
            coarse->masses[kept] = mass;
            kept++;
        }
        centers->count = kept;
    }
    vl_index_release(&index);
    vl_free(moments);
    return status;
}

// Sets the clusters' `spacing` and `usable`.
static vl_status measure_spacing(const vl_domain *domain, int threads, vl_clusters *coarse) {
    vl_index index = {0};
    vl_status status = vl_index_build(&index, threads, domain, coarse->sites, NULL);
    const vl_tree *tree = &index.tree;
    int dim = domain->dim == 2 ? 2 : 3;
    coarse->usable = tree->count == index.count && tree->count > 1;
    for (int32_t slot = 0; status == VL_OK && coarse->usable && slot < tree->count; slot++) {
        double position[3] = {0, 0, 0};
        vl_query query = {0};
        vl_plane_id other = vl_plane_id_of(slot > 0 ? slot - 1 : 1, VL_HOME_IMAGE);
        vl_index_position(&index, slot, position);
        vl_query_at(&query, position, NULL, dim);
        if (dim == 2) { // the inline search needs a constant dimension
            vl_tree_nearest(tree, &query, slot, 2, &other);
        } else {
            vl_tree_nearest(tree, &query, slot, 3, &other);
        }
        coarse->spacing[index.site_in[slot]] = sqrt(vl_query_square(&query, tree, other, dim));
    }
    vl_index_release(&index);
    return status;
}

vl_status vl_clusters_find(const vl_transport_state *fine, vl_clusters *out) {
    vl_context *context = fine->domain->context;
    size_t count = (size_t)fine->sites->count / SITES_PER_CLUSTER;
    int threads = vl_context_threads(context, fine->options.threads);
    out->masses = VL_NEW(context, double, count);
    out->spacing = VL_NEW(context, double, count);
    VL_TRY_MEMORY(context, out->masses && out->spacing);
    VL_TRY(vl_sites_allocate(context, fine->sites->dim, count, false, &out->sites));
    choose_seeds(fine, out->sites);
    for (int step = 0; step < K_MEANS_STEPS; step++) VL_TRY(gather_sites(fine, threads, out));
    return measure_spacing(fine->domain, threads, out);
}

void vl_clusters_release(vl_clusters *clusters) {
    vl_sites_destroy(clusters->sites);
    vl_free(clusters->masses);
    vl_free(clusters->spacing);
}
