#!/usr/bin/env bash
# Usage: tools/platforms/godot.sh
# Unpacks Godot 4 under ~/.cache/earshot/godot, unless it is there, and prints the program's path.
# Only Debian's unstable suite has it, so it comes with its own libraries, and nothing is installed.
set -euo pipefail

# shellcheck source=tools/platforms/private_apt.sh
source "$(dirname "${BASH_SOURCE[0]}")/private_apt.sh"

home=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/godot
if [[ ! -x $home/godot4 ]]; then
  echo "godot: will unpack Debian's Godot 4 into $home" >&2
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  open_archive "$work" deb sid >&2
  private_apt install --download-only --no-install-recommends --yes godot >&2
  mkdir -p "$home"
  printf '%s\0' "$work"/archives/*.deb | xargs -0 -P "$(nproc)" -I{} dpkg-deb --extract {} "$home"
  cat >"$home/godot4.new" <<'END'
#!/bin/sh
home=$(dirname "$0")
libraries=$home/usr/lib/x86_64-linux-gnu
exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries:$libraries/pulseaudio" \
  "$home/usr/bin/godot" "$@"
END
  chmod +x "$home/godot4.new"
  mv "$home/godot4.new" "$home/godot4"
fi
echo "$home/godot4"
