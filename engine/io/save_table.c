// vl_diagram_save_table: a diagram as CSV, with a row for each site. Sites count from 1. A cell without mass leaves its
// centroid blank, and the neighbours share one field, separated by spaces.
#include "base/file_out.h"
#include "diagram/diagram.h"

static vl_status write_row(vl_output *out, vl_diagram *diagram, size_t site) {
    static const char *const statuses[] = {",ok", ",duplicate", ",empty"}; // by vl_cell_status
    const vl_facet *facets = NULL;
    size_t count = 0;
    vl_cell_summary cell;
    VL_TRY(vl_diagram_neighbors(diagram, site, &facets, &count));
    vl_diagram_cell(diagram, site, &cell);
    vl_put_integer(out, "", (int64_t)site + 1);
    for (int k = 0; k < diagram->domain->dim; k++) vl_put_number(out, ",", cell.site[k]);
    vl_put_number(out, ",", cell.weight);
    vl_put(out, statuses[cell.status]);
    vl_put_number(out, ",", cell.measure);
    vl_put_number(out, ",", cell.mass);
    vl_put_number(out, ",", cell.energy);
    for (int k = 0; k < diagram->domain->dim; k++) {
        vl_put(out, ",");
        if (cell.mass > 0) vl_put_number(out, "", cell.centroid[k]);
    }
    vl_put(out, ",");
    for (size_t k = 0; k < count; k++) vl_put_integer(out, k ? " " : "", facets[k].site + 1);
    vl_put(out, "\n");
    return VL_OK;
}

vl_status vl_diagram_save_table(vl_diagram *diagram, const char *path) {
    vl_output out;
    vl_status status = VL_OK;
    VL_TRY(vl_output_open(&out, diagram->context, path));
    vl_put(&out, diagram->domain->dim == 2
                     ? "site,x,y,weight,status,measure,mass,energy,centroid_x,centroid_y,neighbors\n"
                     : "site,x,y,z,weight,status,measure,mass,energy,centroid_x,centroid_y,centroid_z,neighbors\n");
    for (size_t site = 0; site < vl_diagram_count(diagram) && status == VL_OK; site++)
        status = write_row(&out, diagram, site);
    return vl_output_close(&out, status);
}
