#!/usr/bin/env bash
# scripts/test.sh [ctest options]: installs what is missing, builds, and runs all tests.
set -euo pipefail
# The tests have a build of their own, because its assertions cost time.
export VOROLAB_BUILD=${VOROLAB_BUILD:-$(cd "$(dirname "$0")/.." && pwd)/build-test}
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}" "${test_packages[@]}"
build "$build_folder" all -DBUILD_TESTING=ON -DVOROLAB_ASSERTS=ON
run_tests "$build_folder" "$@"
