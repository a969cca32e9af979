#include "tools/servers/relay_command/sites.h"

#include "tools/servers/relay/clients.h"

namespace earshot::relay {
namespace {

constexpr double kBytesPerSecond = 4e6;
// A room full of people may load the page at once.
constexpr Allowance kOpenings{16, 512};
constexpr Duration kSiteMemory = std::chrono::seconds(32);

}  // namespace

Sites::Share Sites::admit(const net::Address& from, Time now) {
  if (!from.is_public()) return std::make_shared<Allowance>(kBytesPerSecond, kBytesPerSecond);
  if (now - swept_ > kSiteMemory) {
    swept_ = now;
    std::erase_if(sites_, [&](const auto& entry) {
      return entry.second.bytes.use_count() == 1 && now - entry.second.opened > kSiteMemory;
    });
  }
  Site& site = sites_.try_emplace(site_of(from), Site{nullptr, kOpenings}).first->second;
  if (!site.bytes) site.bytes = std::make_shared<Allowance>(kBytesPerSecond, kBytesPerSecond);
  site.openings.refill(now);
  if (!site.openings.has_any() || std::cmp_greater(site.bytes.use_count(), kMaxFromOneSite))
    return nullptr;
  site.openings.spend();
  site.opened = now;
  return site.bytes;
}

}  // namespace earshot::relay
