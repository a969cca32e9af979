#!/usr/bin/env bash
# Usage: tools/platforms/dotnet.sh [ARGUMENT OF dotnet...]
# Runs .NET's SDK, which it first installs from conda-forge under ~/.cache/earshot/dotnet. Without
# micromamba, it runs the dotnet on PATH.
set -euo pipefail

export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE=1
export DOTNET_GENERATE_ASPNET_CERTIFICATE=0 DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1
# Or build servers would stay behind.
export MSBUILDDISABLENODEREUSE=1 UseSharedCompilation=false

home=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/dotnet
if [[ ! -x $home/lib/dotnet/dotnet ]] && command -v micromamba >/dev/null; then
  echo "dotnet: will install the SDK from conda-forge, into $home" >&2
  # Version 10 would download the reference of .NET Standard 2.1, which this one has.
  micromamba create --yes --quiet --prefix "$home" --override-channels --channel conda-forge \
    dotnet-sdk=8 >&2
fi
if [[ -x $home/lib/dotnet/dotnet ]]; then
  export DOTNET_ROOT=$home/lib/dotnet
  PATH=$DOTNET_ROOT:$PATH
fi
if ! command -v dotnet >/dev/null; then
  echo "dotnet: install .NET's SDK, or micromamba to fetch it" >&2
  exit 1
fi
exec dotnet "$@"
