#!/usr/bin/env bash
# Proves that the tests guard the fast paths of engine/cell/fast. It switches off each path, and removes each guard, in a
# copy of the engine, and expects a test to fail. Run it by hand after a change to those files; it takes some minutes.
#
#   tests/mutate_fast_paths.sh BUILD_FOLDER [PATTERN]
#
# The folder must hold an up-to-date build of all targets, made with the Makefile generator, on a processor with AVX2.
# Only the AVX2 kernels are compiled again, with assertions and without optimisation. PATTERN picks mutations by name.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "${1:?usage: mutate_fast_paths.sh BUILD_FOLDER [PATTERN]}" && pwd)
pattern=${2:-}
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R "$root/engine" "$copy"
ulimit -c 0

export VOROLAB_SOURCE=$root LUA_PATH_5_4="$root/tests/support/?.lua" LUA_CPATH_5_4="$build/?.so" OMP_WAIT_POLICY=passive

# VL_SANITIZED only turns off the forced inlining, which takes most of the time.
compile() {
  "${CC:-cc}" -std=gnu11 -O0 -w -fPIC -D_GNU_SOURCE -DVL_ASSERTS -DVL_SANITIZED -I"$copy/engine"{,/include} -c "$@"
}

# Takes a folder of the build and a target. It links that target with the new objects in place of the build's.
link() {
  local command
  read -ra command < <(sed -E "s, -o [^ ]+, ,; s,[^ ]*/fast_path_guards.c.o,$copy/guards.o," \
    "$build/$1/CMakeFiles/$2.dir/link.txt")
  (cd "$build/$1" && "${command[0]}" "$copy/kernels.o" "${command[@]:1}" -o "$copy/$2")
}

# Takes a command. If it fails, prints its first complaint and succeeds.
fails() {
  if { "$@"; } >"$copy/output" 2>&1; then return 1; fi
  grep -m 1 -oE 'FAILED [^,]*|Assertion .*' "$copy/output" || echo "a crash"
}

build_copy() {
  compile -DVL_TARGET_AVX2 -DVL_ISA_NAME=avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt "$copy/engine/cell/dispatch.c" \
    -o "$copy/kernels.o"
  compile "$root/tests/fast_path_guards.c" -o "$copy/guards.o"
  link tests test_fast_path_guards
  link runtime vorolab
}

first_failure() {
  fails "$copy/test_fast_path_guards" || fails "$copy/vorolab" "$root/tests/fast_path_oracle.lua"
}

survivors=0

# Takes a name, a file of engine/cell/fast, a text that occurs once in it, and the text's replacement.
mutate() {
  [[ $1 =~ $pattern ]] || return 0
  local file=engine/cell/fast/$2 text failure
  text=$(<"$root/$file")
  if [[ $text != *"$3"* || $text == *"$3"*"$3"* ]]; then
    echo "$1: expected one '$3' in $file" >&2
    exit 2
  fi
  printf '%s\n' "${text%%"$3"*}$4${text#*"$3"}" >"$copy/$file"
  build_copy
  if failure=$(first_failure); then
    printf '%-44s caught: %s\n' "$1" "$failure"
  else
    printf '%-44s SURVIVED\n' "$1"
    survivors=$((survivors + 1))
  fi
  cp "$root/$file" "$copy/$file"
}

# Takes a file, a threshold, and the value that turns it off.
redefine() {
  mutate "$2 = $3" "$1" "$(grep "^#define $2 " "$root/engine/cell/fast/$1")" "#define $2 $3"
}

build_copy
if first_failure; then
  echo "The tests fail without a mutation." >&2
  exit 2
fi

mutate "off: gift_wrap_2d" box_paths.h 'if (!pool->complete) return 0;' 'return 0;'
mutate "off: gift_wrap_3d" box_paths.h 'if (!vl_gift3_pool_is_usable(tree, pool)) return 0;' 'return 0;'
mutate "off: cached_topology" box_paths.h 'if (topology->corner_count == 0) continue;' 'continue;'
mutate "off: simplex_candidates" simplex_candidates.h 'block->leader = best.slot;' 'return false;'
mutate "off: triangle_split" triangle_split.h 'return !split->declined;' 'return false;'

redefine batch.h VL_SCAN_REACH 0.65
redefine batch.h VL_SCAN_REACH_MARGINS 0
redefine batch.h VL_FAR_CORNER_ERROR 0

