// vl_diagram_save_mesh: saves a diagram's cells without holding a large mesh in memory.
//
// Most formats need all vertices before any face. So the mesh's three large arrays are spooled to temporary files as
// the cells arrive. Those files are then mapped into memory, where a writer sees them as an ordinary mesh. GeoJSON has
// no shared vertices, and is simply written a part at a time.
#include "diagram/cell_meshes.h"
#include "diagram/diagram.h"
#include "io/formats.h"

#include <sys/mman.h>

enum { VERTICES, CORNERS, FACES, ARRAYS };

// Is called after each batch of cells has been added to the mesh.
typedef struct spool_sink {
    vl_cell_sink sink;
    vl_mesh *mesh;
    vl_output spools[ARRAYS];
} spool_sink;

typedef struct spooler {
    vl_output out; // first, so that drop_pages can find the rest
    char *maps[ARRAYS];
    size_t sizes[ARRAYS]; // in bytes
    spool_sink drain;
} spooler;

// Moves what the mesh has gained to the temporary files.
static vl_status spool_mesh(vl_cell_sink *sink, vl_cell_batch *batch) {
    vl_output *spools = ((spool_sink *)sink)->spools;
    vl_mesh *mesh = ((spool_sink *)sink)->mesh;
    (void)batch;
    vl_put_bytes(&spools[VERTICES], (const char *)mesh->vertices.at, mesh->vertices.count * sizeof(double));
    vl_put_bytes(&spools[CORNERS], (const char *)mesh->corners.at, mesh->corners.count * sizeof(int32_t));
    vl_put_bytes(&spools[FACES], (const char *)mesh->faces.at, mesh->faces.count * sizeof(vl_mesh_polygon));
    mesh->vertices.count = 0;
    mesh->corners.count = 0;
    mesh->faces.count = 0;
    bool failed = spools[VERTICES].error || spools[CORNERS].error || spools[FACES].error;
    return failed ? VL_IO_ERROR : VL_OK; // vl_spool_finish sets the message
}

// Gives back the mapped pages that the writer has touched, which would otherwise add up to the whole mesh.
static void drop_pages(vl_output *out) {
    const spooler *s = (spooler *)out;
    for (int k = 0; k < ARRAYS; k++) {
        if (s->maps[k]) (void)madvise(s->maps[k], s->sizes[k], MADV_DONTNEED);
    }
}

static vl_status write_spooled(spooler *s, vl_diagram *diagram, vl_cell_selection selection, vl_mesh_writer *writer) {
    vl_status status = VL_OK;
    int opened = 0;
    for (; opened < ARRAYS; opened++) {
        status = vl_spool_open(&s->drain.spools[opened], &s->out);
        if (status != VL_OK) break;
    }
    if (status == VL_OK) status = vl_mesh_of_cells(diagram, selection, &s->drain.sink, &s->drain.mesh);
    for (int k = 0; k < opened; k++) status = vl_spool_finish(&s->drain.spools[k], status, &s->maps[k], &s->sizes[k]);
    if (status == VL_OK) {
        // Only the list of cells has stayed in memory.
        vl_mesh view = *s->drain.mesh;
        view.vertices = (vl_doubles){(double *)s->maps[VERTICES], s->sizes[VERTICES] / sizeof(double), 0};
        view.corners = (vl_ints){(int32_t *)s->maps[CORNERS], s->sizes[CORNERS] / sizeof(int32_t), 0};
        view.faces.at = (vl_mesh_polygon *)s->maps[FACES];
        view.faces.count = s->sizes[FACES] / sizeof(vl_mesh_polygon);
        s->out.rest = drop_pages;
        status = writer(&s->out, &view);
        s->out.rest = NULL;
    }
    for (int k = 0; k < ARRAYS; k++) {
        if (s->maps[k]) (void)munmap(s->maps[k], s->sizes[k]);
    }
    vl_mesh_destroy(s->drain.mesh);
    return status;
}

// Writes GeoJSON, with a feature for each selected site in rising order.
static vl_status write_features(vl_output *out, vl_diagram *diagram, vl_cell_selection selection) {
    int32_t *sites = VL_NEW_ZEROED(diagram->context, int32_t, diagram->index.count);
    size_t count = 0;
    if (!sites) return vl_no_memory(diagram->context);

    // Flag the selected sites, and then list them in the same array.
    for (size_t k = 0; selection.sites && k < selection.count; k++) sites[selection.sites[k]] = 1;
    for (int32_t site = 0; site < diagram->index.count; site++) {
        if (selection.sites && !sites[site]) continue;
        sites[count] = site;
        count++;
    }
    vl_status status = VL_OK;
    vl_geojson_begin(out, diagram->domain->crs);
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
    s->drain.sink.take = spool_mesh;
    vl_status status = vl_output_open(&s->out, diagram->context, path);
    if (status == VL_OK) status = vl_output_close(&s->out, write_cells(s, diagram, selection, writer));
    vl_free(s);
    return status;
}
