#!/usr/bin/env bash
# Builds for each platform, and packs what users download.
set -euo pipefail
shopt -s globstar

usage() {
  cat <<'END'
Usage: tools/release.sh [--without-arm] [--out FOLDER]

Installs what is missing, builds for Linux, Windows, Arm and browsers, and writes the release files:
the .deb, an archive for each platform, the Python wheels, the Godot add-on and its demo, the
packages for NuGet, Unity and npm, and SHA256SUMS. Each has the licences of what it links.

  --without-arm  Leave Arm out
  --out FOLDER   In place of dist/. Files of the same names are replaced
END
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
out=$root/dist
platforms=(linux-x64 win-x64 linux-arm64)
setup_flags=(--engines --windows --arm)
while (($# > 0)); do
  case $1 in
    --without-arm) platforms=(linux-x64 win-x64) setup_flags=(--engines --windows) ;;
    --out)
      (($# > 1)) || { echo "release: --out needs a folder" >&2 && exit 2; }
      out=$(realpath -m -- "$2")
      shift
      ;;
    -h | --help) usage && exit ;;
    *) echo "release: unknown argument $1; see tools/release.sh --help" >&2 && exit 2 ;;
  esac
  shift
done

# The platforms have .NET's names.
declare -A presets=([linux-x64]=release [win-x64]=windows [linux-arm64]=arm)
declare -A builds=([linux-x64]=build [win-x64]=build-windows [linux-arm64]=build-arm)

cd "$root"
version=$(sed -n 's/^project(Earshot VERSION \([0-9.]*\) .*/\1/p' CMakeLists.txt)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
made=$work/made

tree_of() { echo "$work/earshot-$version-$1"; }

library_of() {
  if [[ $1 == win-* ]]; then
    echo "$(tree_of "$1")/bin/earshot.dll"
  else
    echo "$(tree_of "$1")/lib/libearshot.so"
  fi
}

# add_licences FOLDER. Those for Windows are all the others', and MinGW's.
add_licences() {
  mkdir -p "$1"
  cp -r "$(tree_of win-x64)/share/doc/earshot/licences" "$1"
  cp LICENSE "$1/licences/earshot.txt"
}

pack_platform() {
  local tree targets=(earshotd libearshot earshot_godot)
  tree=$(tree_of "$1")
  [[ $1 != linux-x64 ]] || targets+=(earshot)
  cmake --preset "${presets[$1]}" --log-level=WARNING >/dev/null
  cmake --build "${builds[$1]}" --parallel "$(nproc)" --target "${targets[@]}"
  cmake --install "${builds[$1]}" --strip --prefix "$tree" >/dev/null
  if [[ $1 == win-* ]]; then
    (cd "$work" && zip -qr "$made/${tree##*/}.zip" "${tree##*/}")
  else
    tar -C "$work" --owner=0 --group=0 -czf "$made/${tree##*/}.tar.gz" "${tree##*/}"
  fi
}

# pack_wheel PLATFORM PROCESSOR
pack_wheel() {
  local source=$work/python-$1 daemon glibc notice
  daemon=$(tree_of "$1")/bin/earshotd
  mkdir -p "$source/earshot"
  cp tools/python/{LICENSE,pyproject.toml} "$source"
  cp tools/python/earshot/{*.py,py.typed} "$daemon" "$source/earshot"
  for notice in "$(tree_of "$1")"/share/doc/earshot/licences/*; do
    cp "$notice" "$source/NOTICE.${notice##*/}"
  done
  glibc=$(readelf --version-info "$daemon" | grep -oP 'GLIBC_2\.\K\d+' | sort -n | tail -n 1)
  [[ -d $work/venv ]] || python3 -m venv "$work/venv"
  "$work/venv/bin/pip" wheel --quiet --disable-pip-version-check --wheel-dir "$made" \
    --config-settings="--build-option=--plat-name=manylinux_2_${glibc}_$2" "$source"
}

