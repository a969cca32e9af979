#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace earshot {

/// The whole text as a finite number, whatever the locale. Spaces around it are ignored.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// A flag's value within [low, high]. Throws InputError, naming the flag and the range.
[[nodiscard]] double parse_number_flag(std::string_view flag, std::string_view text, double low,
                                       double high);
[[nodiscard]] std::int64_t parse_integer_flag(std::string_view flag, std::string_view text,
                                              std::int64_t low, std::int64_t high);

[[nodiscard]] std::string_view trim(std::string_view text);

/// The pieces between separators, empty ones included.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text,
                                                  std::string_view separator);

}  // namespace earshot
