#!/usr/bin/env bash
# From a fresh checkout to passed tests.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/test.sh [--all] [--preset NAME] [FLAGS OF ctest]

Installs what is missing (see tools/setup.sh), builds everything and runs the tests.

  --all          Also build for browsers, and run the tests with "heavy" in their label
  --preset NAME  release (the default), debug or sanitizers, which runs the tests that start no program

Examples:
  tools/test.sh
  tools/test.sh --preset sanitizers -L control
END
}

preset=release
setup_flags=()
selection=(--label-exclude heavy)
ctest_flags=()
while (($# > 0)); do
  case $1 in
    --all) setup_flags=(--all) selection=() ;;
    --preset)
      (($# > 1)) || { echo "test: --preset needs a name; see tools/test.sh --help" >&2 && exit 2; }
      preset=$2
      shift
      ;;
    -h | --help) usage && exit ;;
    *) ctest_flags+=("$1") ;;
  esac
  shift
done

cd "$(dirname "${BASH_SOURCE[0]}")/.."
[[ $preset != sanitizers ]] || setup_flags+=(--sanitizers)
tools/setup.sh "${setup_flags[@]}"
cmake --preset "$preset" --log-level=WARNING >/dev/null
cmake --build --preset "$preset" --parallel "$(nproc)" >&2
((${#selection[@]} > 0)) || [[ $preset != release ]] || tools/build_web.sh
# Tests of real processes mostly wait, so a core has three slots. A busy test takes all three.
ctest --preset "$preset" --parallel $((3 * $(nproc))) --no-tests=error "${selection[@]}" \
  "${ctest_flags[@]}" && exit

# CTest names only the file of a Python test, and its output may be thousands of lines back.
build=build-$preset
[[ $preset != release ]] || build=build
grep -E '^(FAILED|ERROR) |^E  ' "$build/Testing/Temporary/LastTest.log" | cut -c 1-200 | tail -n 20
exit 1
