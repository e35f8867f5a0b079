#!/usr/bin/env bash
# scripts/run.sh [script [args]]: installs what is missing, builds, and runs a script, or else the demo.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}"
install_optional_packages "${optional_packages[@]}"
build "$build_folder" vorolab
report_back_ends "$build_folder"
exec "$build_folder/vorolab" "${@:-demo}"
