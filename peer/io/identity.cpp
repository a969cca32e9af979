#include "peer/io/identity.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include <filesystem>
#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/identity/player_file.h"
#include "common/platform/process.h"
#include "common/platform/utf8_path.h"
#include "common/text/text_file.h"

namespace earshot::io {
namespace {

constexpr std::size_t kMaxFileBytes = 4096;

// The wall clock makes lives rise even where the file is read-only, or is an old copy.
std::uint64_t life_by_the_clock() {
  const auto now = std::chrono::duration_cast<std::chrono::milliseconds>(wall_now());
  return static_cast<std::uint64_t>(std::max<std::int64_t>(now.count(), 1));
}

auto attempt(std::string_view action, const std::string& path, auto work) {
  try {
    return work();
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot {} the identity file {}: {}", action, path, error.code().message()));
  }
}

}  // namespace

Identity new_identity() { return {{keys::fresh_key()}}; }

Identity resume_identity(const std::string& path) {
  Identity identity = new_identity();
  identity.life = life_by_the_clock();
  attempt("open", path, [&] { identity.file.emplace(platform::path_of(path)); });
  platform::LockableFile& file = *identity.file;
  if (!file.try_lock()) {
    throw std::runtime_error(fmt::format(
        "the identity file {} is in use by a running peer; each peer needs its own", path));
  }
  const std::string bytes = attempt("read", path, [&] { return file.read(kMaxFileBytes); });
  const bool is_new = bytes.empty() && file.is_writable();
  identity.was_migrated =
      !is_new && !identity::parse_player(path, text::decode_text(bytes, path), identity);
  if (identity.was_migrated && !file.is_writable()) {
    throw InputError(fmt::format(
        "the identity file {0} is of format 1, which has no key, and is read-only; make it "
        "writable, and run earshot identity {0}",
        path));
  }
  if (!file.is_writable()) return identity;
  const bool gains_secret = is_new || identity.was_migrated;
  attempt("write", path, [&] {
    using std::filesystem::perms;
    if (gains_secret)
      std::filesystem::permissions(platform::path_of(path), perms::owner_read | perms::owner_write);
    file.overwrite(identity::player_text(identity), /*is_durable=*/gains_secret);
  });
  return identity;
}

Identity inspect_identity(const std::string& path) {
  std::error_code absent;
  if (std::filesystem::file_size(platform::path_of(path), absent) > 0 && !absent) {
    Identity identity;
    if (identity::parse_player(path, text::read_text_file(platform::path_of(path)), identity))
      return identity;
  }
  return resume_identity(path);
}

}  // namespace earshot::io
