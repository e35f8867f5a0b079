// The program is started by posix_spawn, and polled so that a request to cancel is noticed.
#include "base/subprocess.h"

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

enum { POLL_NANOSECONDS = 2000000 }; // too short for a user to notice, and long enough to cost no processor time

vl_status vl_temp_dir_open(vl_temp_dir *directory, vl_context *context) {
    const char *base = getenv("TMPDIR");
    if (!base || !base[0]) base = "/tmp";
    directory->context = context;
    (void)snprintf(directory->folder, sizeof directory->folder, "%s/vorolab-XXXXXX", base);
    if (mkdtemp(directory->folder)) return VL_OK;
    return vl_fail(context, VL_IO_ERROR, "cannot make a temporary folder in %s: %s", base, strerror(errno));
}

const char *vl_temp_dir_path(vl_temp_dir *directory, const char *name) {
    (void)snprintf(directory->path, sizeof directory->path, "%s/%s", directory->folder, name);
    return directory->path;
}

void vl_temp_dir_close(vl_temp_dir *directory) {
    DIR *folder = opendir(directory->folder);
    if (folder) {
        for (struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
            (void)unlinkat(dirfd(folder), entry->d_name, 0);
        closedir(folder);
    }
    (void)rmdir(directory->folder);
}

// Starts the program in the folder, with no input. Returns 0, or an error number.
static int spawn(const vl_temp_dir *directory, char *const *arguments, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error) return error;
    error = posix_spawn_file_actions_addchdir_np(&actions, directory->folder);
    if (!error) error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (!error)
        error = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "log", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    if (!error) error = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (!error) error = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

vl_status vl_temp_dir_run(vl_temp_dir *directory, char *const *arguments, bool *succeeded) {
    pid_t child = 0;
    int error = spawn(directory, arguments, &child), result = -1;
    if (error == ENOENT)
        return vl_fail(directory->context, VL_UNAVAILABLE, "the %s program is not installed", arguments[0]);
    if (error) return vl_fail(directory->context, VL_IO_ERROR, "cannot run %s: %s", arguments[0], strerror(error));
    while (waitpid(child, &result, WNOHANG) == 0) {
        if (directory->context->cancelled) kill(child, SIGKILL);
        nanosleep(&(struct timespec){.tv_nsec = POLL_NANOSECONDS}, NULL);
    }
    *succeeded = result == 0;
    return vl_check_cancel(directory->context);
}
