#include "common/network/router.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"

namespace earshot::network {
namespace {

constexpr std::array<std::string_view, 3> kNatNames{"none", "lenient", "strict"};

}  // namespace

NatKind parse_nat(std::string_view flag, std::string_view text) {
  const auto* const found = std::ranges::find(kNatNames, text);
  if (found == kNatNames.end())
    throw InputError(fmt::format("{}: expected none, lenient or strict, got \"{}\"", flag, text));
  return static_cast<NatKind>(found - kNatNames.begin());
}

std::string_view name_of(NatKind kind) { return kNatNames.at(static_cast<std::size_t>(kind)); }

void Router::forget_until(Time last_use) {
  std::erase_if(mappings_, [&](const auto& entry) {
    const bool is_over = entry.second.used <= last_use;
    if (is_over && is_strict_) ports_.close(entry.second.port);
    return is_over;
  });
}

std::optional<std::uint16_t> Router::send(const std::string& place, Time now) {
  if (now - swept_ > std::chrono::seconds(1)) {
    swept_ = now;
    forget_until(now - kMappingLife);
  }
  if (const auto known = mappings_.find(place); known != mappings_.end()) {
    known->second.used = now;
    return known->second.port;
  }
  if (is_strict_ && mappings_.size() == kMaxPorts) {
    const auto last_use = [](const auto& entry) { return entry.second.used; };
    forget_until(last_use(*std::ranges::min_element(mappings_, {}, last_use)));
  }
  const std::optional<std::uint16_t> port = is_strict_ ? ports_.open() : lenient_port_;
  if (port) mappings_[place] = {*port, now};
  return port;
}

bool Router::admits(const std::string& place, std::uint16_t port, Time now) const {
  const auto known = mappings_.find(place);
  return known != mappings_.end() && known->second.port == port &&
         now - known->second.used < kMappingLife;
}

}  // namespace earshot::network
