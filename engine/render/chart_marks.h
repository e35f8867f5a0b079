// A page of lines, dots, text and images. The Lua library lays charts out with it; it is no part of the C interface.
#ifndef VL_RENDER_CHART_MARKS_H
#define VL_RENDER_CHART_MARKS_H

#include "vorolab.h"

typedef enum vl_mark_kind { VL_MARK_LINE, VL_MARK_AREA, VL_MARK_DOTS, VL_MARK_TEXT, VL_MARK_IMAGE } vl_mark_kind;

// Points are x and y on the page, whose y runs down. Text has one, on its baseline, and an image two opposite corners.
typedef struct vl_mark {
    vl_mark_kind kind;
    const double *points;
    size_t count;
    vl_color color;
    double size;    // a line's width, a dot's radius, or the height of a font
    double dash;    // the length of a dash, or 0
    double clip[4]; // x, y, width and height; no clip without a width
    const char *text;
    double align; // the share of the text that lies before its point
    bool upright; // the text runs up
    const vl_image *image;
} vl_mark;

typedef struct vl_page {
    const vl_mark *marks;
    size_t count;
    double width, height;
} vl_page;

// Draws into the file at `path`, or if that is NULL into a new image. Of the options, size and background count.
vl_status vl_page_draw(vl_context *context, const vl_page *page, const vl_picture_options *options, const char *path,
                       vl_image **out);

double vl_text_width(const char *text, double size); // in UTF-8

#endif
