#!/usr/bin/env bash
# scripts/test.sh [ctest options]: installs what is missing, builds, and runs all tests.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}" "${test_packages[@]}"
build "$build_folder" all -DBUILD_TESTING=ON
run_tests "$build_folder" "$@"
