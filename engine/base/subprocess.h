// Runs another program, without a shell, in a private temporary folder that holds its input and output files.
// io/tetgen_run.c runs tetgen this way.
#ifndef VL_BASE_SUBPROCESS_H
#define VL_BASE_SUBPROCESS_H

#include "base/context.h"

#include <limits.h>

typedef struct vl_temp_dir {
    vl_context *context;
    char folder[PATH_MAX], path[PATH_MAX + NAME_MAX + 2];
} vl_temp_dir;

// After a success, vl_temp_dir_close must follow. It removes the folder and its files.
vl_status vl_temp_dir_open(vl_temp_dir *directory, vl_context *context);
void vl_temp_dir_close(vl_temp_dir *directory);

// The path of a file in the folder, until the next call.
const char *vl_temp_dir_path(vl_temp_dir *directory, const char *name);

// Runs arguments[0], which it finds on the PATH, and waits for it. Returns VL_UNAVAILABLE if the program is not there,
// and else sets `succeeded` by its exit status. What it prints goes to the file "log". Cancelling kills it.
vl_status vl_temp_dir_run(vl_temp_dir *directory, char *const *arguments, bool *succeeded);

#endif
