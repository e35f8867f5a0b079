// What one heading of a table says about its column, for headings.c, which weighs the headings against each other.
#ifndef VL_IO_HEADING_WORDS_H
#define VL_IO_HEADING_WORDS_H

#include "io/points.h"

// How firmly a heading names an axis, weakest first. Clues are compared by this order.
typedef enum vl_axis_clue {
    VL_NO_CLUE,
    VL_INITIAL,   // "E" or "N", which stand for much else too
    VL_AFFIX,     // the start or the end of a word, as in "XM" or "INTPTLAT"
    VL_LETTER,    // a word "x", "y" or "z"
    VL_DIRECTION, // a word such as "longitude" or "northing"
} vl_axis_clue;

typedef struct vl_heading {
    vl_role whole;     // the role for which the whole heading is a usual name, or VL_UNKNOWN
    vl_role axis;      // the axis that a part of it names, or VL_UNKNOWN
    vl_axis_clue clue; // for that axis
    uint64_t stem;     // a hash of the other parts, which the axes of one point have in common
    bool degrees;      // the axis is a longitude or a latitude
    bool position;     // another part says that it is a position, as "centroid" does
    bool counter;      // it names an identifier, a frame or a time
} vl_heading;

// A heading such as "x_error" or "velocity_x" has no axis, since it names a component of something else than a
// position.
vl_heading vl_read_heading(vl_word text);

#endif
