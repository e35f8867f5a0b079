// What the readers of GeoJSON and WKT share. Both formats spell the OGC's simple features: points, lines and polygons,
// alone or in collections. A parser walks the file and reports each geometry to a vl_features, which keeps either the
// points, as sites, or the polygons, as an outline. Failures are recorded in the input.
#ifndef VL_IO_SIMPLE_FEATURES_H
#define VL_IO_SIMPLE_FEATURES_H

#include "base/file_in.h"
#include "geometry/domain_polygon.h"

enum {
    VL_FEATURE_NAME_CAPACITY = 64,
    VL_PLACES_SHOWN = 5, // in one notice
    VL_PLACES_CAPACITY = 800
};

typedef struct vl_position {
    double at[3]; // z is 0 if there is none
    bool has_z;
} vl_position;

// The places of a file that one notice is about. The text describes the first few.
typedef struct vl_places {
    size_t count;
    char text[VL_PLACES_CAPACITY];
} vl_places;

// Starts zeroed, but for `in`, and for one of `points` and `region`. It ends with vl_free(crs).
typedef struct vl_features {
    vl_input *in;
    vl_doubles *points; // takes three coordinates for each point
    vl_region *region;  // takes the polygons

    // The feature that is being read. In a file without features, each outermost geometry is one.
    const char *noun; // "feature" or "geometry"
    size_t number;    // from 1
    char name[VL_FEATURE_NAME_CAPACITY];

    size_t count, count_with_z; // of the positions kept
    double low_z, high_z;       // among those that have a z
    vl_places skipped;          // geometries that give no site, or no part of the outline
    vl_places mended;           // faults in the polygons
    char *crs;                  // the first coordinate reference system, as JSON; or NULL
    bool mixed_crs;             // there was also another
} vl_features;

// The parsers, in geojson.c and wkt.c.
void vl_parse_geojson(vl_features *features);
void vl_parse_wkt(vl_features *features);

// A parser calls the functions below.

// Starts the next feature. `name` is in UTF-8, or NULL.
void vl_features_begin(vl_features *features, const char *noun, const char *name);

// Fails with a message about the current feature, whose description is followed by `fault`, as in "has no rings".
void vl_features_reject(vl_features *features, const char *fault);

// Takes the value of a GeoJSON member "crs", as JSON.
void vl_features_crs(vl_features *features, const char *json);

void vl_features_point(vl_features *features, vl_position position);

// Reports a geometry that is no point. `what` continues the feature's description, as in "is a line".
void vl_features_no_point(vl_features *features, const char *what);

// Reports a geometry that may have been meant as a part of an outline, but has no area.
void vl_features_no_area(vl_features *features, const char *what);

// These build a polygon. They are called only if there is a region.
void vl_features_vertex(vl_features *features, vl_position position);
void vl_features_end_ring(vl_features *features);
void vl_features_end_polygon(vl_features *features);

// After a parser has run: gives the notice that the file mixes coordinate systems, if it does.
void vl_features_check_crs(const vl_features *features);

// What follows the text of some places in a notice, as in "; and 3 more". Returns `buffer`.
const char *vl_places_rest(const vl_places *places, char buffer[VL_FEATURE_NAME_CAPACITY]);

#endif
