#include "common/text/output_file.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "common/base/errors.h"
#include "common/platform/files.h"
#include "common/platform/process.h"

namespace earshot::text {
namespace {

namespace fs = std::filesystem;

// /dev/stdout leads to a plain file if the shell redirects it, and that must not be renamed over.
bool is_stream(const fs::path& path) {
  std::error_code ignored;
  const fs::path folder = path.parent_path();
  return fs::is_other(path, ignored) || folder == "/dev/fd" || path == "/dev/stdout" ||
         path == "/dev/stderr";
}

std::error_code write_whole(const fs::path& path, std::string_view bytes, bool is_durable) {
  std::FILE* file = platform::open_file(path, is_durable ? "wb" : "ab");
  if (file == nullptr) return {errno, std::generic_category()};
  const bool is_written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
                          std::fflush(file) == 0 && (!is_durable || platform::sync_to_disk(file));
  const int error = is_written ? 0 : errno;
  return {std::fclose(file) == 0 ? error : errno, std::generic_category()};
}

std::error_code replace(const fs::path& path, std::string_view bytes) {
  std::error_code error;
  std::error_code ignored;
  const fs::path target = fs::weakly_canonical(path, error);
  if (error) return error;
  const fs::path draft = fs::path(target) += fmt::format(".part-{}", platform::process_id());
  error = write_whole(draft, bytes, /*is_durable=*/true);
  if (const fs::file_status old = fs::status(target, ignored); fs::is_regular_file(old)) {
    fs::permissions(draft, old.permissions(), ignored);
  }
  if (!error) fs::rename(draft, target, error);
  if (error) fs::remove(draft, ignored);
  return error;
}

}  // namespace

void refuse_to_replace(std::string_view flag, const fs::path& path, bool force) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    throw InputError(fmt::format("{} {}: this is a folder; name a file", flag, path.string()));
  }
  if (force || is_stream(path) || !fs::exists(path, ignored) || fs::is_empty(path, ignored)) return;
  throw InputError(
      fmt::format("{} {}: the file exists; add --force to replace it", flag, path.string()));
}

void save_file(const fs::path& path, std::string_view bytes) {
  const std::error_code error =
      is_stream(path) ? write_whole(path, bytes, /*is_durable=*/false) : replace(path, bytes);
  if (error) {
    throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), error.message()));
  }
}

}  // namespace earshot::text
