#include "peer/features/objects/coverage_overlay.h"

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kSampleSize = 10;
constexpr std::size_t kSwappedOfSample = 5;
constexpr std::size_t kMaxCandidates = 256;
constexpr std::size_t kMaxCallers = 16;
// Even where age is otherwise ignored, the dead must be forgotten.
constexpr Duration kLongestMemory = 30s;

void merge(std::vector<Helper>& view, const Helper& entry) {
  const auto known =
      std::ranges::find(view, entry.peer.tag, [](const Helper& helper) { return helper.peer.tag; });
  if (known == view.end()) {
    if (view.size() < kMaxCandidates) view.push_back(entry);
  } else if (entry.seen > known->seen) {
    *known = entry;
  }
}

}  // namespace

bool CoverageOverlay::take(const wire::Gossip_Exchange& exchange, const net::Inbound& in,
                           overlay::Beacon beacon) {
  const auto area_of = [&](Point centre, std::uint32_t aoi) {
    return Area{world_.to_place(overlay::to_vector(centre)), aoi * world_.settings().precision,
                world_.settings().aoi_shape};
  };
  std::vector<Helper>& view = exchange.for_coverage() ? heard_of_ : sample_;
  const Helper sender{in.sender, area_of(beacon.position, exchange.aoi()), in.sent};
  merge(view, sender);
  for (const wire::Gossip::Exchange::Entry& entry : exchange.entries()) {
    const net::Tag tag{entry.tag()};
    const auto address = net::Address::unpack(entry.address());
    const auto centre = world_.checked_point(entry.x(), entry.y());
    if (!address || !centre || tag == net::Tag{}) return false;
    if (tag == transport_.self()) continue;
    const net::Path path = transport_.paths().hear_of(in, *address, tag);
    if (!path) continue;
    merge(view, {{tag, path}, area_of(*centre, entry.aoi()), in.sent - entry.age_ms() * 1ms});
  }
  if (!exchange.is_reply() && callers_.size() < kMaxCallers) {
    callers_.push_back({sender, exchange.for_coverage()});
  }
  return true;
}

void CoverageOverlay::tick(Time now, const Area& aoi) {
  now_ = now;
  aoi_ = aoi;
  for (const Caller& caller : callers_) send(caller.helper, caller.for_coverage, /*is_reply=*/true);
  callers_.clear();
}

std::vector<Helper> CoverageOverlay::everyone() const {
  std::vector<Helper> all = helpers_;
  for (const Helper& entry : heard_of_) merge(all, entry);
  for (const Helper& entry : sample_) merge(all, entry);
  std::erase_if(all, [&](const Helper& entry) { return now_ - entry.seen > kLongestMemory; });
  return all;
}

const std::vector<Helper>& CoverageOverlay::play_round(std::span<const Helper> acquaintances) {
  if (sample_.size() < 2) {
    for (const Helper& entry : acquaintances) merge(sample_, entry);
  }
  helpers_ = choose_helpers(world_.settings(), now_, aoi_, everyone());
  heard_of_.clear();

  if (!helpers_.empty()) {
    // The best come first, and know most of our surroundings.
    const std::size_t place = random_.below(random_.below(helpers_.size()) + 1);
    send(helpers_[place], /*for_coverage=*/true, /*is_reply=*/false);
  }
  // As in Cyclon, the oldest is called and dropped, and returns with its reply if it lives.
  std::ranges::stable_sort(sample_, std::greater(), &Helper::seen);
  if (sample_.size() > kSampleSize) sample_.resize(kSampleSize);
  if (!sample_.empty()) {
    const Helper partner = sample_.back();
    sample_.pop_back();
    send(partner, /*for_coverage=*/false, /*is_reply=*/false);
  }
  return helpers_;
}

void CoverageOverlay::send(const Helper& to, bool for_coverage, bool is_reply) {
  std::vector<Helper> entries = for_coverage ? everyone() : sample_;
  std::erase_if(entries, [&](const Helper& entry) { return entry.peer.tag == to.peer.tag; });
  if (for_coverage) {
    entries = choose_helpers(world_.settings(), now_, to.aoi, std::move(entries));
  } else {
    while (entries.size() > kSwappedOfSample) {
      entries[random_.below(entries.size())] = entries.back();
      entries.pop_back();
    }
  }

  wire::Packet& packet = transport_.packer().draft();
  wire::Gossip::Exchange& out = *packet.add_gossip()->mutable_exchange();
  out.set_for_coverage(for_coverage);
  out.set_is_reply(is_reply);
  out.set_aoi(static_cast<std::uint32_t>(world_.to_steps(aoi_.radius)));
  for (const Helper& helper : entries) {
    const Point centre = world_.point_of_place(helper.aoi.centre);
    wire::Gossip::Exchange::Entry& entry = *out.add_entries();
    entry.set_tag(number_of(helper.peer.tag));
    entry.set_address(helper.peer.path.address().pack());
    entry.set_x(static_cast<std::uint32_t>(centre.x));
    entry.set_y(static_cast<std::uint32_t>(centre.y));
    entry.set_aoi(static_cast<std::uint32_t>(world_.to_steps(helper.aoi.radius)));
    entry.set_age_ms(static_cast<std::uint32_t>(
        std::clamp<Duration>(now_ - helper.seen, {}, 2 * kLongestMemory) / 1ms));
  }
  transport_.packer().send(to.peer, net::Purpose::kObjects, packet, net::Priority::kFar);
}

}  // namespace earshot::objects
