#include "common/platform/files.h"

#include "common/platform/windows/system.h"
// After it.
#include <io.h>
#include <sddl.h>

#include "common/platform/process.h"
#include "common/platform/streams.h"

namespace earshot::platform {
namespace {

namespace fs = std::filesystem;

/// The access list of a new file or folder that only this user and the system may open.
class OwnerOnly {
 public:
  OwnerOnly() {
    const std::string rules = "D:P(A;OICI;FA;;;" + own_user() + ")(A;OICI;FA;;;SY)";
    if (ConvertStringSecurityDescriptorToSecurityDescriptorA(
            rules.c_str(), SDDL_REVISION_1, &attributes_.lpSecurityDescriptor, nullptr) == 0)
      throw std::system_error(last_windows_error());
    memory_.reset(attributes_.lpSecurityDescriptor);
  }

  [[nodiscard]] SECURITY_ATTRIBUTES* get() { return &attributes_; }

 private:
  SECURITY_ATTRIBUTES attributes_{sizeof(SECURITY_ATTRIBUTES), nullptr, FALSE};
  LocalMemory memory_{nullptr, &LocalFree};
};

// Others may read, write and rename it meanwhile, as on POSIX.
Descriptor open_shared(const fs::path& path, DWORD access, DWORD disposition,
                       SECURITY_ATTRIBUTES* security = nullptr) {
  return own(CreateFileW(path.c_str(), access,
                         FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, security,
                         disposition, FILE_ATTRIBUTE_NORMAL, nullptr));
}

bool write_all(const Descriptor& file, std::string_view bytes, OVERLAPPED* place = nullptr) {
  DWORD written = 0;
  return WriteFile(handle_of(file), bytes.data(), static_cast<DWORD>(bytes.size()), &written,
                   place) != 0 &&
         written == bytes.size();
}

fs::path with_random_ending(fs::path path) { return path += std::to_string(system_entropy()); }

}  // namespace

std::optional<MappedFile> map_file(const fs::path& path, std::size_t max_bytes) {
  const Descriptor file = open_shared(path, GENERIC_READ, OPEN_EXISTING);
  if (!file) throw std::system_error(last_windows_error());
  LARGE_INTEGER length{};
  GetFileSizeEx(handle_of(file), &length);
  const auto size = static_cast<std::size_t>(length.QuadPart);
  if (size > max_bytes) return std::nullopt;
  const Descriptor mapping =
      own(CreateFileMappingW(handle_of(file), nullptr, PAGE_READONLY, 0, 0, nullptr));
  void* memory = mapping ? MapViewOfFile(handle_of(mapping), FILE_MAP_READ, 0, 0, 0) : nullptr;
  if (memory == nullptr) return std::nullopt;
  return MappedFile{{memory, &UnmapViewOfFile}, {static_cast<const char*>(memory), size}};
}

std::FILE* open_file(const fs::path& path, const char* mode) {
  return _wfopen(path.c_str(), fs::path(mode).c_str());
}

bool sync_to_disk(std::FILE* file) { return _commit(_fileno(file)) == 0; }

std::error_code replace_secret_file(const fs::path& path, std::string_view bytes) {
  const fs::path draft = with_random_ending(path);
  Descriptor file = open_shared(draft, GENERIC_WRITE, CREATE_NEW, OwnerOnly().get());
  if (!file) return last_windows_error();
  std::error_code error;
  if (!write_all(file, bytes) || FlushFileBuffers(handle_of(file)) == 0)
    error = last_windows_error();
  file = Descriptor();
  // Only the first keeps the access list, and it needs a file to replace.
  if (!error && ReplaceFileW(path.c_str(), draft.c_str(), nullptr, 0, nullptr, nullptr) == 0 &&
      MoveFileExW(draft.c_str(), path.c_str(),
                  MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) == 0)
    error = last_windows_error();
  if (error) DeleteFileW(draft.c_str());
  return error;
}

fs::path make_private_folder(const fs::path& prefix) {
  fs::path folder = with_random_ending(prefix);
  if (CreateDirectoryW(folder.c_str(), OwnerOnly().get()) == 0)
    throw std::system_error(last_windows_error());
  return folder;
}

std::uint64_t file_number(const fs::path& path) {
  const Descriptor file = open_shared(path, 0, OPEN_EXISTING);
  BY_HANDLE_FILE_INFORMATION status{};
  if (!file || GetFileInformationByHandle(handle_of(file), &status) == 0) return 0;
  return std::uint64_t{status.nFileIndexHigh} << 32U | status.nFileIndexLow;
}

CreationMode::CreationMode(fs::perms /*allowed*/) : previous_mask_(0) {}
CreationMode::~CreationMode() { static_cast<void>(previous_mask_); }

LockableFile::LockableFile(const fs::path& path)
    : file_(open_shared(path, GENERIC_READ | GENERIC_WRITE, OPEN_ALWAYS, OwnerOnly().get())),
      is_writable_(file_) {
  if (is_writable_) return;
  const std::error_code refusal = last_windows_error();
  file_ = open_shared(path, GENERIC_READ, OPEN_EXISTING);
  if (!file_) throw std::system_error(refusal);
}

bool LockableFile::try_lock() {
  // A lock here also bars readers, so it is on a byte far beyond the end.
  return LockFile(handle_of(file_), 0, 1, 1, 0) != 0 || GetLastError() != ERROR_LOCK_VIOLATION;
}

std::string LockableFile::read(std::size_t max_bytes) const {
  std::string bytes(max_bytes, '\0');
  OVERLAPPED start{};
  DWORD size = 0;
  if (ReadFile(handle_of(file_), bytes.data(), static_cast<DWORD>(max_bytes), &size, &start) == 0 &&
      GetLastError() != ERROR_HANDLE_EOF)
    throw std::system_error(last_windows_error());
  bytes.resize(size);
  return bytes;
}

void LockableFile::overwrite(std::string_view bytes, bool is_durable) {
  OVERLAPPED start{};
  if (!write_all(file_, bytes, &start) || SetEndOfFile(handle_of(file_)) == 0 ||
      (is_durable && FlushFileBuffers(handle_of(file_)) == 0))
    throw std::system_error(last_windows_error());
}

AppendOnlyFile::AppendOnlyFile(const fs::path& path, Readers readers)
    : file_(open_shared(path, FILE_APPEND_DATA, OPEN_ALWAYS,
                        readers == Readers::kOwner ? OwnerOnly().get() : nullptr)) {
  if (!file_) throw std::system_error(last_windows_error());
}

std::size_t AppendOnlyFile::append(std::string_view bytes, std::error_code& error) {
  DWORD written = 0;
  if (WriteFile(handle_of(file_), bytes.data(), static_cast<DWORD>(bytes.size()), &written,
                nullptr) == 0)
    error = last_windows_error();
  return written;
}

}  // namespace earshot::platform
