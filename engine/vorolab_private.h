// What the Lua module and the program need of the engine beyond vorolab.h. They include no other header of the engine.
//
// This header is not installed and the shared library does not export its functions, so it may change at any time.
#ifndef VOROLAB_PRIVATE_H
#define VOROLAB_PRIVATE_H

#include "vorolab.h"

// Contexts (base/context.c)

// Sets the number that messages give to the first site, vertex or other item of a list: 0 at first, and 1 for Lua.
void vl_context_set_index_base(vl_context *context, int base);

// Has `on_file` called with the path of each file before the engine reads or writes it. NULL ends that.
void vl_context_observe_files(vl_context *context, void (*on_file)(const char *path, bool writing));

// Files (base/file_out.c, base/draft.c)

// Writes `count` bytes as the engine writes any file: it creates missing folders, and replaces an old file atomically.
vl_status vl_save_bytes(vl_context *context, const char *path, const char *bytes, size_t count);

// Creates the missing folders on the way to a file.
vl_status vl_make_folders(vl_context *context, const char *path);

// Removes the temporary files of the saves that are under way, for a process that is about to end. It is safe in a
// signal handler that has interrupted the thread that saves.
void vl_context_remove_drafts(const vl_context *context);

// Diagrams (diagram/)

// Why the CPU must compute such a diagram even where the GPU is asked for, as a constant string, or NULL.
const char *vl_gpu_obstacle(const vl_domain *domain, const vl_diagram_options *options);

// For the tests: the cells or pieces that each fast path finished, and the queries of the tree, numbered from 0. Sets
// `count` and returns its name as a constant string, or returns NULL past the last.
const char *vl_diagram_work_count(const vl_diagram *diagram, int number, int64_t *count);

// Charts (render/chart_marks.c). The Lua library lays a chart out as a page of marks, which the engine draws in order.

typedef enum vl_mark_kind { VL_MARK_LINE, VL_MARK_AREA, VL_MARK_DOTS, VL_MARK_TEXT, VL_MARK_IMAGE } vl_mark_kind;

typedef struct vl_mark {
    vl_mark_kind kind;

    // `count` pairs of x and y on the page, whose y runs down. Text has one point, on its baseline, and an image has
    // two opposite corners.
    const double *points;
    size_t count;

    vl_color color;
    double size;      // a line's width, a dot's radius, or the height of a font
    double dash;      // the length of a dash, or 0 for a solid line
    double clip[4];   // x, y, width and height of a rectangle to clip the mark to, unless the width is 0
    const char *text; // in UTF-8
    double align;     // the fraction of the text that lies before its point
    bool upright;     // the text runs up the page
    const vl_image *image;
} vl_mark;

typedef struct vl_page {
    const vl_mark *marks;
    size_t count;
    double width, height; // in the units of the marks, which are scaled to fit the picture
} vl_page;

// Draws into the file at `path`, or if that is NULL into a new image. It uses the size and background of the options.
vl_status vl_page_draw(vl_context *context, const vl_page *page, const vl_picture_options *options, const char *path,
                       vl_image **out);

// The width of UTF-8 text in a font of height `size`.
double vl_text_width(const char *text, double size);

#endif
