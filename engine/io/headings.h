// Works out from the headings of a table which columns hold the coordinates and the weights of sites. The readers of
// tables and of records call it.
#ifndef VL_IO_HEADINGS_H
#define VL_IO_HEADINGS_H

#include "io/points.h"

// How some headings name an x and a y: not at all, by words within them, such as "stop_lon" and "stop_lat", or each as
// a whole, such as "Longitude" and "Latitude".
typedef enum vl_naming { VL_UNNAMED, VL_NAMED_WITHIN, VL_NAMED_WHOLLY } vl_naming;

vl_naming vl_headings_naming(const vl_word *headings, int count);

// Does for columns with headings what vl_points_choose does for those without. `roles` comes with VL_UNKNOWN for each
// column of numbers and VL_IGNORED for the others, and is changed. Where the headings leave doubt, this records a
// failure that asks for `columns`, or leaves a notice that says how they were read.
bool vl_points_choose_by_headings(vl_points *points, vl_input *in, const vl_word *headings, vl_role *roles, int count);

#endif
