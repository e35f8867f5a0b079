// Ctrl-C: it cancels the engine's call, and raises an error in Lua. SIGTERM and SIGHUP end the process cleanly.
#ifndef VL_RUNTIME_INTERRUPT_H
#define VL_RUNTIME_INTERRUPT_H

#include "binding.h"

enum { VL_EXIT_INTERRUPTED = 130 };

// Has SIGTERM and SIGHUP remove the temporary files of the context that vl_interrupt_arm gets, and then kill as usual.
// A signal that is ignored, as under nohup, stays so. The main thread calls it before any other function here.
void vl_termination_arm(void);

// Must come before the context is destroyed.
void vl_termination_forget_context(void);

// A second Ctrl-C kills. Unless `patient`, the process also ends if the first has not worked within a second.
void vl_interrupt_arm(lua_State *L, vl_context *context, bool patient);

// Returns whether Ctrl-C was pressed. Lua and the engine can run again afterwards, though Ctrl-C kills until it is
// armed again.
bool vl_interrupt_clear(void);

#endif
