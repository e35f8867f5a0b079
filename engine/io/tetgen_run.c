// vl_domain_fill: fills a closed surface with tetrahedra, for vl_domain_load. It welds equal vertices, checks that the
// surface has no border, has TetGen mesh it in a temporary folder, and removes the tetrahedra that lie in cavities.
// TetGen runs as a separate program, because its licence is the AGPL.
#include "base/file_out.h"
#include "base/points.h"
#include "base/subprocess.h"
#include "base/welder.h"
#include "geometry/bvh.h"
#include "geometry/inside_surface.h"

#include <stdlib.h>

typedef struct filling {
    vl_domain *surface;
    vl_welder welder;
    int32_t *corners; // three for each triangle, among the welded vertices
    bool two_sided;   // every edge has an even count of triangles, so that crossing one always changes sides
} filling;

static int by_value(const void *left, const void *right) {
    return (*(const int64_t *)left > *(const int64_t *)right) - (*(const int64_t *)left < *(const int64_t *)right);
}

// Refuses a surface with an edge that has only one triangle, and sets `two_sided`.
static vl_status check_closed(filling *f) {
    size_t count = 3 * (size_t)f->surface->simplex_count, open = 0;
    int64_t *edges = VL_NEW(f->surface->context, int64_t, count);
    const double *place = NULL;
    if (!edges) return vl_no_memory(f->surface->context);
    for (size_t k = 0; k < count; k++) edges[k] = vl_edge_key(f->corners[k], f->corners[k - k % 3 + (k + 1) % 3]);
    qsort(edges, count, sizeof *edges, by_value);
    f->two_sided = true;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && edges[end] == edges[first]) end++;
        f->two_sided &= (end - first) % 2 == 0;
        if (end - first > 1) continue;
        if (open == 0) place = vl_welder_point(&f->welder, (int32_t)(edges[first] >> 32));
        open++;
    }
    vl_free(edges);
    if (!place) return VL_OK;
    return vl_refuse(
        f->surface->context,
        "the surface is not closed, so it cannot be filled: %zu edges lie on a border, one at (%g, %g, %g)", open,
        place[0], place[1], place[2]);
}

// Writes the welded surface as OFF.
static vl_status write_surface(const filling *f, const char *path) {
    vl_output out;
    VL_TRY(vl_output_open(&out, f->surface->context, path));
    vl_put_integer(&out, "OFF\n", (int64_t)vl_welder_count(&f->welder));
    vl_put_integer(&out, " ", f->surface->simplex_count);
    vl_put(&out, " 0");
    for (size_t k = 0; k < f->welder.points.count; k++) vl_put_number(&out, k % 3 ? " " : "\n", f->welder.points.at[k]);
    for (size_t k = 0; k < 3 * (size_t)f->surface->simplex_count; k++)
        vl_put_integer(&out, k % 3 ? " " : "\n3 ", f->corners[k]);
    vl_put(&out, "\n");
    return vl_output_close(&out, VL_OK);
}

static vl_status run_tetgen(const filling *f, vl_temp_dir *directory, vl_domain **out) {
    // The switches: mesh the inside of a surface (p), quietly (Q), write no faces (F), and take points for coplanar
    // only within this tolerance (T).
    char program[] = "tetgen", switches[] = "-pQFT1e-12", input[] = "surface.off";
    char *arguments[] = {program, switches, input, NULL};
    bool succeeded = false;
    VL_TRY(write_surface(f, vl_temp_dir_path(directory, input)));
    vl_status status = vl_temp_dir_run(directory, arguments, &succeeded);
    if (status == VL_UNAVAILABLE) {
        return vl_fail(directory->context, status,
                       "filling a surface needs the tetgen program, which is not on the PATH (Debian and Ubuntu: apt "
                       "install tetgen)");
    }
    VL_TRY(status);
    if (succeeded)
        status = vl_domain_load(directory->context, vl_temp_dir_path(directory, "surface.1.ele"), false, out);
    if (succeeded && status != VL_BAD_INPUT && status != VL_IO_ERROR) return status;
    return vl_refuse(directory->context,
                     "tetgen could not fill the surface; it probably crosses itself, which `tetgen -d` shows");
}

// TetGen fills cavities too, so this keeps the tetrahedra whose centres are inside the surface. It overwrites the
// simplices of `full`.
static vl_status remove_cavities(const filling *f, vl_domain *full, vl_domain **out) {
    size_t kept = 0;
    VL_TRY(vl_domain_need_bvh(f->surface));
    for (int32_t simplex = 0; simplex < full->simplex_count; simplex++) {
        const double *p[4];
        double center[3];
        VL_ASSUME(full->rank == 3);
        vl_domain_corners(full, simplex, p);
        for (int k = 0; k < 3; k++) center[k] = (p[0][k] + p[1][k] + p[2][k] + p[3][k]) / 4;
        if (f->two_sided && !vl_surface_encloses(f->surface, center)) continue;
        memmove(full->simplices + 4 * kept, vl_domain_simplex(full, simplex), 4 * sizeof(int32_t));
        kept++;
    }
    return vl_domain_mesh(full->context, 3, (size_t)full->vertex_count, full->vertices, 4, kept, full->simplices, out);
}

static vl_status fill(filling *f, vl_domain **out) {
    const vl_domain *surface = f->surface;
    for (size_t k = 0; k < 3 * (size_t)surface->simplex_count; k++) {
        f->corners[k] = vl_weld(&f->welder, vl_domain_vertex(surface, surface->simplices[k]));
        if (f->corners[k] < 0) return vl_no_memory(surface->context);
    }
    VL_TRY(check_closed(f));
    vl_temp_dir directory;
    vl_domain *full = NULL;
    VL_TRY(vl_temp_dir_open(&directory, surface->context));
    vl_status status = run_tetgen(f, &directory, &full);
    vl_temp_dir_close(&directory);
    if (status == VL_OK) status = remove_cavities(f, full, out);
    vl_domain_destroy(full);
    return status;
}

vl_status vl_domain_fill(vl_domain *surface, vl_domain **out) {
    vl_context *context = surface->context;
    if (surface->kind != VL_SURFACE)
        return vl_refuse(context, "only a closed surface can be filled, and this is planar");
    filling f = {
        surface, {.context = context, .dim = 3}, VL_NEW(context, int32_t, 3 * (size_t)surface->simplex_count), false};
    vl_status status = f.corners ? fill(&f, out) : vl_no_memory(context);
    vl_free(f.corners);
    vl_welder_release(&f.welder);
    return status;
}
