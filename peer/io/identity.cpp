#include "peer/io/identity.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/random.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "peer/io/clock.h"

namespace earshot::driver {
namespace {

constexpr std::string_view kHeading = "earshot-identity 1";
constexpr std::size_t kMaxFileBytes = 4096;
constexpr double kMaxLife = 0x1p53;

// The wall clock makes lives rise even where the file is read-only, or is an old copy.
std::uint64_t life_by_the_clock() {
  const auto now = std::chrono::duration_cast<std::chrono::milliseconds>(wall_now());
  return static_cast<std::uint64_t>(std::max<std::int64_t>(now.count(), 1));
}

[[noreturn]] void fail(const std::string& path, std::string_view action, int error) {
  throw std::runtime_error(
      fmt::format("cannot {} the identity file {}: {}", action, path, std::strerror(error)));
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

std::uint64_t system_entropy() {
  std::uint64_t bits = 0;
  if (getentropy(&bits, sizeof(bits)) != 0) {
    throw std::runtime_error(fmt::format("no random numbers: {}", std::strerror(errno)));
  }
  return bits;
}

Identity new_identity() { return {PeerId{system_entropy()}, 0, Descriptor()}; }

Identity resume_identity(const std::string& path) {
  Identity identity = new_identity();
  identity.life = life_by_the_clock();
  identity.lock = Descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  const bool writable = static_cast<bool>(identity.lock);
  const int refusal = errno;
  if (!writable) identity.lock = Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!identity.lock) fail(path, "open", refusal);
  const int file = identity.lock.get();
  if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw std::runtime_error(fmt::format(
        "the identity file {} is in use by a running peer; each peer needs its own", path));
  }

  std::string bytes(kMaxFileBytes, '\0');
  const ssize_t size = pread(file, bytes.data(), bytes.size(), 0);
  if (size < 0) fail(path, "read", errno);
  bytes.resize(static_cast<std::size_t>(size));
  if (size > 0 || !writable) parse(path, text::decode_text(std::move(bytes), path), identity);
  if (!writable) return identity;

  // In place, since the lock belongs to this file. One write within a sector is not torn.
  const std::string saved =
      fmt::format("{}\nid {}\nlife {}\n", kHeading, to_hex(identity.id), identity.life);
  if (pwrite(file, saved.data(), saved.size(), 0) != std::ssize(saved) ||
      ftruncate(file, std::ssize(saved)) != 0 || (size == 0 && fsync(file) != 0)) {
    fail(path, "write", errno);
  }
  return identity;
}

}  // namespace earshot::driver
