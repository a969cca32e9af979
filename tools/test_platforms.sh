#!/usr/bin/env bash
# Tests what players get: the builds for other platforms, and the release files.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/test_platforms.sh [--arm | --new-protobuf]

Without a flag, it runs the core's tests under Wine, makes the release files but for Arm, and tests
them from outside the checkout: Windows, Godot, C# and the wheel.

  --arm           Instead, run the core's tests and the daemon under QEMU for Arm
  --new-protobuf  Instead, build all programs against conda-forge's Protobuf, in build-protobuf/,
                  and run the tests of what uses it. This needs micromamba
END
}

cd "$(dirname "${BASH_SOURCE[0]}")/.."

build() {
  cmake --preset "$1" --log-level=WARNING >/dev/null
  cmake --build --preset "$1" --parallel "$(nproc)" "${@:2}" >&2
}

test_core() {
  build release --target earshot earshotd earshot-wire-bytes
  build "$1"
  ctest --preset "$1" --parallel "$(nproc)" --no-tests=error
}

run_pytest() {
  PYTHONPATH=$PWD/tools/python PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3 -m pytest -p no:cacheprovider \
    -q -rs --confcutdir tests tests/end_to_end/platforms "$@"
}

test_new_protobuf() {
  local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/protobuf
  [[ -x $prefix/bin/protoc ]] || micromamba create --yes --quiet --prefix "$prefix" \
    --override-channels --channel conda-forge 'libprotobuf>=5' >&2
  "$prefix/bin/protoc" --version
  # Its libraries need the C++ runtime that comes with them.
  cmake --preset release -B build-protobuf --log-level=WARNING -DEARSHOT_BUILD_EXAMPLES=OFF \
    -DCMAKE_CXX_STANDARD_LIBRARIES="$prefix/lib/libstdc++.so.6" \
    -D{Protobuf_DIR="$prefix"/lib/cmake/protobuf,absl_DIR="$prefix"/lib/cmake/absl} \
    -DCMAKE_CXX_FLAGS_RELEASE=-DNDEBUG -Dutf8_range_DIR="$prefix/lib/cmake/utf8_range" >/dev/null
  cmake --build build-protobuf --parallel "$(nproc)" --target earshot earshotd \
    {c_api,control,daemon,log,net}_tests >&2
  ctest --test-dir build-protobuf --parallel "$(nproc)" --no-tests=error --output-on-failure \
    --label-regex '^(c_api|control|daemon|log|net)(-in-process)?$'
}

case ${1:-} in
  '')
    tools/setup.sh --windows --engines
    test_core windows
    tools/release.sh --without-arm --out build/dist
    run_pytest -k 'not arm64'
    ;;
  --arm)
    tools/setup.sh --arm
    test_core arm
    run_pytest -k arm64
    ;;
  --new-protobuf) tools/setup.sh && test_new_protobuf ;;
  -h | --help) usage ;;
  *) usage >&2 && exit 2 ;;
esac
