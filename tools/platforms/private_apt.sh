# shellcheck shell=bash
# Reads Debian's archive through this system's mirror, without root, and installs nothing.

# open_archive FOLDER deb|deb-src SUITE makes private_apt work on that suite, with its state there.
open_archive() {
  local mirror
  apt_state=$1
  # shellcheck disable=SC2016 # apt expands it.
  mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk -v suite="$(own_suite)" '$1 == suite && !found++ { print $2 }')
  if [[ -z $mirror ]]; then
    echo "none of apt's sources has the suite $(own_suite)" >&2
    return 1
  fi
  mkdir -p "$apt_state"/{lists,archives}/partial
  touch "$apt_state/status"
  echo "$2 $mirror $3 main" >"$apt_state/sources.list"
  private_apt update --error-on=any
}

private_apt() {
  apt-get -qq -o Dir::Etc::SourceList="$apt_state/sources.list" -o Dir::Etc::SourceParts=/dev/null \
    -o Dir::State="$apt_state" -o Dir::State::Status="$apt_state/status" -o Dir::Cache="$apt_state" \
    -o Acquire::Languages=none -o Acquire::Retries=3 -o Debug::NoLocking=true \
    -o APT::Sandbox::User="$(id -un)" "$@"
}

own_suite() { sed -n 's/^VERSION_CODENAME=//p' /etc/os-release; }
