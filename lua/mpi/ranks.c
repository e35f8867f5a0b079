// The few calls of MPI that vl.sweep needs. This is a module of its own, so that no run without mpirun loads MPI.
#include "stay_loaded.h"

#include <lauxlib.h>
#include <limits.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdlib.h>
#include <time.h>

__attribute__((visibility("default"))) int luaopen_vorolab_mpi(lua_State *L);

typedef enum next_step { LEAVE, SWEEP } next_step;

static bool sweeping;

static void sleep_briefly(void) { nanosleep(&(struct timespec){0, 500000}, NULL); }

// Waits until each rank has either reached a sweep or ended its script, and returns whether all did the same.
static bool all_ranks_agree(next_step step) {
    int sweeps = step == SWEEP, sweepers = 0, count = 0, done = 0;
    MPI_Request request;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    MPI_Iallreduce(&sweeps, &sweepers, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD, &request);
    while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done) sleep_briefly();
    // NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): MPI_Test has completed the request
    return sweepers == (step == SWEEP ? count : 0);
}

// A rank that ends while others still need it leaves without MPI_Finalize. Then mpirun ends the others, and none waits
// for ever.
static void finish(void) {
    if (!sweeping && all_ranks_agree(LEAVE)) MPI_Finalize();
}

// Returns whether all ranks take part in the sweep.
static int begin_sweep(lua_State *L) {
    sweeping = true;
    lua_pushboolean(L, all_ranks_agree(SWEEP));
    return 1;
}

static int end_sweep(lua_State *L) {
    (void)L;
    sweeping = false;
    return 0;
}

// Takes a rank and a string.
static int send_text(lua_State *L) {
    size_t length = 0;
    const char *text = luaL_checklstring(L, 2, &length);
    luaL_argcheck(L, length <= INT_MAX, 2, "too long");
    MPI_Send(text, (int)length, MPI_BYTE, (int)luaL_checkinteger(L, 1), 0, MPI_COMM_WORLD);
    return 0;
}

// Takes a rank or nil, and returns the sender and its string; or after a short sleep nothing, so that Ctrl-C is seen
// and waiting costs no processor.
static int poll_text(lua_State *L) {
    MPI_Status status;
    luaL_Buffer buffer;
    int arrived = 0, length = 0, sender = (int)luaL_optinteger(L, 1, MPI_ANY_SOURCE);
    for (int tries = 0; tries < 20 && !arrived; tries++) MPI_Iprobe(sender, 0, MPI_COMM_WORLD, &arrived, &status);
    if (!arrived) {
        sleep_briefly();
        return 0;
    }
    MPI_Get_count(&status, MPI_BYTE, &length);
    lua_pushinteger(L, status.MPI_SOURCE);
    MPI_Recv(luaL_buffinitsize(L, &buffer, (size_t)length), length, MPI_BYTE, status.MPI_SOURCE, 0, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    luaL_pushresultsize(&buffer, (size_t)length);
    return 2;
}

// Returns the four functions, this rank, the number of ranks, and the number on this machine.
int luaopen_vorolab_mpi(lua_State *L) {
    int started = 0, figures[3] = {0, 0, 0};
    MPI_Comm machine;
    MPI_Initialized(&started);
    if (!started) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &started);
        vl_stay_loaded();
        (void)atexit(finish);
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &figures[0]);
    MPI_Comm_size(MPI_COMM_WORLD, &figures[1]);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &figures[2]);
    MPI_Comm_free(&machine);
    lua_pushcfunction(L, begin_sweep);
    lua_pushcfunction(L, end_sweep);
    lua_pushcfunction(L, send_text);
    lua_pushcfunction(L, poll_text);
    for (int k = 0; k < 3; k++) lua_pushinteger(L, figures[k]);
    return 7;
}
