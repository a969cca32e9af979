#!/usr/bin/env bash
# Installs the Debian packages that Earshot needs and that are missing.
set -euo pipefail

usage() {
  cat <<'END'
Usage: tools/setup.sh [--game] [--lint] [--all] [--sanitizers] [--windows] [--arm] [--engines]
                      [--web] [--no-tests] [--dry-run]

Installs what is missing to build and test Earshot, with apt (and sudo, unless run as root).

  --game        Also what the example game needs
  --lint        Also the formatter and the linters
  --all         Also what the heavy tests need. Under systemd, Debian starts the services of the
                Prometheus, munge and Slurm packages; the tests run their own and need none of those
  --sanitizers  Also Clang, for the sanitizers and libFuzzer
  --windows     Also MinGW and Wine
  --arm         Also the compiler for Arm, and QEMU
  --engines     Also Godot 4 and .NET's SDK, under ~/.cache/earshot
  --web         Also TypeScript, and Emscripten under ~/.cache/earshot
  --no-tests    Only what the programs need
  --dry-run     Only say what is missing

Examples:
  tools/setup.sh
  tools/setup.sh --all --lint --dry-run
END
}

packages=(
  g++ cmake ninja-build ccache mold pkg-config autoconf automake dpkg-dev libtool make
  libasio-dev libboost-dev libcli11-dev libcpp-httplib-dev libfmt-dev libgeos-dev libjs-chart.js
  libcsv-dev libfast-float-dev libmbedtls-dev libminiupnpc-dev libopus-dev libpcap-dev
  libtomlplusplus-dev libutfcpp-dev libzstd-dev
  libprotobuf-dev libpugixml-dev libsimdjson-dev libsodium-dev libspdlog-dev
  libsqlite3-dev nlohmann-json3-dev prometheus-cpp-dev protobuf-compiler zlib1g-dev
)
test_packages=(
  libbenchmark-dev libfaketime libgmock-dev libgtest-dev librapidcheck-dev python3-nacl
  espeak-ng python3-pytest
)
game_packages=(fonts-dejavu-core libsdl2-dev libsdl2-ttf-dev)
heavy_packages=(
  file git godot3-server iproute2 python3-venv xdotool xvfb
  conntrack miniupnpd-nftables nftables openssl openssh-client openssh-server systemd tcpdump tshark
  chromium chromium-driver debootstrap munge prometheus python3-selenium slurm-client slurmctld slurmd
)
command -v docker >/dev/null || heavy_packages+=(docker.io)
command -v docker-compose >/dev/null || heavy_packages+=(docker-compose)
# Before version 22, clang-tidy spends two thirds of its time in system headers.
lint_packages=(clang-22 clang-format-16 clang-tidy-22 eslint jq lua-check python3-venv shellcheck)
windows_packages=(g++-mingw-w64-x86-64-posix googletest wine64)
arm_packages=(g++-aarch64-linux-gnu googletest qemu-user-static)
engine_packages=(file python3-venv zip)

dry_run=false
engines=false
heavy=false
web=false
for argument in "$@"; do
  case $argument in
    --game) packages+=("${game_packages[@]}") ;;
    --lint) packages+=("${game_packages[@]}" "${lint_packages[@]}" "${windows_packages[@]}") engines=true ;;
    --all) packages+=("${game_packages[@]}" "${heavy_packages[@]}") heavy=true ;;
    --sanitizers) packages+=(clang-16 libclang-rt-16-dev llvm-16) ;;
    --windows) packages+=("${windows_packages[@]}") ;;
    --arm) packages+=("${arm_packages[@]}") ;;
    --engines) packages+=("${engine_packages[@]}") engines=true ;;
    --web) packages+=(node-typescript) web=true ;;
    --no-tests) test_packages=() ;;
    --dry-run) dry_run=true ;;
    -h | --help) usage && exit ;;
    *) echo "setup: unknown argument $argument; see tools/setup.sh --help" >&2 && exit 2 ;;
  esac
done
packages+=("${test_packages[@]}")

# Debian 12 has only Compose v1. Without micromamba, the tests of v2 skip.
compose=${XDG_CACHE_HOME:-$HOME/.cache}/earshot/compose
if $heavy && [[ ! -x $compose/bin/docker-compose ]] && command -v micromamba >/dev/null &&
  ! docker compose version &>/dev/null; then
  echo "setup: will install Compose v2 from conda-forge, into $compose" >&2
  $dry_run || micromamba create --yes --quiet --prefix "$compose" --override-channels \
    --channel conda-forge 'docker-compose>=2,<3' >&2 || echo "setup: going on without it" >&2
fi

if ! command -v apt-get >/dev/null; then
  echo "setup: this system has no apt, so nothing is installed. You need your system's" \
    "equivalents of: ${packages[*]}" >&2
  exit
fi

fetch_toolchains() {
  ! $dry_run || return 0
  ! $web || "$(dirname "${BASH_SOURCE[0]}")/platforms/conda.sh" emscripten >/dev/null
  $engines || return 0
  "$(dirname "${BASH_SOURCE[0]}")/platforms/godot.sh" >/dev/null
  "$(dirname "${BASH_SOURCE[0]}")/platforms/dotnet.sh" --version >/dev/null
}

missing=()
for package in $(printf '%s\n' "${packages[@]}" | sort -u); do
  status=$(dpkg-query --show --showformat '[${db:Status-Status}]' "$package" 2>/dev/null || true)
  [[ $status == *'[installed]'* ]] || missing+=("$package")
done
if ((${#missing[@]} == 0)); then
  echo "setup: nothing to install" >&2
  fetch_toolchains
  exit
fi

echo "setup: will install with apt: ${missing[*]}" >&2
if $dry_run; then exit; fi

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "setup: there is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
if [[ " ${missing[*]} " == *" openssh-server "* ]]; then
  echo "setup: sshd is only for the tests, so /etc/ssh/sshd_not_to_be_run keeps it from starting" >&2
  "${as_root[@]}" install -D -m 644 /dev/null /etc/ssh/sshd_not_to_be_run
fi
# One broken source elsewhere in the system's list fails the update, but rarely the install.
"${apt[@]}" update >&2 || echo "setup: the update failed; trying with the lists at hand" >&2
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >&2 || exit 1
fetch_toolchains
