#include "tools/lab/scenario/misbehaviour.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/base/random.h"
#include "common/text/text_file.h"

namespace earshot::scenario {
namespace {

constexpr std::array<std::string_view, 4> kViceNames{"drop", "alter", "forge", "replay"};
constexpr std::uint64_t kViceStream = 0x76696365;

}  // namespace

Misbehaviour Misbehaviour::parse(std::string_view flag, std::string_view text) {
  const std::size_t at = text.find('@');
  const auto* const name = std::ranges::find(kViceNames, trim(text.substr(0, at)));
  if (at == std::string_view::npos || name == kViceNames.end()) {
    throw InputError(
        fmt::format("{}: expected KIND@FRACTION, as in alter@0.05, where KIND is drop, alter, "
                    "forge or replay; got {}",
                    flag, text::excerpt(text)));
  }
  return {static_cast<Vice>(name - kViceNames.begin()),
          parse_number_flag(flag, text.substr(at + 1), 0, 1)};
}

std::string Misbehaviour::text() const {
  return fmt::format("{}@{}", kViceNames.at(static_cast<std::size_t>(vice)), fraction);
}

void check_shares(std::span<const Misbehaviour> shares) {
  double sum = 0;
  for (const Misbehaviour& share : shares) sum += share.fraction;
  if (sum >= 1)
    throw InputError("--misbehave: the fractions must add up to less than 1, or nobody is scored");
}

std::optional<Vice> vice_of(std::span<const Misbehaviour> shares, std::uint64_t seed,
                            std::size_t index) {
  // Steps of the golden ratio fill the range evenly.
  double place = std::fmod(
      Random(seed, kViceStream).unit() + static_cast<double>(index) * std::numbers::phi, 1.0);
  for (const Misbehaviour& share : shares) {
    place -= share.fraction;
    if (place < 0) return share.vice;
  }
  return std::nullopt;
}

}  // namespace earshot::scenario
