#include "peer/daemon/log_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "peer/daemon/diagnostics.h"

namespace earshot::daemon {
namespace {

bool ends_within_a_line(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) {
    return false;
  }
  const driver::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  char last = 0;
  return pread(file.get(), &last, 1, status.st_size - 1) != 1 || last != '\n';
}

driver::Descriptor open_log(const std::string& path) {
  // Non-blocking, so that a pipe that nobody reads loses lines and does not stop the peer.
  driver::Descriptor file(
      open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK, 0666));
  if (!file) {
    throw std::runtime_error(
        fmt::format("cannot write the log {}: {}", path, std::strerror(errno)));
  }
  return file;
}

}  // namespace

LogFile::LogFile(std::string path)
    : path_(std::move(path)), file_(open_log(path_)), torn_(ends_within_a_line(path_)) {}

void LogFile::reopen() {
  try {
    file_ = open_log(path_);
    torn_ = ends_within_a_line(path_);
  } catch (const std::runtime_error& error) {
    warn(fmt::format("{}; the lines go where they went before", error.what()));
  }
}

void LogFile::append(std::string line) {
  if (torn_) line.insert(0, 1, '\n');
  line += '\n';
  for (std::string_view rest = line; !rest.empty();) {
    const ssize_t written = write(file_.get(), rest.data(), rest.size());
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) {
      last_error_ = errno;
      if (lost_lines_++ == 0) {
        warn(fmt::format("cannot write the log {}: {}; the peer carries on", path_,
                         std::strerror(last_error_)));
      }
      return;
    }
    torn_ = rest[static_cast<std::size_t>(written) - 1] != '\n';
    rest.remove_prefix(static_cast<std::size_t>(written));
  }
}

void LogFile::check_complete() const {
  if (lost_lines_ == 0) return;
  throw std::runtime_error(fmt::format("the log {} lacks {} of its lines: {}", path_, lost_lines_,
                                       std::strerror(last_error_)));
}

}  // namespace earshot::daemon