pack_godot() {
  local project=$work/earshot-godot-demo
  local addon=$project/addons/earshot
  mkdir -p "$addon"/bin/{linux,windows}
  cp tools/clients/godot/demo/*.* "$project"
  cp tools/clients/godot/addons/earshot/*.* "$addon"
  cp "$(library_of linux-x64)" "$addon/bin/linux/libearshot.so.0"
  cp "$(library_of win-x64)" "$addon/bin/windows"
  strip -o "$addon/bin/linux/earshot_godot.so" build/lib/earshot_godot.so
  x86_64-w64-mingw32-strip -o "$addon/bin/windows/earshot_godot.dll" \
    build-windows/lib/earshot_godot.dll
  add_licences "$addon"
  (cd "$project" && zip -qr "$made/earshot-godot-$version.zip" addons)
  (cd "$work" && zip -qr "$made/earshot-godot-demo-$version.zip" earshot-godot-demo)
}

pack_nuget() {
  local platform
  for platform in "${platforms[@]}"; do
    install -D -t "$work/payload/runtimes/$platform/native" "$(library_of "$platform")"
  done
  add_licences "$work/payload"
  tools/platforms/dotnet.sh pack tools/clients/csharp --verbosity quiet --output "$made" \
    --artifacts-path "$work/dotnet" -p:Payload="$work/payload"
}

# Unity ignores what has no .meta file in a package, which it cannot write to.
write_unity_meta() {
  local system=Linux target=Linux64
  printf 'fileFormatVersion: 2\nguid: %s\n' "$(md5sum <<<"earshot/$1" | cut -c1-32)"
  [[ ! -d $1 ]] || echo 'folderAsset: yes'
  [[ $1 == *.so || $1 == *.dll ]] || return 0
  [[ $1 == *.so ]] || system=Windows target=Win64
  sed -e "s/@SYSTEM@/$system/" -e "s/@TARGET@/$target/" "$root/tools/clients/csharp/unity/plugin.meta.in"
}

pack_unity() (
  mkdir -p "$work"/package/{Runtime,Plugins/{Linux,Windows}}
  cp tools/clients/csharp/{Runtime/*.cs,unity/*.asmdef} "$work/package/Runtime"
  cp tools/clients/csharp/unity/package.json "$work/package"
  cp "$(library_of linux-x64)" "$work/package/Plugins/Linux"
  cp "$(library_of win-x64)" "$work/package/Plugins/Windows"
  add_licences "$work/package"
  cd "$work/package"
  for path in **; do write_unity_meta "$path" >"$path.meta"; done
  tar -C "$work" --owner=0 --group=0 -czf "$made/org.earshot.earshot-$version.tgz" package
)

pack_npm() {
  local package=$work/npm/package
  mkdir -p "$package"
  cp build/share/earshot/web/earshot*.{js,wasm,d.ts} build/share/earshot/web/emscripten.txt "$package"
  sed "s/@VERSION@/$version/" tools/clients/web/package.json.in >"$package/package.json"
  add_licences "$package"
  mv "$package/emscripten.txt" "$package/licences"
  tar -C "$work/npm" --owner=0 --group=0 -czf "$made/earshot-web-$version.tgz" package
}

tools/setup.sh "${setup_flags[@]}"
tools/build_web.sh
mkdir -p "$made" "$out"
for platform in "${platforms[@]}"; do
  pack_platform "$platform"
  case $platform in
    linux-x64) pack_wheel "$platform" x86_64 ;;
    linux-arm64) pack_wheel "$platform" aarch64 ;;
  esac
done
cpack --config build/CPackConfig.cmake -B "$work/deb" >/dev/null
mv "$work"/deb/*.deb "$made"
pack_godot
pack_nuget
pack_unity
pack_npm
(cd "$made" && sha256sum -- *) >"$work/SHA256SUMS"
mv "$made"/* "$work/SHA256SUMS" "$out"
echo "release: the files are in $out" >&2
