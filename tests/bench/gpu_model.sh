#!/usr/bin/env bash
# tests/bench/gpu_model.sh [options of gpu_model.lua]: builds with the PTX interpreter, and prints the modelled times.
set -euo pipefail
source "$(dirname "$0")/../../scripts/setup.sh"

install_packages "${build_packages[@]}"
source "$root/.ci/cuda.sh"
build "$root/build-ptx" vorolab -DVOROLAB_CUDA=PTX
"$root/build-ptx/vorolab" "$root/tests/bench/gpu_model.lua" "$@"
