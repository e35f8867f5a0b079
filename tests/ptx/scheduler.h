// Runs a launch to its end.
#pragma once

#include "warp.h"

namespace ptx {

// Runs the launch's blocks on several threads, and adds its counts to the model. A fault is printed on stderr, and
// its code is returned.
cudaError_t run_launch(const Launch &launch);

} // namespace ptx
