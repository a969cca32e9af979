#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include "common/platform/descriptor.h"

// What <filesystem> and <fstream> cannot do with files. Failures are std::system_error.
namespace earshot::platform {

/// A file's bytes, in read-only pages that all processes share.
struct MappedFile {
  std::shared_ptr<const void> storage;
  std::string_view bytes;
};

/// Nothing for a file that is empty, larger than the limit or no plain file. Throws if it cannot
/// be opened.
[[nodiscard]] std::optional<MappedFile> map_file(const std::filesystem::path& path,
                                                 std::size_t max_bytes);

/// As std::fopen, which takes no path on Windows.
[[nodiscard]] std::FILE* open_file(const std::filesystem::path& path, const char* mode);

/// Makes what was flushed durable. If that fails it gives false, and sets errno.
[[nodiscard]] bool sync_to_disk(std::FILE* file);

/// Replaces a file durably and in one step. It keeps its owner and mode, and a new one is for its
/// owner alone from its first moment.
[[nodiscard]] std::error_code replace_secret_file(const std::filesystem::path& path,
                                                  std::string_view bytes);

/// A new folder for this user alone, whose path begins so.
[[nodiscard]] std::filesystem::path make_private_folder(const std::filesystem::path& prefix);

/// Tells a file from a later one at the same path. 0 if there is none.
[[nodiscard]] std::uint64_t file_number(const std::filesystem::path& path);

/// While it lives, the files that this process makes have at most these permissions. Windows has no
/// such thing.
class CreationMode {
 public:
  explicit CreationMode(std::filesystem::perms allowed);
  ~CreationMode();
  CreationMode(const CreationMode&) = delete;
  CreationMode& operator=(const CreationMode&) = delete;

 private:
  unsigned previous_mask_;
};

/// A small file that one process at a time may hold.
class LockableFile {
 public:
  /// Makes it, for its owner alone, if it is absent. One that cannot be written is only read.
  explicit LockableFile(const std::filesystem::path& path);

  /// False if another holds it. The lock lasts as long as this object.
  [[nodiscard]] bool try_lock();
  [[nodiscard]] bool is_writable() const { return is_writable_; }
  [[nodiscard]] std::string read(std::size_t max_bytes) const;

  /// In place, since the lock belongs to this very file. One write within a sector is not torn.
  void overwrite(std::string_view bytes, bool is_durable);

 private:
  Descriptor file_;
  bool is_writable_;
};

/// A file that is written at its end, with no buffer. A pipe that is full fails, and never blocks.
class AppendOnlyFile {
 public:
  enum class Readers : std::uint8_t { kUsual, kOwner };

  /// Makes it, for those readers, if it is absent.
  explicit AppendOnlyFile(const std::filesystem::path& path, Readers readers = Readers::kUsual);

  /// How many bytes were written. Fewer than all come with an error.
  [[nodiscard]] std::size_t append(std::string_view bytes, std::error_code& error);

 private:
  Descriptor file_;
};

}  // namespace earshot::platform
