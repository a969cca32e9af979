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

void AddressBook::set_entry_points(std::vector<net::Path> paths) {
  if (paths != entry_points_) next_entry_ = kLongAgo;
  entry_points_ = std::move(paths);
}

void AddressBook::add(std::vector<net::Path>& list, const net::Path& path) {
  if (path.address().is_veiled() || std::ranges::find(list, path) != list.end()) return;

  if (transport_.paths().is_proven(path)) {
    unproven_knocks_.erase(path);
  } else if (!lists(path)) {
    unproven_knocks_.emplace(path, 0);
  }
  if (list.size() < kMaxPerList) {
    list.push_back(path);
  } else {
    list[random_.below(list.size())] = path;
  }
}

void AddressBook::note_acquaintance(const net::Path& path) { add(acquaintances_, path); }

void AddressBook::note_lost(const net::Path& path, std::span<const net::Path> spares, Time now) {
  add(lost_, path);
  std::erase(acquaintances_, path);
  // It may be back at once, as a new process on the same port.
  add(urgent_, path);
  for (const net::Path& spare : spares) add(urgent_, spare);
  for (const net::Path& former : std::exchange(formers_, {})) add(lost_, former);
  last_loss_ = now;
  checks_owed_ = std::min(checks_owed_ + kChecksPerLoss, kMaxPerList);
  next_acquaintance_ = std::min(next_acquaintance_, later(now, kAfterLossPeriod));
  // Few answer a knock from behind their routers, but a relay passes it on.
  if (transport_.relays().home() != nullptr)
    next_entry_ = std::min(next_entry_, later(now, kAloneEntryPeriod));
}

void AddressBook::note_former_neighbour(const net::Path& path) {
  std::erase(formers_, path);
  if (formers_.size() == kMaxFormers) formers_.erase(formers_.begin());
  formers_.push_back(path);
}

void AddressBook::note_answer(const net::Path& path) {
  if (std::erase(lost_, path) > 0) note_acquaintance(path);
}

void AddressBook::forget(const net::Path& path) {
  std::erase(acquaintances_, path);
  std::erase(formers_, path);
}

void AddressBook::take_next(const std::vector<net::Path>& list, std::size_t& turn,
                            std::vector<net::Path>& out) const {
  if (!list.empty()) out.push_back(list[turn++ % list.size()]);
}

// With jitter, so that peers that start or suffer together do not retry together.
// A knock costs others a lookup, and their uplinks are likely as full as ours.
Time AddressBook::later(Time now, Duration period) {
  const double slowdown =
      period < kCheckPeriod ? 1 + kSlowdownAtFullBackoff * transport_.pacer().backoff() : 1;
  return now + from_seconds(to_seconds(period) * slowdown * random_.between(0.5, 1.5));
}

std::vector<net::Path> AddressBook::due(Time now, Need need) {
  std::vector<net::Path> knocks = std::exchange(urgent_, {});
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

bool AddressBook::lists(const net::Path& path) const {
  return std::ranges::count(lost_, path) + std::ranges::count(acquaintances_, path) > 0;
}

void AddressBook::withhold_from_unproven(std::vector<net::Path>& knocks) {
  std::erase_if(knocks, [&](const net::Path& path) {
    const auto count = unproven_knocks_.find(path);
    if (count == unproven_knocks_.end() || std::ranges::count(entry_points_, path) > 0)
      return false;
    count->second = std::min(count->second + 1, kMaxUnprovenKnocks + 1);
    return count->second > kMaxUnprovenKnocks;
  });
  if (knocks.empty() && unproven_knocks_.size() <= 4 * kMaxPerList) return;
  std::erase_if(unproven_knocks_, [&](const auto& entry) {
    return !lists(entry.first) || transport_.paths().is_proven(entry.first);
  });
}

}  // namespace earshot::overlay
