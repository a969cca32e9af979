#include "common/text/csv.h"

#include <fmt/format.h>

#include "common/base/numbers.h"

namespace earshot::text {

std::string csv_cell(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !parse_number(text)) text.insert(0, 1, '\'');
  if (text.find_first_of(",;\"\r\n") == std::string::npos) return text;
  return fmt::format("\"{}\"", fmt::join(split(text, "\""), "\"\""));
}

}  // namespace earshot::text
