#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::text {

inline constexpr std::size_t kMaxFileBytes = std::size_t{512} << 20U;

/// A user's file as plain UTF-8 with "\n" line ends, however it was saved: with a byte order mark,
/// in UTF-16, with CRLF or CR. Throws InputError, naming the file, if it cannot be read, is not
/// text or is larger than kMaxFileBytes.
[[nodiscard]] std::string read_text_file(const std::filesystem::path& path);

/// The same for bytes already read. The name is for messages.
[[nodiscard]] std::string decode_text(std::string_view bytes, std::string_view name);

struct Line {
  std::size_t number = 0;  // From 1.
  std::string_view text;
};

/// The lines that are not blank.
[[nodiscard]] std::vector<Line> lines_of(std::string_view text);

/// Throws InputError with the message "NAME:LINE: PROBLEM".
[[noreturn]] void fail_at(std::string_view name, std::size_t line, std::string_view problem);

/// A piece of a file in quotes, shortened and without control characters, to show in a message.
[[nodiscard]] std::string excerpt(std::string_view text);

}  // namespace earshot::text