file=gift_wrap_2d.h
mutate "2d: incomplete pool" box_paths.h 'if (!pool->complete) return 0;' ''
redefine $file VL_GIFT2_SHIFT_MARGINS 0
redefine $file VL_GIFT2_CLEAR_MARGINS 2.125F # only the shift is left
redefine $file VL_GIFT2_MIN_DETERMINANT 0
redefine $file VL_GIFT2_UNDERFLOW 0
redefine $file VL_GIFT2_MAX_CORNER_SQUARE 1e9
redefine $file VL_GIFT2_WALL_RANGE 1
redefine $file VL_GIFT2_WALL_CLEARANCE 0
redefine $file VL_GIFT2_PADDING_POSITION 0
mutate "2d: half a period" $file 'near |= tree->high[k] - tree->low[k] < 2 * radius;' ''
mutate "2d: site inside its cell" $file 'sound &= vl_f64x_less(vl_f64x_all(0), b[2]);' ''
mutate "2d: third bisector at a corner" $file 'pool->margin) == 2' 'pool->margin) >= 2'
mutate "2d: query of far corners" $file 'any_far |= batch->far[step];' ''
mutate "2d: too many candidates" $file 'count < VL_CANDIDATE_CAPACITY &&' ''
mutate "2d: no candidate" $file '&& nearest < count' ''
mutate "2d: ray hits the padding" $file 'hit < count ? hit : 0' 'hit'
mutate "2d: too many corners" $file 'active && step < VL_GIFT2_CORNERS' 'active'

redefine orthoschemes.h VL_MIN_DETERMINANT_SQUARE 0
redefine orthoschemes.h VL_MIN_FOOT_SQUARE 0
mutate "3d: site inside its cell" orthoschemes.h 'fraction > 0 ?' 'true ?'

file=gift_wrap_3d.h
redefine $file VL_GIFT3_WALL_RANGE 0.5
redefine $file VL_GIFT3_MAX_CORNER_SQUARE 1e9
redefine $file VL_GIFT3_WALL_MARGINS 0
redefine $file VL_GIFT3_SLACK_FLOOR 0
redefine $file VL_GIFT3_MIN_POOL_RADIUS 0
mutate "3d: margin of a wall" $file '1 - margin / distance' '1'
mutate "3d: incomplete pool" $file 'usable = pool->complete' 'usable = true'
mutate "3d: half a period" $file '> 2 * VL_GIFT3_WALL_RANGE' '> 0'
mutate "3d: fourth plane at a corner" $file 'not_cleared != 3' 'not_cleared < 3'
mutate "3d: fourth plane at an end" $file 'NULL, NULL) == 3' 'NULL, NULL) >= 3'
mutate "3d: ray hits the departed plane" $file 'hit == edge->departed' 'false'
mutate "3d: ray hits nothing" $file 'missed ? VL_NO_PLANE' 'false ? VL_NO_PLANE'
mutate "3d: query of far corners" $file 'far = cell->far;' 'far = 0;'
mutate "3d: too many candidates" $file 'cell->near.reach > 0' 'true'
mutate "3d: too many open edges" $file 'cell->open >> (VL_GIFT3_EDGES - 2)' 'false'
mutate "3d: too many corners" $file 'if (step == VL_GIFT3_CORNERS) break;' ''

file=cached_topology.h
redefine $file VL_CACHED_SELECTION_MARGINS 0
redefine $file VL_CACHED_REACH_MARGINS 0
redefine box_paths.h VL_CACHED_POOL_RADII 2
mutate "cache: unusable pool" box_paths.h '!vl_gift3_pool_is_usable(tree, pool_cache->pools)' 'false'
mutate "cache: site inside the box" $file 'return inside;' 'return true;'
mutate "cache: declined corner" $file 'sound &= vl_corner_batch_place' 'vl_corner_batch_place'
mutate "cache: reach" $file '!(check.square < reach * reach)' 'false'
mutate "cache: margin of a bisector" $file '- excess) - margin' '- excess)'
mutate "cache: weights in the selection" $file '-2.0F *' '0.0F *'
mutate "cache: walls" $file 'wall < 6' 'wall < 0'
mutate "cache: fourth plane at a corner" $file '!= 3 * corner_count' '< 3 * corner_count'

file=simplex_candidates.h
redefine $file VL_BLOCK_BOX_ERROR 0
redefine $file VL_BLOCK_FILTER_ERROR 0
redefine $file VL_CORNER_POWER_ERROR 0
mutate "candidates: underflow in a block" $file 'query->bound + VL_UNDERFLOW' 'query->bound'
mutate "candidates: underflow at a corner" $file 'VL_CORNER_POWER_ERROR + VL_UNDERFLOW' 'VL_CORNER_POWER_ERROR'
mutate "candidates: too many" $file 'if (count > VL_MAX_BLOCK_CANDIDATES) return false;' ''

for threshold in CORNER_TIE MIN_CHANGE BAND MIN_SLOPE VANISHED MIN_AREA MIN_SCALE; do
  redefine triangle_split.h VL_SPLIT_$threshold 0
done

echo "$survivors mutations survived"
((survivors == 0))
