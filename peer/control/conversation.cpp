#include "peer/control/conversation.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/numbers.h"

namespace earshot::control {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Judged by its start, since a long URL pushes "HTTP/1.1" past the limit of a line.
bool looks_like_http(std::string_view line) {
  const std::size_t method_end = line.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  if (method_end > 0 && method_end != std::string_view::npos) {
    const std::string_view target = line.substr(method_end);
    if (target.starts_with(" /") || target.starts_with(" http")) return true;
  }
  return line.starts_with("Host:") || line.starts_with("host:") ||
         (!trim(line).starts_with('{') && line.find(" HTTP/") != std::string_view::npos);
}

}  // namespace

std::size_t Conversation::feed(std::string_view bytes, std::string& replies) {
  if (refused_) return bytes.size();
  const std::size_t line_end = bytes.find('\n');
  const std::string_view piece = bytes.substr(0, line_end);
  if (!skipping_) {
    line_ += piece.substr(0, kMaxLineBytes + 1 - line_.size());
    skipping_ = line_.size() > kMaxLineBytes;
    if (skipping_ || line_end != std::string_view::npos) finish_line(replies);
  }
  if (line_end == std::string_view::npos) return bytes.size();
  skipping_ = false;
  return line_end + 1;
}

void Conversation::finish_line(std::string& replies) {
  std::string_view line = line_;
  // .NET's stream writers put one before their first line.
  if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  if (looks_like_http(line)) {
    refused_ = true;
  } else if (skipping_) {
    replies += error_reply(fmt::format("a line may have at most {} bytes", kMaxLineBytes)) + '\n';
  } else if (!trim(line).empty()) {
    replies += answer(line, peer_) + '\n';
  }
  line_.clear();
}

}  // namespace earshot::control
