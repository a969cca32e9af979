#include "tools/lab/trace/frame_rate.h"

#include <fmt/core.h>

#include <algorithm>
#include <regex>

#include "common/base/numbers.h"

namespace earshot::trace {
namespace {

// std::regex recurses for each letter.
constexpr std::size_t kLongestRemark = 300;

// The pattern's groups are the rate and, as in 30000/1001, what divides it.
std::optional<FrameRate> find(const table::Table& table, const std::regex& pattern) {
  std::optional<FrameRate> found;
  for (const table::Row& remark : table.remarks()) {
    const std::string line = text::to_lower(remark.text.substr(0, kLongestRemark));
    std::smatch match;
    if (!std::regex_search(line, match, pattern)) continue;
    std::string digits = match.str(1);
    std::ranges::replace(digits, ',', '.');
    const double rate = parse_number(digits).value_or(0) / parse_number(match.str(2)).value_or(1);
    if (!(rate > 0)) continue;
    if (!found) found = {rate, remark.line};
    if (found->rate == rate) continue;
    table.fail(remark, fmt::format("the frame rate is ambiguous: {} here, and {} on line {}; give "
                                   "--trace-fps",
                                   rate, found->rate, found->line));
  }
  return found;
}

}  // namespace

std::optional<FrameRate> find_frame_rate(const table::Table& table) {
  const std::string rate = R"((\d+(?:[.,]\d+)?)(?:/([1-9]\d*))?)";
  const std::regex stated(
      R"((?:frame[ _-]?rate|frames per second|frames/s|(?:^|[\s(",;])fps)(?: ?[(\[][a-z/ ]*[)\]])?)"
      R"((?:"?\s*[:=,;\t]\s*"?|\s+(?:of |is )?))" +
      rate);
  const std::regex mentioned(R"((?:^|[\s("=@]))" + rate +
                             R"( ?(?:fps|frames per second|frames/s)(?!\w|[./\\-]\w))");
  const auto found = find(table, stated);
  return found ? found : find(table, mentioned);
}

}  // namespace earshot::trace
