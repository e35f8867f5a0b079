#include "files/program.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron()) // a shared library cannot link to the variable itself
#endif

vl_status vl_workshop_open(vl_workshop *shop, vl_context *context) {
    const char *base = getenv("TMPDIR");
    if (!base || !base[0]) base = "/tmp";
    shop->context = context;
    (void)snprintf(shop->folder, sizeof shop->folder, "%s/vorolab-XXXXXX", base);
    if (mkdtemp(shop->folder)) return VL_OK;
    return vl_fail(context, VL_IO_ERROR, "cannot make a temporary folder in %s: %s", base, strerror(errno));
}

const char *vl_workshop_path(vl_workshop *shop, const char *name) {
    (void)snprintf(shop->path, sizeof shop->path, "%s/%s", shop->folder, name);
    return shop->path;
}

void vl_workshop_close(vl_workshop *shop) {
    DIR *folder = opendir(shop->folder);
    for (struct dirent *entry; folder && (entry = readdir(folder));) (void)unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder) closedir(folder);
    (void)rmdir(shop->folder);
}

static int spawn(const vl_workshop *shop, char *const *arguments, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error) return error;
    error = posix_spawn_file_actions_addchdir_np(&actions, shop->folder);
    if (!error) error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (!error)
        error = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "log", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    if (!error) error = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (!error) error = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

vl_status vl_workshop_run(vl_workshop *shop, char *const *arguments, bool *succeeded) {
    pid_t child = 0;
    int error = spawn(shop, arguments, &child), result = -1;
    if (error == ENOENT) return vl_fail(shop->context, VL_UNAVAILABLE, "the %s program is not installed", arguments[0]);
    if (error) return vl_fail(shop->context, VL_IO_ERROR, "cannot run %s: %s", arguments[0], strerror(error));
    while (waitpid(child, &result, WNOHANG) == 0) {
        if (shop->context->cancelled) kill(child, SIGKILL);
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    *succeeded = result == 0;
    return vl_check_cancel(shop->context);
}
