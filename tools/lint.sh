#!/usr/bin/env bash
# Checks the format and runs the linters.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/lint.sh [FILE...]

Checks the given files, or all of the project's: C++ with clang-format and clang-tidy, shell with
shellcheck, and Python with ruff and mypy. Installs those tools if they are missing.

clang-tidy skips a file that has passed with the same contents, headers, flags and configuration, in
any checkout. The marks are under ~/.cache/earshot/tidy; remove that folder to check afresh.

Examples:
  tools/lint.sh
  tools/lint.sh peer/io/*.cpp
END
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/earshot

# Prints a hash of all that clang-tidy's verdict on a file depends on, but not of where it lies.
fingerprint() {
  local command headers
  command=$(jq -r --arg file "$root/$1" 'first(.[] | select(.file == $file)).command' \
    build/compile_commands.json)
  [[ -n $command ]] || { echo "lint: no target builds $1" >&2 && return 1; }
  command=${command% -o *}
  headers=$(cd build && eval "$command -M -MT '' $(printf %q "$root/$1")") || return 1
  {
    echo "$tidy_version $1 ${command//"$root"/}"
    cat .clang-tidy
    sed -e '1s/^://' -e 's/\\$//' <<<"$headers" | (cd build && xargs cat)
  } | sha256sum | cut -d' ' -f1
}

tidy_one() {
  local hash findings
  hash=$(fingerprint "$1") || return 1
  if [[ ! -e $cache/tidy/$hash ]]; then
    echo "lint: clang-tidy $1" >&2
    # The flags are those for GCC. Clang does not know some of its warnings, and finds a deprecated
    # call within its library.
    findings=$(clang-tidy-22 --quiet -p build --extra-arg=-Wno-unknown-warning-option \
      --extra-arg=-Wno-deprecated-declarations "$1" 2>&1) ||
      { echo "$findings" && return 1; }
    # A file that was edited meanwhile has not passed.
    [[ $(fingerprint "$1") == "$hash" ]] || return 0
  fi
  touch "$cache/tidy/$hash"
}

tidy() {
  local schemas=(proto/*.proto)
  schemas=("${schemas[@]/#proto\//earshot_}")
  cmake --preset release --log-level=WARNING >/dev/null || return 1
  cmake --build build --target "${schemas[@]/%.proto/_proto}" >&2 || return 1
  mkdir -p "$cache/tidy"
  find "$cache/tidy" -type f -mtime +30 -delete
  tidy_version=$(clang-tidy-22 --version | grep -i version)
  export root cache tidy_version
  export -f fingerprint tidy_one
  # shellcheck disable=SC2016 # The inner shell expands it.
  printf '%s\0' "$@" | xargs -0 -n 1 -P "$(nproc)" bash -o pipefail -c 'tidy_one "$1"' bash
}

lint_python() {
  local tools=$cache/python-linters status=0 file typed=()
  if [[ ! -x $tools/bin/ruff || ! -x $tools/bin/mypy ]]; then
    echo "lint: will install ruff and mypy with pip, into $tools" >&2
    python3 -m venv "$tools" || return 1
    "$tools/bin/pip" install --quiet 'ruff==0.6.*' 'mypy==1.11.*' >&2 || return 1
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
  mapfile -d '' files < <(find .ci common peer tests tools -type f -print0 | sort -z)
fi

cpp=() sources=() shell=() python=()
for file in "${files[@]}"; do
  case $file in
    *.cpp | *.c) cpp+=("$file") sources+=("$file") ;;
    *.h) cpp+=("$file") ;;
    *.sh | .ci/run) shell+=("$file") ;;
    *.py) python+=("$file") ;;
  esac
done

tools/setup.sh --lint
failed=()
((${#cpp[@]} == 0)) || clang-format-16 --dry-run --Werror "${cpp[@]}" || failed+=(clang-format)
((${#shell[@]} == 0)) || shellcheck "${shell[@]}" || failed+=(shellcheck)
((${#python[@]} == 0)) || lint_python "${python[@]}" || failed+=(ruff/mypy)
((${#sources[@]} == 0)) || tidy "${sources[@]}" || failed+=(clang-tidy)
if ((${#failed[@]} > 0)); then
  echo "lint: failed: ${failed[*]}" >&2
  exit 1
fi
echo "lint: passed" >&2
