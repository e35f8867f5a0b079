# Sourced by the set-up commands: installs missing packages, and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_folder=${VOROLAB_BUILD:-$root/build}

build_packages=(build-essential cmake pkg-config liblua5.4-dev libcairo2-dev libgeos-dev libjansson-dev libjpeg-dev
  libpng-dev libexpat1-dev zlib1g-dev)
# Without these the prompt cannot edit lines, labels take whatever font there is, and no surface can be filled.
optional_packages=(libedit-dev fonts-dejavu-core tetgen)
test_packages=("${optional_packages[@]}" lua5.4 libgmp-dev libjpeg-turbo-progs voro++ bsdutils python3-meshio
  python3-shapely python3-vtk9 libopenmpi-dev openmpi-bin tmux file)
homebrew_packages=(cmake pkgconf lua@5.4 cairo geos jansson jpeg-turbo libpng libomp)

has() { command -v "$1" >/dev/null; }

is_debian() { has dpkg-query && has apt-get; }

# missing_packages NAME...: prints those that are not installed.
missing_packages() {
  local name
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed* ]] || printf '%s ' "$name"
  done
}

as_root() {
  if [[ $(id -u) == 0 ]]; then "$@"; else sudo "$@"; fi
}

# apt_install NAME...
apt_install() {
  echo "Installing: $*" >&2
  if [[ ! ${package_lists_updated:-} ]]; then
    as_root apt-get update -qq >&2 || echo "The package lists could not all be updated; trying those at hand." >&2
    package_lists_updated=yes
  fi
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" </dev/null >&2
}

# install_packages NAME...: fails if one is missing and cannot be installed.
install_packages() {
  if ! is_debian; then
    [[ ! -x $build_folder/vorolab ]] || return 0
    if [[ $(uname) == Darwin ]]; then
      echo "If the build fails, run: brew install ${homebrew_packages[*]}" >&2
    else
      echo "This is not Debian or Ubuntu. If the build fails, install your system's equivalents of: $*" >&2
    fi
    return 0
  fi
  local missing
  read -ra missing <<<"$(missing_packages "$@")"
  ((${#missing[@]})) || return 0
  if [[ $(id -u) == 0 ]] || has sudo; then
    apt_install "${missing[@]}" && return 0
  fi
  echo "Packages are missing, and could not be installed. As root, run: apt-get install ${missing[*]}" >&2
  return 1
}

# install_optional_packages NAME...: never fails, and never asks for a password. It tries only before the first build,
# so that a package that cannot be had does not delay each run.
install_optional_packages() {
  is_debian || return 0
  local missing
  read -ra missing <<<"$(missing_packages "$@")"
  ((${#missing[@]})) || return 0
  if [[ ! -x $build_folder/vorolab ]] && { [[ $(id -u) == 0 ]] || sudo -n true 2>/dev/null; }; then
    apt_install "${missing[@]}" && return 0
  fi
  echo "Going on without optional packages. As root, this adds them: apt-get install ${missing[*]}" >&2
}

processors() {
  getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2
}

has_nvidia_driver() {
  has nvidia-smi || [[ -e /proc/driver/nvidia/version || -e /usr/lib/wsl/lib/libcuda.so.1 ]]
}

# cache_entry FOLDER NAME
cache_entry() {
  sed -n "s/^$2:[A-Z]*=//p" "$1/CMakeCache.txt"
}

# reset_if_moved FOLDER: CMake's files hold absolute paths. After a move or a copy, this removes them, but for the
# settings that a user may have chosen.
reset_if_moved() {
  local folder=$1 settings
  [[ -e $folder/CMakeCache.txt ]] || return 0
  [[ $(cache_entry "$folder" CMAKE_HOME_DIRECTORY) -ef $root &&
    $(cache_entry "$folder" CMAKE_CACHEFILE_DIR) -ef $folder ]] && return 0
  # A folder that belongs to some other project is left for CMake to refuse.
  [[ $(cache_entry "$folder" CMAKE_PROJECT_NAME) == vorolab ]] || return 0
  echo "The checkout has moved, so $folder is built afresh" >&2
  settings=$(grep -E '^(VOROLAB_[A-Z]+|BUILD_TESTING|CMAKE_(BUILD_TYPE|C_COMPILER|C_FLAGS|INSTALL_PREFIX)):[^I]' \
    "$folder/CMakeCache.txt" | grep -v '^VOROLAB_CUDART:')
  find "$folder" -name CMakeFiles -type d -prune -exec rm -rf {} +
  echo "$settings" >"$folder/CMakeCache.txt"
}

# build FOLDER TARGET [CMAKE OPTION...]; shows the build's output only if it fails. The variables VOROLAB_CUDA and
# VOROLAB_MPI set the CMake options of those names.
build() {
  local folder=$1 target=$2 no_driver=ON
  shift 2
  reset_if_moved "$folder"
  [[ -x $folder/vorolab ]] || echo "Building in $folder, which takes a minute or two" >&2
  if has_nvidia_driver; then no_driver=OFF; fi
  set -- -DVOROLAB_NO_DRIVER=$no_driver ${VOROLAB_CUDA:+"-DVOROLAB_CUDA=$VOROLAB_CUDA"} \
    ${VOROLAB_MPI:+"-DVOROLAB_MPI=$VOROLAB_MPI"} "$@"
  mkdir -p "$folder"
  if ! { cmake -S "$root" -B "$folder" "$@" && cmake --build "$folder" --target "$target" -j "$(processors)"; } \
    >"$folder/build.log" 2>&1 </dev/null; then
    cat "$folder/build.log" >&2
    return 1
  fi
}

# report_back_ends FOLDER: one line, from what CMake's vorolab_report left.
report_back_ends() {
  echo "Back ends: CPU; $(<"$1/CMakeFiles/report-cuda.txt"); $(<"$1/CMakeFiles/report-mpi.txt")" >&2
}

# run_tests FOLDER [CTEST OPTION...]
run_tests() {
  (cd "$1" && ctest --output-on-failure --no-tests=error -j "$(processors)" "${@:2}")
}
