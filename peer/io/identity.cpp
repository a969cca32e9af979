#include "peer/io/identity.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include <filesystem>
#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/signing.h"
#include "common/platform/process.h"
#include "common/platform/utf8_path.h"
#include "common/text/text_file.h"
#include "peer/io/clock.h"

namespace earshot::io {
namespace {

constexpr std::string_view kHeading = "earshot-identity ";
constexpr std::size_t kMaxFileBytes = 4096;
constexpr double kMaxLife = 0x1p53;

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

// False for format 1, which has no key.
bool parse(const std::string& path, const std::string& contents, Identity& identity) {
  const std::vector<text::Line> lines = text::lines_of(contents);
  const auto value = [&](std::size_t index, std::string_view key) {
    const std::string_view line = index < lines.size() ? trim(lines[index].text) : "";
    return line.starts_with(key) ? trim(line.substr(key.size())) : "";
  };
  const std::string_view format = value(0, kHeading);
  if (format.empty()) {
    throw InputError(
        fmt::format("{} is not an identity file: its first line must be \"{}2\"", path, kHeading));
  }
  if (format != "1" && format != "2")
    text::fail_at(path, lines[0].number, "this identity is of a later format");
  const auto id = parse_peer_id(value(1, "id"));
  const auto life = parse_number(value(2, "life"));
  if (!id || !life || *life < 0 || *life > kMaxLife) {
    throw InputError(fmt::format(
        "{} is damaged: expected the lines \"id 16_HEX_DIGITS\" and \"life NUMBER\"", path));
  }
  identity.life = std::max(identity.life, static_cast<std::uint64_t>(*life) + 1);
  if (format == "1") {
    // Replacing the key of a file whose first line was damaged would lose it.
    if (!value(3, "secret").empty()) text::fail_at(path, lines[3].number, "format 1 has no secret");
    identity.former_id = id;
    return false;
  }
  const auto seed = identity::parse_public_key(value(3, "secret"));
  if (!seed || identity::id_of(identity::SigningKey(*seed).public_key()) != *id) {
    throw InputError(fmt::format(
        "{} is damaged: expected a line \"secret 64_HEX_DIGITS\" that fits its id", path));
  }
  identity.seed = *seed;
  identity.former_id = parse_peer_id(value(4, "former-id"));
  if (lines.size() > (identity.former_id ? 5 : 4))
    text::fail_at(path, lines.back().number, "expected the end, or \"former-id 16_HEX_DIGITS\"");
  return true;
}

std::string text_of(const Identity& identity) {
  std::string text =
      fmt::format("{}2\nid {}\nlife {}\nsecret {}\n", kHeading,
                  to_hex(identity::id_of(identity::SigningKey(identity.seed).public_key())),
                  identity.life, identity::to_text(identity.seed));
  if (identity.former_id) text += fmt::format("former-id {}\n", to_hex(*identity.former_id));
  return text;
}

}  // namespace

Identity new_identity() { return {keys::fresh_key()}; }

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
  identity.was_migrated = !is_new && !parse(path, text::decode_text(bytes, path), identity);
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
    file.overwrite(text_of(identity), /*is_durable=*/gains_secret);
  });
  return identity;
}

Identity inspect_identity(const std::string& path) {
  std::error_code absent;
  if (std::filesystem::file_size(platform::path_of(path), absent) > 0 && !absent) {
    Identity identity;
    if (parse(path, text::read_text_file(platform::path_of(path)), identity)) return identity;
  }
  return resume_identity(path);
}

}  // namespace earshot::io
