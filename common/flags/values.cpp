#include "common/flags/values.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::flags {

Vec2 parse_position(std::string_view flag, std::string_view text) {
  const auto parts = split(text, ",");
  const auto x = parse_number(parts.front());
  const auto y = parse_number(parts.back());
  if (parts.size() != 2 || !x || !y) {
    throw InputError(
        fmt::format("{}: expected X,Y, as in 12.5,40, got {}", flag, text::excerpt(text)));
  }
  return {*x, *y};
}

}  // namespace earshot::flags
