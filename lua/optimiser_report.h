// Follows an optimiser: keeps the report's lists, calls `on_step`, and shows progress.
#ifndef VL_LUA_OPTIMISER_REPORT_H
#define VL_LUA_OPTIMISER_REPORT_H

#include "density.h"
#include "progress.h"

// The lists of a report, a bit each.
enum { VL_ENERGY_LIST = 1, VL_GRADIENT_LIST = 2, VL_ERROR_LIST = 4 };

typedef struct vl_optimiser_report {
    vl_observer observer;
    vl_callbacks callbacks;
    vl_lua_source source;
    vl_progress progress;
    unsigned lists;
    vl_keep keep;
    int record, on_step, table; // indices on the stack
    const vl_step *step;
    bool stop;
} vl_optimiser_report;

// Reads `on_step`, `keep` and VL_DIAGRAM_KEYS. The report must stay where it is, and what this pushes must stay on the
// stack.
vl_diagram_options vl_optimiser_report_begin(vl_optimiser_report *report, vl_options options, const char *label,
                                             int steps, unsigned lists);

// If the option `keep` was given, puts the diagram of a run's result in the report.
vl_status vl_optimiser_report_keep(vl_optimiser_report *report, const vl_sites *result,
                                   const vl_diagram_options *options);

// Raises the run's error, or else pushes its report.
void vl_optimiser_report_end(vl_optimiser_report *report, vl_status status, const vl_run *run);

#endif
