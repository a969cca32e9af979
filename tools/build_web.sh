#!/usr/bin/env bash
# Builds the module for browsers, and the page of earshot relay --web.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/build_web.sh

Installs what is missing (see tools/setup.sh --web), compiles the core to WebAssembly in build-web/,
and puts the module and the page into build/share/earshot/web, where build/bin/earshot finds them.
The first run takes about five minutes on two cores.
END
}

case ${1:-} in
  '') ;;
  -h | --help) usage && exit ;;
  *) usage >&2 && exit 2 ;;
esac

cd "$(dirname "${BASH_SOURCE[0]}")/.."
tools/setup.sh --web --no-tests
out=build/share/earshot/web
work=build-web/web
rm -rf "$work"
# Debian's tsc keeps its modules where only Debian's Node.js looks.
NODE_PATH=/usr/share/nodejs tsc --project tools/clients/web --outDir "$work/compiled"

PATH=$(tools/platforms/conda.sh emscripten)/bin:$PATH
cmake --preset web --log-level=WARNING >/dev/null
cmake --build build-web --parallel "$(nproc)" --target earshot-core >&2

mkdir "$work/all"
cp build-web/bin/earshot-core.{js,wasm} "$work"/compiled/{module,page}/*.js \
  "$work"/compiled/module/earshot{,-types}.d.ts tools/clients/web/page/*.{css,html} "$work/all"
cp "$(em-config EMSCRIPTEN_ROOT)/LICENSE" "$work/all/emscripten.txt"
gzip --keep --best --no-name "$work"/all/*.{js,wasm}
mkdir -p "${out%/*}"
rm -rf "$out"
mv "$work/all" "$out"
echo "web: the module and the page are in $out" >&2
