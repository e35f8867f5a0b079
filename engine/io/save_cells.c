// Saves a diagram's cells. Those of a large one pass through files, which the writer sees as a mesh.
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "io/meshes.h"

#include <sys/mman.h>

enum { LISTS = 3 };

typedef struct spooler {
    vl_output out;
    char *maps[LISTS];
    size_t sizes[LISTS];
    struct drain {
        vl_cell_sink sink;
        vl_mesh *mesh;
        vl_output spools[LISTS]; // vertices, corners, faces
    } drain;
} spooler;

static vl_status empty_mesh(vl_cell_sink *sink, vl_cell_batch *batch) {
    vl_output *spools = ((struct drain *)sink)->spools;
    vl_mesh *mesh = ((struct drain *)sink)->mesh;
    (void)batch;
    vl_put_bytes(&spools[0], (const char *)mesh->vertices.at, mesh->vertices.count * sizeof(double));
    vl_put_bytes(&spools[1], (const char *)mesh->corners.at, mesh->corners.count * sizeof(int32_t));
    vl_put_bytes(&spools[2], (const char *)mesh->faces.at, mesh->faces.count * sizeof(vl_mesh_polygon));
    mesh->vertices.count = mesh->corners.count = mesh->faces.count = 0;
    bool failed = spools[0].error || spools[1].error || spools[2].error;
    return failed ? VL_IO_ERROR : VL_OK; // vl_spool_finish sets the message
}

static void forget_pages(vl_output *out) {
    const spooler *s = (spooler *)out;
    for (int k = 0; k < LISTS; k++) {
        if (s->maps[k]) (void)madvise(s->maps[k], s->sizes[k], MADV_DONTNEED);
    }
}

static vl_status write_spooled(spooler *s, vl_diagram *diagram, vl_cell_selection selection, vl_mesh_writer *writer) {
    vl_status status = VL_OK;
    int opened = 0;
    while (opened < LISTS && (status = vl_spool_open(&s->drain.spools[opened], &s->out)) == VL_OK) opened++;
    if (status == VL_OK) status = vl_mesh_of_cells(diagram, selection, &s->drain.sink, &s->drain.mesh);
    for (int k = 0; k < opened; k++) status = vl_spool_finish(&s->drain.spools[k], status, &s->maps[k], &s->sizes[k]);
    if (status == VL_OK) {
        vl_mesh view = *s->drain.mesh;
        view.vertices = (vl_doubles){(double *)s->maps[0], s->sizes[0] / sizeof(double), 0};
        view.corners = (vl_ints){(int32_t *)s->maps[1], s->sizes[1] / sizeof(int32_t), 0};
        view.faces.at = (vl_mesh_polygon *)s->maps[2];
        view.faces.count = s->sizes[2] / sizeof(vl_mesh_polygon);
        s->out.rest = forget_pages;
        status = writer(&s->out, &view);
        s->out.rest = NULL;
    }
    for (int k = 0; k < LISTS; k++) {
        if (s->maps[k]) (void)munmap(s->maps[k], s->sizes[k]);
    }
    vl_mesh_destroy(s->drain.mesh);
    return status;
}

static vl_status write_features(vl_output *out, vl_diagram *diagram, vl_cell_selection selection) {
    int32_t *sites = VL_NEW_ZEROED(diagram->context, int32_t, diagram->index.count);
    size_t count = 0;
    if (!sites) return vl_no_memory(diagram->context);
    for (size_t k = 0; selection.sites && k < selection.count; k++) sites[selection.sites[k]] = 1;
    for (int32_t site = 0; site < diagram->index.count; site++) {
        if (!selection.sites || sites[site]) sites[count++] = site;
    }
    vl_status status = VL_OK;
    vl_geojson_begin(out);
    for (size_t first = 0; status == VL_OK && !out->error && first < count; first += VL_FEW_CELLS) {
        size_t part = count - first < VL_FEW_CELLS ? count - first : VL_FEW_CELLS;
        vl_mesh *mesh = NULL;
        status = vl_diagram_mesh(diagram, sites + first, part, selection.shrink, &mesh);
        if (status == VL_OK) status = vl_geojson_add(out, mesh, sites + first, part, first == 0);
        vl_mesh_destroy(mesh);
    }
    vl_geojson_end(out);
    vl_free(sites);
    return status;
}

static vl_status write_cells(spooler *s, vl_diagram *diagram, vl_cell_selection selection, vl_mesh_writer *writer) {
    if (writer == vl_write_geojson) return write_features(&s->out, diagram, selection);
    if ((selection.sites ? selection.count : vl_diagram_count(diagram)) > VL_FEW_CELLS)
        return write_spooled(s, diagram, selection, writer);
    vl_mesh *mesh = NULL;
    VL_TRY(vl_mesh_of_cells(diagram, selection, NULL, &mesh));
    vl_status status = writer(&s->out, mesh);
    vl_mesh_destroy(mesh);
    return status;
}

vl_status vl_diagram_save_mesh(vl_diagram *diagram, const int32_t *sites, size_t count, double shrink,
                               const char *path) {
    vl_cell_selection selection = {sites, count, shrink, false};
    vl_mesh_writer *writer = NULL;
    VL_TRY(vl_selection_check(diagram, selection));
    VL_TRY(vl_mesh_writer_of(diagram->context, path, diagram->domain->dim, &writer));
    spooler *s = VL_NEW_ZEROED(diagram->context, spooler, 1);
    if (!s) return vl_no_memory(diagram->context);
    s->drain.sink.take = empty_mesh;
    vl_status status = vl_output_open(&s->out, diagram->context, path);
    if (status == VL_OK) status = vl_output_close(&s->out, write_cells(s, diagram, selection, writer));
    vl_free(s);
    return status;
}
