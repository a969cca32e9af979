#include "common/base/numbers.h"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "common/base/errors.h"

namespace earshot {

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const last = text.data() + text.size();
  // Emscripten's and Apple's std::from_chars read only whole numbers.
  const auto [end, error] = fast_float::from_chars(text.data(), last, value);
  if (error != std::errc{} || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

double parse_number_flag(std::string_view flag, std::string_view text, double low, double high) {
  const auto value = parse_number(text);
  if (!value || *value < low || *value > high) {
    throw InputError(
        fmt::format("{}: expected a number from {} to {}, got \"{}\"", flag, low, high, text));
  }
  return *value;
}

std::int64_t parse_integer_flag(std::string_view flag, std::string_view text, std::int64_t low,
                                std::int64_t high) {
  std::string_view digits = trim(text);
  if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
  const char* const last = digits.data() + digits.size();
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), last, value);
  if (error != std::errc{} || end != last || value < low || value > high) {
    throw InputError(fmt::format("{}: expected a whole number from {} to {}, got \"{}\"", flag, low,
                                 high, text));
  }
  return value;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpaces = " \t\r\n";
  const auto first = text.find_first_not_of(kSpaces);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpaces) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> pieces;
  for (auto at = text.find(separator); at != std::string_view::npos; at = text.find(separator)) {
    pieces.push_back(text.substr(0, at));
    text.remove_prefix(at + separator.size());
  }
  pieces.push_back(text);
  return pieces;
}

}  // namespace earshot
