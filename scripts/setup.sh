# Sourced by the set-up commands: installs missing packages, and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_folder=${VOROLAB_BUILD:-$root/build}

build_packages=(build-essential cmake pkg-config liblua5.4-dev libcairo2-dev libgeos-dev libjansson-dev libjpeg-dev
  libpng-dev libedit-dev fonts-dejavu-core tetgen)
test_packages=(lua5.4 libgmp-dev libjpeg-turbo-progs voro++ bsdutils python3-meshio python3-shapely python3-vtk9
  libopenmpi-dev openmpi-bin tmux file)

# install_packages NAME...
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install your system's equivalents of: $*" >&2
    return
  fi
  local name missing=() elevate=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    elevate=(sudo)
  fi
  echo "Installing: ${missing[*]}" >&2
  "${elevate[@]}" apt-get update -qq >&2 || echo "The package lists could not all be updated; trying those at hand." >&2
  "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" \
    </dev/null >&2
}

processors() {
  getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2
}

# build FOLDER TARGET [CMAKE OPTION...]; shows the build's output only if it fails.
build() {
  local folder=$1 target=$2
  shift 2
  [[ -x $folder/vorolab ]] || echo "Building in $folder, which takes a minute or two" >&2
  # The kernels take minutes to compile, and are of no use without a driver.
  [[ -e $folder/CMakeCache.txt ]] || command -v nvidia-smi >/dev/null || set -- -DVOROLAB_CUDA=OFF "$@"
  mkdir -p "$folder"
  if ! { cmake -S "$root" -B "$folder" "$@" && cmake --build "$folder" --target "$target" -j "$(processors)"; } \
    >"$folder/build.log" 2>&1 </dev/null; then
    cat "$folder/build.log" >&2
    return 1
  fi
}

# run_tests FOLDER [CTEST OPTION...]
run_tests() {
  (cd "$1" && ctest --output-on-failure --no-tests=error -j "$(processors)" "${@:2}")
}
