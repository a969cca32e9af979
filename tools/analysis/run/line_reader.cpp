#include "tools/analysis/run/line_reader.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <utility>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/platform/files.h"
#include "peer/daemon/log/rotation.h"

namespace earshot::run {
namespace {

// Every line begins so, and nothing inside one does.
constexpr std::string_view kLineStart = "{\"format\":";

}  // namespace

LineReader::LineReader(std::filesystem::path path, std::size_t max_line_bytes, OnWarning on_warning)
    : path_(std::move(path)), max_line_bytes_(max_line_bytes), on_warning_(std::move(on_warning)) {}

void LineReader::poll(const OnLine& on_line) {
  while (poll_some(on_line)) continue;
}

bool LineReader::open(const std::filesystem::path& path) {
  file_.close();
  file_.rdbuf()->pubsetbuf(nullptr, 0);  // Thousands of readers need no buffer each.
  file_.open(path, std::ios::binary);
  if (!file_.is_open() && (errno == ENOENT || errno == ENOTDIR)) return false;
  if (!file_.is_open())
    throw std::runtime_error(
        fmt::format("cannot read {}: {}", path.string(), std::strerror(errno)));
  open_path_ = path;
  open_number_ = platform::file_number(path);
  line_number_ = line_start_ = offset_ = 0;
  return true;
}

std::filesystem::path LineReader::successor() const {
  const std::uint64_t newer = platform::file_number(path_);
  if (newer == open_number_ || newer == 0) return {};
  const std::uint64_t older = platform::file_number(log::older_half(path_));
  return older != 0 && older != open_number_ ? log::older_half(path_) : path_;
}

bool LineReader::poll_some(const OnLine& on_line) {
  if (!file_.is_open() && !(follows_rotation_ && open(log::older_half(path_))) && !open(path_))
    return false;
  if (read_block(on_line)) return true;
  const std::filesystem::path next = follows_rotation_ ? successor() : "";
  if (next.empty()) return false;
  // The writer may have added to the old one until it made the new one.
  if (read_block(on_line)) return true;
  if (too_long_ || !unfinished_.empty()) end_line(on_line);
  return open(next);
}

bool LineReader::read_block(const OnLine& on_line) {
  std::array<char, 16'384> block;
  file_.clear();
  file_.read(block.data(), block.size());
  std::string_view text(block.data(), static_cast<std::size_t>(file_.gcount()));
  for (auto end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    extend_line(text.substr(0, end));
    end_line(on_line);
    line_start_ = ++offset_;
    text.remove_prefix(end + 1);
  }
  extend_line(text);
  return file_.good();
}

void LineReader::finish(const OnLine& on_line) {
  poll(on_line);
  if (too_long_ || !unfinished_.empty()) end_line(on_line);
  line_start_ = offset_;
}

void LineReader::extend_line(std::string_view text) {
  too_long_ = too_long_ || unfinished_.size() + text.size() > max_line_bytes_;
  if (!too_long_) unfinished_ += text;
  offset_ += text.size();
}

void LineReader::end_line(const OnLine& on_line) {
  ++line_number_;
  const std::string text = std::exchange(unfinished_, {});
  if (std::exchange(too_long_, false)) {
    return warn(fmt::format("longer than {} bytes", max_line_bytes_));
  }
  if (trim(text).empty()) return;

  try {
    on_line(text, line_start_);
  } catch (const InputError& error) {
    warn(error.what());
    // After a crash, a whole line may follow a fragment or NUL bytes with no line end between.
    const std::size_t start = text.rfind(kLineStart);
    if (start == 0 || start == std::string::npos) return;
    try {
      on_line(std::string_view(text).substr(start), line_start_ + start);
    } catch (const InputError&) {
      return;
    }
  }
}

void LineReader::warn(std::string_view problem) const {
  on_warning_(
      fmt::format("{}:{}: skipped a damaged line: {}", open_path_.string(), line_number_, problem));
}

LineReader::OnWarning warn_on_stderr() {
  constexpr int kMostShown = 50;
  return [count = std::make_shared<int>(0)](const std::string& warning) {
    if (++*count <= kMostShown) fmt::print(stderr, "warning: {}\n", warning);
    if (*count == kMostShown + 1) fmt::print(stderr, "warning: further ones are not shown\n");
  };
}

}  // namespace earshot::run
