#include "tools/servers/store/writer_lock.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "common/base/random.h"

namespace earshot::store {
namespace {

// SQLite's locks begin at 1 GiB.
constexpr std::uint64_t kFreeBytes = (1U << 30U) - 2;

// The lock's length tells which kernel holds it. Containers of one host share theirs.
off_t length_for_this_host() {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  std::uint64_t hash = 0;
  for (const unsigned char letter : boot) hash = mix_bits(hash + letter);
  return static_cast<off_t>(1 + hash % kFreeBytes);
}

}  // namespace

WriterLock::WriterLock(const std::filesystem::path& path, bool writes)
    : file_(open(path.c_str(), (writes ? O_RDWR : O_RDONLY) | O_CLOEXEC)) {
  const off_t own_length = length_for_this_host();
  struct flock lock {};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_len = own_length;
  if (!file_ || fcntl(file_.get(), writes ? F_OFD_SETLK : F_OFD_GETLK, &lock) != 0) {
    const bool is_taken = file_ && (errno == EAGAIN || errno == EACCES);
    throw std::runtime_error(
        is_taken
            ? fmt::format("{} is in use by another earshot world; stop that first", path.string())
            : fmt::format("cannot use {}: {}", path.string(), std::strerror(errno)));
  }
  if (lock.l_type != F_UNLCK && lock.l_len != own_length) {
    throw std::runtime_error(fmt::format(
        "{} is in use by an earshot world on another host; run this command there", path.string()));
  }
}

}  // namespace earshot::store
