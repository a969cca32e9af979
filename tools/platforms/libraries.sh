#!/usr/bin/env bash
# Builds the libraries that a peer links in, from Debian's sources.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/platforms/libraries.sh native|x86_64-w64-mingw32|aarch64-linux-gnu|wasm32-emscripten

Builds static, position-independent libraries for that target, unless they are already under
~/.cache/earshot/libraries, and prints their prefix. CMake calls it. It needs no root.

For this machine, it builds only those whose Debian package has no archive that fits into a shared
library. The headers are then the system's, so the versions must be too.
END
}

case ${1:-} in
  native | x86_64-w64-mingw32 | aarch64-linux-gnu | wasm32-emscripten) target=$1 ;;
  -h | --help) usage && exit ;;
  *) usage >&2 && exit 2 ;;
esac

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=tools/platforms/private_apt.sh
source "$here/private_apt.sh"

header_packages=(
  libasio-dev libcli11-dev libfast-float-dev libtomlplusplus-dev libutfcpp-dev nlohmann-json3-dev
)
compiled_packages=(
  libfmt-dev libmbedtls-dev libminiupnpc-dev libopus-dev libprotobuf-dev libsodium-dev libspdlog-dev
  prometheus-cpp-dev zlib1g-dev
)
edition=$({
  cat "${BASH_SOURCE[0]}"
  dpkg-query --show "${header_packages[@]}" "${compiled_packages[@]}" 2>/dev/null || true
} | sha256sum | cut -c1-8)
prefix=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/libraries/$target-$edition

# configure_with_cmake SOURCE FLAG...
configure_with_cmake() {
  local cross=()
  [[ $target == native ]] || cross=(--toolchain "$here/../../cmake/toolchains/$target.cmake")
  cmake -S "$1" -B "$1/out" -G Ninja "${cross[@]}" -DCMAKE_BUILD_TYPE=None -DBUILD_SHARED_LIBS=OFF \
    -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_FIND_ROOT_PATH="$prefix" "${@:2}"
}

with_cmake() {
  configure_with_cmake "$@"
  cmake --build "$1/out" --parallel "$(nproc)" --target install
}

with_autotools() (
  local cross=()
  [[ $target == native ]] || cross=(--host="${target/wasm32-/wasm32-unknown-}")
  cd "$1"
  [[ -x configure ]] || autoreconf --install
  ./configure --prefix="$prefix" "${cross[@]}" --disable-shared --disable-dependency-tracking "${@:2}"
  make --jobs "$(nproc)" install
)

build_protobuf() {
  local flags=(-Dprotobuf_BUILD_TESTS=OFF -Dprotobuf_BUILD_PROTOC_BINARIES=OFF -Dprotobuf_WITH_ZLIB=OFF)
  if [[ $target == native ]]; then
    configure_with_cmake protobuf-*/ "${flags[@]}"
    cmake --build protobuf-*/out --parallel "$(nproc)" --target libprotobuf-lite
    install -D -t "$prefix/lib" protobuf-*/out/libprotobuf-lite.a
  elif [[ $target == wasm32-* ]]; then
    with_cmake protobuf-*/ "${flags[@]}"
  else
    # Only the control socket and the log need more than the lite runtime, and -O2 takes twice as long.
    CXXFLAGS="$CXXFLAGS -O1" with_cmake protobuf-*/ "${flags[@]}"
  fi
}

copy_header_packages() {
  local file
  dpkg-query --listfiles "${header_packages[@]}" | grep -E '^/usr/(include|share/cmake|lib/cmake)/' |
    while read -r file; do [[ -d $file ]] || install -D -m 644 "$file" "$prefix/${file#/usr/}"; done
}

build_mbedtls() {
  # Debian's headers have settings that its sources lack.
  [[ $target != native ]] || cp /usr/include/mbedtls/*config.h mbedtls-*/include/mbedtls
  with_cmake mbedtls-*/ -DENABLE_{PROGRAMS,TESTING}=OFF -DMBEDTLS_FATAL_WARNINGS=OFF -DCMAKE_C_FLAGS="$CFLAGS -Os"
}

# build_zlib COMPILER ARCHIVER INDEXER
build_zlib() (
  cd zlib-*/
  CC=$1 AR=$2 RANLIB=$3 ./configure --static --prefix="$prefix"
  make --jobs "$(nproc)" libz.a
  make install
)

# A browser brings its own sockets, and has neither voice nor a log.
build_for_browsers() {
  PATH=$("$here/conda.sh" emscripten)/bin:$PATH
  private_apt source fmtlib libsodium protobuf zlib
  export CFLAGS="-Os -DNDEBUG" CXXFLAGS="-Oz -DNDEBUG -fwasm-exceptions" LDFLAGS=-O1
  with_cmake fmtlib-*/ -DFMT_TEST=OFF -DFMT_DOC=OFF
  build_protobuf
  CC=emcc AR=emar RANLIB=emranlib with_autotools libsodium-*/ --without-pthreads --disable-{asm,pie,ssp}
  build_zlib emcc emar emranlib
  copy_header_packages
}

build_for_systems() {
  local sources=(fmtlib mbedtls opus prometheus-cpp protobuf)
  [[ $target == native ]] || sources+=(libsodium miniupnpc spdlog zlib)
  private_apt source "${sources[@]}"

  export CFLAGS="-O2 -DNDEBUG -fPIC" CXXFLAGS="-O2 -DNDEBUG -fPIC"
  with_cmake fmtlib-*/ -DFMT_TEST=OFF -DFMT_DOC=OFF
  with_cmake prometheus-cpp-*/ -DENABLE_{PULL,PUSH,COMPRESSION,TESTING}=OFF -DGENERATE_PKGCONFIG=ON
  build_protobuf
  build_mbedtls
  # MinGW has the checks of stacks and buffers in a library.
  [[ $target != *mingw32 ]] || export LIBS=-lssp
  with_autotools opus-*/ --disable-doc --disable-extra-programs
  if [[ $target == native ]]; then
    find "$prefix" -mindepth 1 ! -name '*.a' ! -path "$prefix/lib" -delete
    return
  fi
  with_autotools libsodium-*/
  build_zlib "$target"-{gcc,ar,ranlib}
  with_cmake miniupnpc-*/ -DUPNPC_BUILD_{SAMPLE,SHARED,TESTS}=OFF
  with_cmake spdlog-*/ -DSPDLOG_FMT_EXTERNAL=ON -DSPDLOG_BUILD_EXAMPLE=OFF -DCMAKE_CXX_FLAGS=-O0
  copy_header_packages
  ln -s /usr/include/boost "$prefix/include"
}

build_all() {
  open_archive "$PWD/apt" deb-src "$(own_suite)"
  if [[ $target == wasm32-* ]]; then build_for_browsers; else build_for_systems; fi
}

mkdir -p "${prefix%/*}"
exec 9>"$prefix.lock"
flock 9
if [[ ! -e $prefix/complete ]]; then
  echo "libraries: building for $target into $prefix, which takes a few minutes, once" >&2
  work=$(mktemp -d)
  trap '[[ -e $prefix/complete ]] || tail -n 30 "$prefix.log" >&2; rm -rf "$work"' EXIT
  rm -rf "$prefix"
  (cd "$work" && unset CC CXX LDFLAGS; build_all) &>"$prefix.log"
  touch "$prefix/complete"
fi
echo "$prefix"
