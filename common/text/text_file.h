#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::text {

inline constexpr std::size_t kMaxFileBytes = std::size_t{512} << 20U;

/// Throws InputError, naming the file, if it cannot be read or is larger than kMaxFileBytes.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path);

/// UTF-8, or UTF-16 by its byte order mark, as UTF-8 without a mark. Nothing else changes, not even
/// line ends. Throws InputError with the name, the line and the advice.
[[nodiscard]] std::string decode_text(std::string_view bytes, std::string_view name,
                                      std::string_view advice = "save it as UTF-8");

[[nodiscard]] bool has_byte_order_mark(std::string_view bytes);

/// Both of the above, for a format that is always Unicode.
[[nodiscard]] std::string read_text_file(const std::filesystem::path& path);

struct Line {
  std::size_t number = 0;  // From 1.
  std::string_view text;
};

/// Takes the first line off the text, and gives it with its LF, CRLF or CR.
[[nodiscard]] std::string_view take_line(std::string_view& text);

/// The lines that are not blank, without their ends.
[[nodiscard]] std::vector<Line> lines_of(std::string_view text);

/// The number of the line that holds this byte.
[[nodiscard]] std::size_t line_at(std::string_view text, std::size_t offset);

/// What stands between spaces and tabs.
[[nodiscard]] std::vector<std::string_view> words_of(std::string_view line);

/// Only ASCII letters change.
[[nodiscard]] std::string to_lower(std::string_view text);

/// Throws InputError with the message "NAME:LINE: PROBLEM".
[[noreturn]] void fail_at(std::string_view name, std::size_t line, std::string_view problem);

/// A piece of a file in quotes, shortened and without control characters, to show in a message.
[[nodiscard]] std::string excerpt(std::string_view text);

}  // namespace earshot::text
