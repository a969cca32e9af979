#!/usr/bin/env bash
# Checks the format and runs the linters.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/lint.sh [FILE...]

Checks the given files, or all of the project's: C++ with clang-format and clang-tidy, shell with
shellcheck, Python with ruff and mypy, Lua with luacheck, GDScript with gdformat and gdlint, C# with
dotnet format, TypeScript with Biome and tsc, and JavaScript with eslint, but for what .eslintignore
lists. Installs those tools if they are missing.

clang-tidy checks a whole folder at a time, as the compiler does. It skips one that has passed with
the same contents, headers, flags and configuration, in any checkout. The marks are under
~/.cache/earshot/tidy; remove that folder to check afresh.

Examples:
  tools/lint.sh
  tools/lint.sh peer/io/*.cpp
END
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/earshot

# Prints the units that hold the given files. A unit is what the compiler gets: one folder's sources.
units_of() {
  local file units holders
  mapfile -t units < <(jq -r '.[].file | select(contains("/Unity/"))' build/compile_commands.json)
  for file in "$@"; do
    holders=$(grep -lF "#include \"$root/$file\"" "${units[@]}") ||
      # A header is checked with the sources beside it.
      { [[ $file == *.h ]] && holders=$(grep -lE "^#include \"$root/${file%/*}/[^/]+$" "${units[@]}"); } ||
      [[ $file == *.h ]] || { echo "lint: no target builds $file" >&2 && return 1; }
    [[ -z $holders ]] || echo "${holders//"$root"\//}"
  done | sort -u
}

# Prints a unit's compiler and flags, less the precompiled header, which only GCC can read, and the
# optimisation, which would need a precompiled header of its own.
command_of() {
  jq -r --arg file "$root/$1" 'first(.[] | select(.file == $file)).command' \
    build/compile_commands.json | sed -E 's/ -o .*//; s/ -include ("[^"]*"|[^ ]*)//; s/ -O[0-9]//g'
}

# Prints a hash of all that clang-tidy's verdict on a unit depends on, but not of where it lies.
fingerprint() {
  local command headers
  command=$(command_of "$1")
  headers=$(cd build && eval "$command -M -MT '' $(printf %q "$root/$1")") || return 1
  {
    echo "$tidy_version ${command//"$root"/}"
    cat .clang-tidy
    sed "s|$root||" "$1"
    sed -e '1s/^://' -e 's/\\$//' <<<"$headers" | xargs printf '%s\n' | tail -n +2 |
      (cd build && xargs -d '\n' cat)
  } | sha256sum | cut -d' ' -f1
}

# Precompiles the libraries' headers for clang-tidy, unless another unit has done so.
precompile() {
  local command=()
  [[ ! -e $scratch/headers.pch ]] || return 0
  eval "command=($(command_of build/generated/empty.cpp))"
  clang++-22 "${command[@]:1}" -w -fpch-instantiate-templates -x c++-header cmake/test_headers.h \
    -o "$scratch/headers.pch"
}

