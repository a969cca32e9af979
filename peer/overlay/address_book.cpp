#include "peer/overlay/address_book.h"

#include <algorithm>
#include <utility>

namespace earshot::overlay {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstJoinRetry = 400ms;
constexpr int kMostJoinDoublings = 2;
constexpr Duration kAlonePeriod = 300ms;
constexpr Duration kAloneEntryPeriod = 2s;
constexpr Duration kAfterLossPeriod = 500ms;
// The more neighbours a peer loses, the likelier it is that the overlay has come apart.
constexpr std::size_t kChecksPerLoss = 12;
constexpr std::size_t kMaxFormers = 4;
constexpr Duration kLostPeriod = 1s;
constexpr Duration kLongLostPeriod = 2s;
constexpr Duration kLongLostAfter = 2min;
constexpr Duration kCheckPeriod = 10s;
// Seldom, since a whole world may name the same entry point.
constexpr Duration kEntryCheckPeriod = 30s;
constexpr double kSlowdownAtFullBackoff = 6;

}  // namespace

void AddressBook::set_entry_points(std::vector<net::Address> addresses) {
  if (addresses != entry_points_) next_entry_ = kLongAgo;
  entry_points_ = std::move(addresses);
}

void AddressBook::add(std::vector<net::Address>& list, const net::Address& address) {
  if (std::ranges::find(list, address) != list.end()) return;
  // The link layer forgets a proof in a minute, and an outage may be longer.
  if (transport_.is_proven(address)) {
    unproven_knocks_.erase(address);
  } else if (!lists(address)) {
    unproven_knocks_.emplace(address, 0);
  }
  if (list.size() < kMaxPerList) {
    list.push_back(address);
  } else {
    list[random_.below(list.size())] = address;
  }
}

void AddressBook::note_acquaintance(const net::Address& address) { add(acquaintances_, address); }

void AddressBook::note_lost(const net::Address& address, std::span<const net::Address> spares,
                            Time now) {
  add(lost_, address);
  std::erase(acquaintances_, address);
  // It may be back at once, as a new process on the same port.
  add(urgent_, address);
  for (const net::Address& spare : spares) add(urgent_, spare);
  for (const net::Address& former : std::exchange(formers_, {})) add(lost_, former);
  last_loss_ = now;
  checks_owed_ = std::min(checks_owed_ + kChecksPerLoss, kMaxPerList);
  next_acquaintance_ = std::min(next_acquaintance_, later(now, kAfterLossPeriod));
}

void AddressBook::note_former_neighbour(const net::Address& address) {
  std::erase(formers_, address);
  if (formers_.size() == kMaxFormers) formers_.erase(formers_.begin());
  formers_.push_back(address);
}

void AddressBook::note_answer(const net::Address& address) {
  if (std::erase(lost_, address) > 0) note_acquaintance(address);
}

void AddressBook::forget(const net::Address& address) {
  std::erase(acquaintances_, address);
  std::erase(formers_, address);
}

void AddressBook::take_next(const std::vector<net::Address>& list, std::size_t& turn,
                            std::vector<net::Address>& out) const {
  if (!list.empty()) out.push_back(list[turn++ % list.size()]);
}

// With jitter, so that peers that start or suffer together do not retry together.
// A knock costs others a lookup, and their uplinks are likely as full as ours.
Time AddressBook::later(Time now, Duration period) {
  const double slowdown =
      period < kCheckPeriod ? 1 + kSlowdownAtFullBackoff * transport_.backoff() : 1;
  return now + from_seconds(to_seconds(period) * slowdown * random_.between(0.5, 1.5));
}

std::vector<net::Address> AddressBook::due(Time now, Need need) {
  std::vector<net::Address> knocks = std::exchange(urgent_, {});
  if (need == Need::kAlone) {
    const Time latest = now + kAlonePeriod * 2;
    next_entry_ = std::min(next_entry_, now + kAloneEntryPeriod);
    next_acquaintance_ = std::min(next_acquaintance_, latest);
    next_lost_ = std::min(next_lost_, latest);
  }

  if (now >= next_entry_ && need == Need::kJoining) {
    knocks.insert(knocks.end(), entry_points_.begin(), entry_points_.end());
    next_entry_ = later(now, kFirstJoinRetry * (1 << join_tries_));
    join_tries_ = std::min(join_tries_ + 1, kMostJoinDoublings);
  } else if (now >= next_entry_) {
    for (std::size_t count = checks_all_entry_points_ ? entry_points_.size() : 1; count > 0;
         --count)
      take_next(entry_points_, entry_turn_, knocks);
    next_entry_ = later(now, kEntryCheckPeriod);
  }
  if (now >= next_acquaintance_) {
    take_next(acquaintances_, acquaintance_turn_, knocks);
    if (checks_owed_ > 0) --checks_owed_;
    next_acquaintance_ = later(now, checks_owed_ > 0 ? kAfterLossPeriod : kCheckPeriod);
  }
  if (now >= next_lost_ && !lost_.empty()) {
    take_next(lost_, lost_turn_, knocks);
    next_lost_ = later(now, now - last_loss_ < kLongLostAfter ? kLostPeriod : kLongLostPeriod);
  }
  withhold_from_unproven(knocks);
  return knocks;
}

bool AddressBook::lists(const net::Address& address) const {
  return std::ranges::count(lost_, address) + std::ranges::count(acquaintances_, address) > 0;
}

void AddressBook::withhold_from_unproven(std::vector<net::Address>& knocks) {
  std::erase_if(knocks, [&](const net::Address& address) {
    const auto count = unproven_knocks_.find(address);
    if (count == unproven_knocks_.end() || std::ranges::count(entry_points_, address) > 0)
      return false;
    count->second = std::min(count->second + 1, kMaxUnprovenKnocks + 1);
    return count->second > kMaxUnprovenKnocks;
  });
  if (knocks.empty() && unproven_knocks_.size() <= 4 * kMaxPerList) return;
  std::erase_if(unproven_knocks_, [&](const auto& entry) {
    return !lists(entry.first) || transport_.is_proven(entry.first);
  });
}

}  // namespace earshot::overlay
