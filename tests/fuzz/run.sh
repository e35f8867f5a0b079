#!/usr/bin/env bash
# tests/fuzz/run.sh [SECONDS] [READER...]: fuzzes each reader with ASan and UBSan. What breaks one is left in
# build-fuzz/found, named so that it can be copied to tests/fuzz/corpus.
set -euo pipefail
source "$(dirname "$0")/../../scripts/setup.sh"

install_packages "${build_packages[@]}" clang libclang-rt-dev libomp-dev
work=$root/build-fuzz
build "$work" fuzzers -DCMAKE_C_COMPILER=clang -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="-O1 -g1" -DVOROLAB_FUZZ=ON \
  -DVOROLAB_SANITIZE=ON -DVOROLAB_CUDA=OFF -DVOROLAB_MPI=OFF
seconds=${1:-600}
readers=("${@:2}")
((${#readers[@]})) || mapfile -t readers < <(ls "$root/tests/fuzz/corpus" | cut -d- -f1 | uniq)

fuzz() {
  mkdir -p "$work/corpus/$1" "$work/found"
  cp "$root/tests/fuzz/corpus/$1"-* "$work/corpus/$1"
  if "$work/tests/fuzz/fuzz_$1" "$work/corpus/$1" -max_total_time="$seconds" -max_len=2048 -timeout=60 \
    -malloc_limit_mb=256 -artifact_prefix="$work/found/$1-" >"$work/$1.log" 2>&1; then
    echo "$1: $(tail -n 1 "$work/$1.log")"
  else
    echo "$1: FAILED; see $work/$1.log"
    return 1
  fi
}
export -f fuzz
export root work seconds
printf '%s\n' "${readers[@]}" | xargs -P "${JOBS:-$(processors)}" -n 1 bash -c 'fuzz "$0"'
