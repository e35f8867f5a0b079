#!/usr/bin/env bash
# tests/bench/run.sh [arguments of vorolab-bench]: installs the peers, builds the benchmark, and runs it.
set -euo pipefail
source "$(dirname "$0")/../../scripts/setup.sh"

install_packages "${build_packages[@]}" voro++-dev libcgal-dev libsuitesparse-dev libopenblas-dev
build "$build_folder" all -DBUILD_TESTING=ON -DVOROLAB_BENCHMARKS=ON
OPENBLAS_NUM_THREADS=1 exec "$build_folder/vorolab-bench" "$@"
