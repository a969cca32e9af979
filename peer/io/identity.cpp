#include "peer/io/identity.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/platform/process.h"
#include "common/text/text_file.h"
#include "peer/io/clock.h"

namespace earshot::io {
namespace {

constexpr std::string_view kHeading = "earshot-identity 1";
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

void parse(const std::string& path, const std::string& contents, Identity& identity) {
  const std::vector<text::Line> lines = text::lines_of(contents);
  if (lines.empty() || trim(lines[0].text) != kHeading) {
    throw InputError(
        fmt::format("{} is not an identity file: its first line must be \"{}\"", path, kHeading));
  }
  const auto value = [&](std::size_t index, std::string_view key) {
    const std::string_view line = index < lines.size() ? trim(lines[index].text) : "";
    return line.starts_with(key) ? trim(line.substr(key.size())) : "";
  };
  const auto id = parse_peer_id(value(1, "id"));
  const auto life = parse_number(value(2, "life"));
  if (!id || !life || *life < 0 || *life > kMaxLife) {
    throw InputError(fmt::format(
        "{} is damaged: expected the lines \"id 16_HEX_DIGITS\" and \"life NUMBER\"", path));
  }
  identity.id = *id;
  identity.life = std::max(identity.life, static_cast<std::uint64_t>(*life) + 1);
}

}  // namespace

Identity new_identity() { return {PeerId{platform::system_entropy()}}; }

Identity resume_identity(const std::string& path) {
  Identity identity = new_identity();
  identity.life = life_by_the_clock();
  attempt("open", path, [&] { identity.file.emplace(path); });
  platform::LockableFile& file = *identity.file;
  if (!file.try_lock()) {
    throw std::runtime_error(fmt::format(
        "the identity file {} is in use by a running peer; each peer needs its own", path));
  }

  std::string bytes = attempt("read", path, [&] { return file.read(kMaxFileBytes); });
  const bool is_new = bytes.empty() && file.is_writable();
  if (!is_new) parse(path, text::decode_text(std::move(bytes), path), identity);
  if (!file.is_writable()) return identity;

  const std::string saved =
      fmt::format("{}\nid {}\nlife {}\n", kHeading, to_hex(identity.id), identity.life);
  attempt("write", path, [&] { file.overwrite(saved, /*is_durable=*/is_new); });
  return identity;
}

}  // namespace earshot::io
