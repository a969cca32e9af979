#!/usr/bin/env bash
# Usage: tools/platforms/conda.sh biome|emscripten
# Prints the prefix of that tool, which it first installs from conda-forge under ~/.cache/earshot.
set -euo pipefail

case ${1:-} in
  biome) version=2.4 ;;
  emscripten) version=4.0 ;;
  *) echo "Usage: tools/platforms/conda.sh biome|emscripten" >&2 && exit 2 ;;
esac

prefix=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/$1
if ! compgen -G "$prefix/conda-meta/$1-$version.*" >/dev/null; then
  if ! command -v micromamba >/dev/null; then
    echo "$1 $version comes from conda-forge: install micromamba to fetch it" >&2
    exit 1
  fi
  echo "will install $1 from conda-forge, into $prefix" >&2
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    "$1=$version" >&2
fi
echo "$prefix"
