// Runs another program, without a shell, in a private temporary folder.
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

// Finds arguments[0] on the PATH; VL_UNAVAILABLE if it is not there. What it prints goes to the file "log".
vl_status vl_temp_dir_run(vl_temp_dir *directory, char *const *arguments, bool *succeeded);

#endif