tidy_one() {
  local hash findings folder=${1%/CMakeFiles/*} command=()
  hash=$(fingerprint "$1") || return 1
  if [[ ! -e $cache/tidy/$hash ]]; then
    echo "lint: clang-tidy ${folder#build/}" >&2
    eval "command=($(command_of "$1"))"
    if $shares_headers && [[ $1 == *.cxx && $1 != build/tools/examples/* ]]; then
      { flock 9 && precompile; } 9>"$scratch/lock" || return 1
      command+=(-include-pch "$scratch/headers.pch")
    fi
    # The compiler's own warnings are left to the build.
    findings=$(clang-tidy-22 --quiet "$1" -- "${command[@]:1}" -w 2>&1) ||
      { echo "$findings" && return 1; }
    # A unit that was edited meanwhile has not passed.
    [[ $(fingerprint "$1") == "$hash" ]] || return 0
  fi
  touch "$cache/tidy/$hash"
}

tidy() {
  local units
  cmake --preset release --log-level=WARNING >/dev/null || return 1
  cmake --build build --target schemas >/dev/null || return 1
  units=$(units_of "$@") || return 1
  mkdir -p "$cache/tidy"
  find "$cache/tidy" -type f -mtime +30 -delete
  tidy_version=$(clang-tidy-22 --version | grep -i version)
  scratch=$(mktemp -d)
  trap 'rm -r "$scratch"' EXIT
  # Precompiling costs as much as it saves in four units.
  shares_headers=false
  (($(wc -l <<<"$units") <= 4)) || shares_headers=true
  export root cache scratch shares_headers tidy_version
  export -f command_of fingerprint precompile tidy_one
  # shellcheck disable=SC2016 # The inner shell expands it.
  printf %s "$units" | xargs -r -d '\n' -n 1 -P "$(nproc)" bash -o pipefail -c 'tidy_one "$1"' bash
}

# The build for this machine has no unit of these.
tidy_windows() {
  local headers=(/usr/lib/gcc/x86_64-w64-mingw32/*-posix/include/c++)
  printf '%s\0' "$@" | xargs -0 -P "$(nproc)" -I{} clang-tidy-22 --quiet {} -- -std=c++20 -w -I. \
    --target=x86_64-w64-mingw32 -nostdinc++ -isystem "${headers[0]}" \
    -isystem "${headers[0]}/x86_64-w64-mingw32" -DNOMINMAX -DWIN32_LEAN_AND_MEAN -D_WIN32_WINNT=0x0A00
}

lint_gdscript() {
  local tools=$cache/gdscript-linters
  if [[ ! -x $tools/bin/gdlint ]]; then
    echo "lint: will install gdtoolkit with pip, into $tools" >&2
    python3 -m venv "$tools" && "$tools/bin/pip" install --quiet 'gdtoolkit==4.5.*' >&2 || return 1
  fi
  "$tools/bin/gdformat" --diff "$@" && "$tools/bin/gdlint" "$@"
}

# The package's build runs the analysers, and fails on a warning.
lint_csharp() { tools/platforms/dotnet.sh format whitespace --folder --verify-no-changes --include "$@"; }

lint_typescript() {
  local status=0
  tools/setup.sh --web --no-tests || return 1
  "$(tools/platforms/conda.sh biome)/bin/biome" ci --error-on-warnings "$@" || status=1
  NODE_PATH=/usr/share/nodejs tsc --project tools/clients/web --noEmit || status=1
  return $status
}

lint_python() {
  local tools=$cache/python-linters status=0 file typed=()
  if [[ ! -x $tools/bin/ruff || ! -x $tools/bin/mypy ]] ||
    ! "$tools/bin/python" -c 'import nacl' 2>/dev/null; then
    echo "lint: will install ruff, mypy and an example's PyNaCl with pip, into $tools" >&2
    python3 -m venv "$tools" || return 1
    "$tools/bin/pip" install --quiet 'ruff==0.6.*' 'mypy==1.11.*' 'pynacl==1.5.*' >&2 || return 1
  fi
  for file in "$@"; do [[ $file == tests/* ]] || typed+=("$file"); done
  "$tools/bin/ruff" check --no-cache "$@" || status=1
  "$tools/bin/ruff" format --no-cache --diff "$@" || status=1
  if ((${#typed[@]} > 0)); then
    MYPYPATH=tools/python "$tools/bin/mypy" --strict --cache-dir "$cache/mypy" "${typed[@]}" || status=1
  fi
  return $status
}

files=()
for argument in "$@"; do
  case $argument in -h | --help) usage && exit ;; esac
  [[ -f $argument ]] || { echo "lint: $argument is not a file" >&2 && exit 2; }
  files+=("$(realpath --relative-to="$root" -- "$argument")")
done
cd "$root"
if (($# == 0)); then
  mapfile -d '' files < <(find .ci common peer tests tools -name obj -prune -o -type f -print0 | sort -z)
fi

cpp=() shell=() python=() lua=() javascript=() windows=() gdscript=() csharp=() typescript=()
for file in "${files[@]}"; do
  case $file in
    common/platform/windows/*) windows+=("$file") ;;
    tools/examples/godot/*) ;; # For Godot 3, which these linters cannot read.
    *.gd) gdscript+=("$file") ;;
    *.cs) csharp+=("$file") ;;
    *.cpp | *.c | *.h) cpp+=("$file") ;;
    *.sh | .ci/run) shell+=("$file") ;;
    *.py) python+=("$file") ;;
    *.lua) lua+=("$file") ;;
    *.ts | tools/clients/web/*.css) typescript+=("$file") ;;
    *.js) javascript+=("$file") ;;
  esac
done

tools/setup.sh --lint
failed=()
((${#cpp[@]} + ${#windows[@]} == 0)) ||
  clang-format-16 --dry-run --Werror "${cpp[@]}" "${windows[@]}" || failed+=(clang-format)
((${#shell[@]} == 0)) || shellcheck "${shell[@]}" || failed+=(shellcheck)
((${#python[@]} == 0)) || lint_python "${python[@]}" || failed+=(ruff/mypy)
((${#lua[@]} == 0)) || luacheck --quiet "${lua[@]}" || failed+=(luacheck)
((${#gdscript[@]} == 0)) || lint_gdscript "${gdscript[@]}" || failed+=(gdformat/gdlint)
((${#csharp[@]} == 0)) || lint_csharp "${csharp[@]}" || failed+=(dotnet-format)
((${#typescript[@]} == 0)) || lint_typescript "${typescript[@]}" || failed+=(biome/tsc)
# Debian's eslint keeps its modules where only Debian's Node.js looks.
((${#javascript[@]} == 0)) || NODE_PATH=/usr/share/nodejs eslint --quiet --format unix "${javascript[@]}" ||
  failed+=(eslint)
((${#cpp[@]} == 0)) || tidy "${cpp[@]}" || failed+=(clang-tidy)
mapfile -t windows < <(printf '%s\n' "${windows[@]}" | grep '\.cpp$')
((${#windows[@]} == 0)) || tidy_windows "${windows[@]}" || failed+=(clang-tidy/windows)
if ((${#failed[@]} > 0)); then
  echo "lint: failed: ${failed[*]}" >&2
  exit 1
fi
echo "lint: passed" >&2
