#!/usr/bin/env bash
# Usage: tools/platforms/wine.sh PROGRAM.exe [ARGUMENT...]
# Runs a Windows program under Wine, in a prefix of Earshot's own.
set -euo pipefail

export WINEPREFIX=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/wine WINEDEBUG=fixme-all LC_ALL=C.UTF-8
# Or Wine would offer to download .NET and a browser, and open a window after a crash.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe='
# Debian has no preloader, so a randomly placed heap may take an address that Windows fixes.
wine=(setarch --addr-no-randomize /usr/lib/wine/wine64)

mkdir -p "$WINEPREFIX"
# Wine's services would otherwise inherit the program's pipes, and hold them open.
flock --close "$WINEPREFIX/lock" "${wine[@]}" cmd /c exit </dev/null &>/dev/null || true
exec "${wine[@]}" "$@"
