#!/usr/bin/env bash
# scripts/run.sh [script [args]]: installs what is missing, builds, and runs a script, or else the demo.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}"
build "$build_folder" vorolab
exec "$build_folder/vorolab" "${@:-demo}"
