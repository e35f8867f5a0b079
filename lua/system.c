// Private functions through which the Lua parts of the library reach the system: saving and locking files, drawing a
// seed, and finding this code's own file and the number of processors. It also chooses the GPU of an MPI rank.
#include "arguments.h"
#include "vorolab_private.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

// Takes a path and its new text, and replaces the file atomically.
static int save_text(lua_State *L) {
    const char *path = vl_lua_string(L, 1, "the path");
    const char *text = lua_tostring(L, 2);
    vl_lua_check(L, vl_save_bytes(vl_lua_context(L), path, text, lua_rawlen(L, 2)));
    return 0;
}

// Takes the path of a file, and creates the missing folders on the way to it.
static int make_folders(lua_State *L) {
    vl_lua_check(L, vl_make_folders(vl_lua_context(L), vl_lua_string(L, 1, "the path")));
    return 0;
}

// Whether a path still leads to an open file. Opening it makes NFS ask its server, where stat might use a cache.
static bool leads_to(const char *path, const struct stat *file) {
    struct stat current;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    bool same = fstat(descriptor, &current) == 0 && current.st_dev == file->st_dev && current.st_ino == file->st_ino;
    close(descriptor);
    return same;
}

// Takes an open file and its path, and waits for an exclusive lock, which lasts until the file is closed. Returns
// false if the caller must open the file and try again, because it was replaced meanwhile or a signal came. Where the
// file system has no locks, the reason follows.
static int lock_file(lua_State *L) {
    const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    const char *path = vl_lua_string(L, 2, "the path");
    luaL_argcheck(L, stream->closef, 1, "the file is closed");
    int descriptor = fileno(stream->f);
    struct stat file;
    bool failed = fstat(descriptor, &file) != 0 || (S_ISREG(file.st_mode) && flock(descriptor, LOCK_EX) != 0);
    int error = errno;
    lua_pushboolean(L, !failed && (!S_ISREG(file.st_mode) || leads_to(path, &file)));
    if (!failed || error == EINTR || error == ESTALE) return 1;
    lua_pushstring(L, strerror(error));
    return 2;
}

static int draw_seed(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)vl_context_draw_seed(vl_lua_context(L)));
    return 1;
}

static bool find_program(char path[PATH_MAX]) {
#ifdef __APPLE__
    char started_as[PATH_MAX];
    uint32_t size = sizeof started_as;
    return _NSGetExecutablePath(started_as, &size) == 0 && realpath(started_as, path);
#else
    return realpath("/proc/self/exe", path);
#endif
}

// The files that may hold this code: the module, and the program.
static int own_files(lua_State *L) {
    static const char here = 0;
    char path[PATH_MAX];
    Dl_info info;
    lua_pushstring(L, dladdr(&here, &info) && info.dli_fname && realpath(info.dli_fname, path) ? path : "");
    lua_pushstring(L, find_program(path) ? path : "");
    return 2;
}

static int processors(lua_State *L) {
    lua_pushinteger(L, sysconf(_SC_NPROCESSORS_ONLN));
    return 1;
}

// Each MPI rank of a machine takes the next GPU.
static void choose_gpu(vl_context *context) {
    static const char *const names[] = {"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const char *rank = getenv(names[k]);
        if (!rank) continue;
        vl_context_choose_gpu(context, (unsigned)strtoul(rank, NULL, 10));
        return;
    }
}

void vl_open_system(lua_State *L) {
    static const luaL_Reg functions[] = {{"save_text", save_text},
                                         {"make_folders", make_folders},
                                         {"lock_file", lock_file},
                                         {"draw_seed", draw_seed},
                                         {"own_files", own_files},
                                         {"processors", processors},
                                         {NULL, NULL}};
    vl_lua_register(L, "vl.", functions);
    choose_gpu(vl_module_push(L)->context);
    lua_pop(L, 1);
}
