// Packs the topologies of cells into blocks, and unpacks them.
#include "diagram/kept_cells.h"

#include "diagram/typical_cell.h"

void vl_kept_cells_release(vl_kept_cells *kept) {
    for (int64_t k = 0; kept->blocks && k < kept->count; k++) {
        vl_free(kept->blocks[k].cells.at);
        vl_free(kept->blocks[k].faces.at);
        vl_free(kept->blocks[k].corner_faces.at);
        vl_free(kept->blocks[k].corners.at);
    }
    vl_free(kept->blocks);
    *kept = (vl_kept_cells){0};
}

static bool reserve(vl_kept_block *block, const vl_domain *domain, size_t cells, size_t faces, size_t corners) {
    vl_context *context = domain->context;
    if (!VL_RESERVE(context, block->cells, cells) || !VL_RESERVE(context, block->faces, faces)) return false;
    if (domain->dim == 2) return VL_RESERVE(context, block->corners, 2 * corners);
    return VL_RESERVE(context, block->corner_faces, 3 * corners);
}

vl_status vl_kept_block_reserve(vl_kept_block *block, const vl_domain *domain, size_t count) {
    size_t faces = vl_typical_faces(domain->rank, count), corners = vl_typical_corners(domain->rank, count);
    VL_TRY_MEMORY(domain->context, reserve(block, domain, count, faces, corners));
    return VL_OK;
}

vl_status vl_kept_block_add_shape(vl_kept_block *block, const vl_domain *domain, const vl_shape *shape) {
    size_t faces = (size_t)shape->face_count, corners = (size_t)shape->corner_count;
    VL_TRY_MEMORY(domain->context, reserve(block, domain, 1, faces, corners));
    block->cells.at[block->cells.count] = (vl_kept_cell){.corner_count = shape->corner_count, .scale = shape->scale};
    block->cells.count++;
    memcpy(block->faces.at + block->faces.count, shape->faces, faces * sizeof *shape->faces);
    block->faces.count += faces;
    if (domain->dim == 2) {
        double *coordinates = block->corners.at + block->corners.count;
        for (size_t c = 0; c < corners; c++) memcpy(coordinates + 2 * c, shape->corners[c].v, 2 * sizeof *coordinates);
        block->corners.count += 2 * corners;
        return VL_OK;
    }
    uint8_t *restrict corner_faces = block->corner_faces.at + block->corner_faces.count;
    for (size_t c = 0; c < corners; c++) {
        VL_UNROLL for (size_t p = 0; p < 3; p++) corner_faces[3 * c + p] = (uint8_t)shape->planes[p][c];
    }
    block->corner_faces.count += 3 * corners;
    return VL_OK;
}

vl_status vl_kept_block_add_clipped(vl_kept_block *block, const vl_worker *worker) {
    vl_context *context = worker->domain->context;
    vl_kept_cell cell = {.corner_count = 0, .pool = worker->pool_cache.key};
    VL_TRY_MEMORY(context, VL_PUSH(context, block->cells, cell));
    return VL_OK;
}

vl_kept_reader vl_kept_block_read(const vl_kept_block *block) {
    return (vl_kept_reader){block->cells.at, block->faces.at, block->corner_faces.at, block->corners.at};
}

bool vl_kept_reader_next(vl_kept_reader *reader, vl_worker *worker, vl_shape *shape) {
    const vl_kept_cell *cell = reader->cell;
    reader->cell++;
    if (cell->corner_count == 0) {
        worker->kernels->restore_pool(worker, cell->pool);
        return false;
    }
    bool is_polygon = worker->domain->dim == 2;
    size_t corners = (size_t)cell->corner_count;
    shape->scale = cell->scale;
    shape->corner_count = cell->corner_count;
    shape->face_count = is_polygon ? cell->corner_count : vl_polyhedron_face_count(cell->corner_count);
    memcpy(shape->faces, reader->faces, (size_t)shape->face_count * sizeof *shape->faces);
    reader->faces += shape->face_count;
    if (is_polygon) {
        for (size_t c = 0; c < corners; c++)
            shape->corners[c] = (vl_quad){{reader->corners[2 * c], reader->corners[2 * c + 1], 0, 0}};
        reader->corners += 2 * corners;
        return true;
    }
    for (size_t c = 0; c < corners; c++) {
        VL_UNROLL for (size_t p = 0; p < 3; p++) shape->planes[p][c] = reader->corner_faces[3 * c + p];
    }
    reader->corner_faces += 3 * corners;
    return true;
}
