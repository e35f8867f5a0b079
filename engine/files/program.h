// Runs another program, without a shell, in a private temporary folder.
#ifndef VL_FILES_PROGRAM_H
#define VL_FILES_PROGRAM_H

#include "base/context.h"

#include <limits.h>

typedef struct vl_workshop {
    vl_context *context;
    char folder[PATH_MAX], path[PATH_MAX + NAME_MAX + 2];
} vl_workshop;

// After a success, vl_workshop_close must follow. It removes the folder and its files.
vl_status vl_workshop_open(vl_workshop *shop, vl_context *context);
void vl_workshop_close(vl_workshop *shop);

// The path of a file in the folder, until the next call.
const char *vl_workshop_path(vl_workshop *shop, const char *name);

// Finds arguments[0] on the PATH; VL_UNAVAILABLE if it is not there. What it prints goes to the file "log".
vl_status vl_workshop_run(vl_workshop *shop, char *const *arguments, bool *succeeded);

#endif
