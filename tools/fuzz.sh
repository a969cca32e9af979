#!/usr/bin/env bash
# Runs libFuzzer under AddressSanitizer and UBSan.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/fuzz.sh [--seconds N] [TARGET...]

Runs each target for 300 seconds, as many at once as there are cores. The targets are datagram, core,
sealed, credentials, control, trace, map and log. Their corpora and output stay in
build-fuzz/corpora. An input that fails is written to tests/fuzz/found, where the tests replay it: fix
the fault, and commit both.

Examples:
  tools/fuzz.sh
  tools/fuzz.sh --seconds 60 core
END
}

seconds=300
targets=()
while (($# > 0)); do
  case $1 in
    --seconds)
      [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || { echo "fuzz: --seconds needs a whole number" >&2 && exit 2; }
      seconds=$2
      shift
      ;;
    datagram | core | sealed | credentials | control | trace | map | log) targets+=("$1") ;;
    -h | --help) usage && exit ;;
    *) echo "fuzz: unknown argument $1; see tools/fuzz.sh --help" >&2 && exit 2 ;;
  esac
  shift
done
((${#targets[@]} > 0)) || targets=(datagram core sealed credentials control trace map log)

fuzz_one() {
  local folder=build-fuzz/corpora/$1
  mkdir -p "$folder" tests/fuzz/found
  if EARSHOT_FUZZ_TARGET=$1 EARSHOT_FUZZ_SEEDS=$folder build-fuzz/bin/earshot-fuzz "$folder" \
    -max_total_time="$seconds" -timeout=30 -max_len=8192 -artifact_prefix="tests/fuzz/found/$1-" \
    &>"$folder.txt"; then
    echo "fuzz: $1: $(tail -n 1 "$folder.txt")" >&2
  else
    echo "fuzz: $1 failed; see $folder.txt" >&2
    return 1
  fi
}

cd "$(dirname "${BASH_SOURCE[0]}")/.."
tools/setup.sh --sanitizers
cmake --preset fuzz --log-level=WARNING >/dev/null
cmake --build build-fuzz --target earshot-fuzz --parallel "$(nproc)" >&2
export seconds
export -f fuzz_one
# shellcheck disable=SC2016 # The inner shell expands it.
printf '%s\n' "${targets[@]}" | xargs -n 1 -P "$(nproc)" bash -c 'fuzz_one "$1"' bash || exit 1
