#!/usr/bin/env bash
# From a fresh checkout to a running swarm.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/demo.sh [FLAGS OF earshot swarm]

Installs what is missing (see tools/setup.sh), builds earshot and earshotd, and runs 50 real peers on
this machine for 20 seconds. The logs and the summary go to a new folder under runs/.

Examples:
  tools/demo.sh
  tools/demo.sh --peers 300 --seconds 30 --cast vorocast
END
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
size=(--peers 50 --seconds 20)
for argument in "$@"; do
  case $argument in
    -h | --help) usage && exit ;;
    # These bring their own number of peers and length.
    --trace | --trace=* | --config | --config=*) size=() ;;
  esac
done

"$root/tools/setup.sh" --no-tests
(
  cd "$root"
  # A build that has its tests keeps them.
  tests=OFF
  ! grep -qsx 'EARSHOT_BUILD_TESTS:.*=ON' build/CMakeCache.txt || tests=ON
  cmake --preset release -DEARSHOT_BUILD_TESTS=$tests --log-level=WARNING >/dev/null
  cmake --build --preset release --parallel "$(nproc)" --target earshot earshotd >&2
)

# Of two values for a flag the later one wins, so the caller's come last.
out=(--out "$root/runs/demo-$(date +%Y%m%d-%H%M%S)-$$")
[[ " $* " != *" --out"[\ =]* ]] || out=()
exec "$root/build/bin/earshot" swarm "${size[@]}" "${out[@]}" "$@"
