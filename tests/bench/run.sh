#!/usr/bin/env bash
# tests/bench/run.sh [arguments of vorolab-bench]: installs the peers, builds the benchmark, and runs it.
set -euo pipefail
source "$(dirname "$0")/../../scripts/setup.sh"

install_packages "${build_packages[@]}" voro++-dev libcgal-dev
build "$build_folder" all -DBUILD_TESTING=ON -DVOROLAB_BENCHMARKS=ON
exec "$build_folder/vorolab-bench" "$@"
