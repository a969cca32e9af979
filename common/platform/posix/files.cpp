#include "common/platform/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>

#include "common/platform/last_error.h"

namespace earshot::platform {

namespace fs = std::filesystem;

std::optional<MappedFile> map_file(const fs::path& path, std::size_t max_bytes) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) throw std::system_error(last_error());
  struct stat status {};
  const auto size = static_cast<std::size_t>(fstat(file.get(), &status) == 0 ? status.st_size : 0);
  if (size > max_bytes) return std::nullopt;
  void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) return std::nullopt;
  return MappedFile{{memory, [size](void* mapped) { munmap(mapped, size); }},
                    {static_cast<const char*>(memory), size}};
}

std::FILE* open_file(const fs::path& path, const char* mode) {
  return std::fopen(path.c_str(), mode);
}

bool sync_to_disk(std::FILE* file) { return fsync(fileno(file)) == 0; }

std::error_code replace_secret_file(const fs::path& path, std::string_view bytes) {
  std::string draft = path.string() + ".XXXXXX";
  const Descriptor file(mkstemp(draft.data()));
  if (!file) return last_error();
  struct stat old {};
  const bool has_old_access =
      stat(path.c_str(), &old) != 0 || (fchown(file.get(), old.st_uid, old.st_gid) == 0 &&
                                        fchmod(file.get(), old.st_mode & 0777U) == 0);
  errno = has_old_access ? ENOSPC : errno;  // A short write sets none.
  if (has_old_access && write(file.get(), bytes.data(), bytes.size()) == std::ssize(bytes) &&
      fsync(file.get()) == 0 && rename(draft.c_str(), path.c_str()) == 0) {
    return {};
  }
  const std::error_code error = last_error();
  unlink(draft.c_str());
  return error;
}

fs::path make_private_folder(const fs::path& prefix) {
  std::string folder = prefix.string() + "XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::system_error(last_error());
  return folder;
}

std::uint64_t file_number(const fs::path& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

CreationMode::CreationMode(fs::perms allowed)
    : previous_mask_(umask(static_cast<mode_t>(fs::perms::all & ~allowed))) {}

CreationMode::~CreationMode() { umask(previous_mask_); }

LockableFile::LockableFile(const fs::path& path)
    : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)), is_writable_(file_) {
  if (is_writable_) return;
  const std::error_code refusal = last_error();
  file_ = Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file_) throw std::system_error(refusal);
}

bool LockableFile::try_lock() {
  return flock(file_.get(), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

std::string LockableFile::read(std::size_t max_bytes) const {
  std::string bytes(max_bytes, '\0');
  const ssize_t size = pread(file_.get(), bytes.data(), bytes.size(), 0);
  if (size < 0) throw std::system_error(last_error());
  bytes.resize(static_cast<std::size_t>(size));
  return bytes;
}

void LockableFile::overwrite(std::string_view bytes, bool is_durable) {
  if (pwrite(file_.get(), bytes.data(), bytes.size(), 0) != std::ssize(bytes) ||
      ftruncate(file_.get(), std::ssize(bytes)) != 0 || (is_durable && fsync(file_.get()) != 0)) {
    throw std::system_error(last_error());
  }
}

AppendOnlyFile::AppendOnlyFile(const fs::path& path, Readers readers)
    : file_(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK,
                 readers == Readers::kOwner ? 0600 : 0666)) {
  if (!file_) throw std::system_error(last_error());
}

std::size_t AppendOnlyFile::append(std::string_view bytes, std::error_code& error) {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t written = write(file_.get(), bytes.data() + done, bytes.size() - done);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) {
      error = last_error();
      break;
    }
    done += static_cast<std::size_t>(written);
  }
  return done;
}

}  // namespace earshot::platform
