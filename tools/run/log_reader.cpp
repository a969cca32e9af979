#include "tools/run/log_reader.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <optional>
#include <utility>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "peer/log/line_json.h"
#include "proto/log.pb.h"

namespace earshot::run {
namespace {

// Every line begins so, and nothing inside one does.
constexpr std::string_view kLineStart = "{\"format\":";

}  // namespace

LogReader::LogReader(std::filesystem::path path, OnWarning on_warning)
    : path_(std::move(path)), on_warning_(std::move(on_warning)) {}

void LogReader::poll(const OnLine& on_line) {
  if (!file_.is_open()) {
    file_.rdbuf()->pubsetbuf(nullptr, 0);  // Thousands of readers need no buffer each.
    file_.open(path_, std::ios::binary);
    if (!file_.is_open() && errno == ENOENT) return;
    if (!file_.is_open()) {
      throw std::runtime_error(
          fmt::format("cannot read {}: {}", path_.string(), std::strerror(errno)));
    }
  }
  std::array<char, 16'384> block;
  for (file_.clear(); file_;) {
    file_.read(block.data(), block.size());
    std::string_view text(block.data(), static_cast<std::size_t>(file_.gcount()));
    for (auto end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
      extend_line(text.substr(0, end));
      end_line(on_line);
      text.remove_prefix(end + 1);
    }
    extend_line(text);
  }
}

void LogReader::finish(const OnLine& on_line) {
  poll(on_line);
  if (too_long_ || !unfinished_.empty()) end_line(on_line);
}

void LogReader::extend_line(std::string_view text) {
  too_long_ = too_long_ || unfinished_.size() + text.size() > kMaxLineBytes;
  if (!too_long_) unfinished_ += text;
}

void LogReader::end_line(const OnLine& on_line) {
  ++line_number_;
  const std::string text = std::exchange(unfinished_, {});
  if (std::exchange(too_long_, false)) {
    return warn(fmt::format("longer than {} bytes", kMaxLineBytes));
  }
  if (trim(text).empty()) return;

  std::optional<log::Line> line;
  try {
    line = log::from_json(text);
  } catch (const InputError& error) {
    warn(error.what());
    // After a crash, a whole line may follow a fragment or NUL bytes with no line end between.
    const std::size_t start = text.rfind(kLineStart);
    if (start == 0 || start == std::string::npos) return;
    try {
      line = log::from_json(std::string_view(text).substr(start));
    } catch (const InputError&) {
      return;
    }
  }
  on_line(std::move(*line));
}

void LogReader::warn(std::string_view problem) const {
  on_warning_(
      fmt::format("{}:{}: skipped a damaged line: {}", path_.string(), line_number_, problem));
}

}  // namespace earshot::run
