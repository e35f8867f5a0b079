// Ctrl-C: it cancels the engine's call, and raises an error in Lua.
#ifndef VL_RUNTIME_INTERRUPT_H
#define VL_RUNTIME_INTERRUPT_H

#include "binding.h"

enum { VL_EXIT_INTERRUPTED = 130 };

// A second Ctrl-C kills. Unless `patient`, the process also ends if the first has not worked within a second.
void vl_interrupt_arm(lua_State *L, vl_context *context, bool patient);

// Returns whether Ctrl-C was pressed. Lua and the engine can run again afterwards, though Ctrl-C kills until it is
// armed again.
bool vl_interrupt_clear(void);

#endif
