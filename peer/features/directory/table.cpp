#include "peer/features/directory/table.h"

#include <algorithm>
#include <tuple>
#include <vector>

namespace earshot::directory {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kNeededInABucket = 1;
constexpr std::size_t kMostInABucket = 4;  // So that no old peer ends up in everybody's table.
constexpr std::size_t kMostWhoInsist = 32;
constexpr std::size_t kCloseEntries = 3;
constexpr std::size_t kMostUnheard = 32;
constexpr int kAvatarsThatCover = 3;
constexpr int kVisitsBeforeDeath = 2;
constexpr Duration kDeadFor = 30s;
constexpr Duration kCrowdedFor = 5min;

}  // namespace

Entry* Table::add(const Lead& lead, Time now) {
  Entry* entry = entries_.find_or_add(lead.endpoint.tag);
  if (entry == nullptr || entry->added != kLongAgo) return entry;
  *entry = {.tag = lead.endpoint.tag, .id = lead.id, .path = lead.endpoint.path, .added = now};
  ++filled_[bucket_between(own_, lead.id)];
  ++unheard_;
  return entry;
}

bool Table::is_full(std::size_t bucket) const {
  return (covered_ >> bucket & 1U) != 0 || filled_[bucket] >= kNeededInABucket;
}

void Table::consider(const Lead& lead, Time now) {
  const bool is_of_use =
      !is_full(bucket_between(own_, lead.id)) || xor_distance(own_, lead.id) < close_within_;
  if (is_of_use && lead.id != own_ && unheard_ < kMostUnheard &&
      graves_.find(lead.endpoint.tag) == nullptr)
    add(lead, now);
}

bool Table::has_room_for(PeerId visitor, bool insists) const {
  return filled_[bucket_between(own_, visitor)] < (insists ? kMostWhoInsist : kMostInABucket);
}

std::uint64_t Table::full_buckets() const {
  std::uint64_t full = 0;
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket)
    full |= std::uint64_t{is_full(bucket)} << bucket;
  return full;
}

Entry* Table::find(PeerId id) {
  Entry* best = nullptr;
  for (Entry& entry : entries_) {
    if (entry.id == id && entry.heard > (best != nullptr ? best->heard : kLongAgo)) best = &entry;
  }
  return best;
}

void Table::survey(const roster::Roster& roster, Time now) {
  std::array<int, kBuckets> counts{};
  std::array<const roster::Known*, kBuckets> closest{};
  for (const roster::Known& known : roster.all()) {
    if (!is_usable(known) || !roster.is_live(known, now) || known.card->id == own_) continue;
    const std::size_t bucket = bucket_between(own_, known.card->id);
    if (counts[bucket]++ == 0 ||
        xor_distance(own_, known.card->id) < xor_distance(own_, closest[bucket]->card->id))
      closest[bucket] = &known;
  }
  const std::uint64_t before = std::exchange(covered_, 0);
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    const bool was_covered = (before >> bucket & 1U) != 0;
    covered_ |= std::uint64_t{counts[bucket] >= (was_covered ? 1 : kAvatarsThatCover)} << bucket;
  }
  // The closest first, since each that is taken makes the next less useful.
  for (std::size_t bucket = kBuckets; bucket-- > 0;) {
    if (closest[bucket] == nullptr) continue;
    const std::size_t size = entries_.size();
    consider({closest[bucket]->card->id, closest[bucket]->owner()}, now);
    if (entries_.size() > size) choose();
  }
}

void Table::choose() {
  std::vector<Entry*> ranked;
  ranked.reserve(entries_.size());
  for (Entry& entry : entries_) ranked.push_back(&entry);
  const auto distance_of = [&](const Entry* entry) { return xor_distance(own_, entry->id); };
  std::ranges::sort(ranked, {}, distance_of);
  close_within_ =
      ranked.size() < kCloseEntries ? UINT64_MAX : distance_of(ranked[kCloseEntries - 1]);
  // One that is only hearsay pushes out none that has answered.
  std::size_t closer = 0;
  for (Entry* entry : ranked) {
    entry->is_close = closer < kCloseEntries;
    closer += entry->heard != kLongAgo ? 1 : 0;
  }

  std::ranges::sort(ranked, {}, [](const Entry* entry) {
    return std::tuple(!entry->is_close, entry->is_crowded, entry->added, entry->tag);
  });
  std::array<std::size_t, kBuckets> needed{};
  filled_ = {};
  unheard_ = 0;
  for (Entry* entry : ranked) {
    const std::size_t bucket = bucket_between(own_, entry->id);
    entry->is_needed =
        entry->is_close || ((covered_ >> bucket & 1U) == 0 && needed[bucket] < kNeededInABucket);
    needed[bucket] += entry->heard != kLongAgo || !entry->is_crowded ? 1 : 0;
    filled_[bucket] += entry->is_crowded ? 0 : 1;
    unheard_ += entry->heard == kLongAgo ? 1 : 0;
  }
}

bool Table::review(Time now, Duration patience) {
  graves_.erase_if([&](const Grave& grave) { return now > grave.until; });
  choose();
  bool has_lost = false;
  const std::size_t size = entries_.size();
  entries_.erase_if([&](const Entry& entry) {
    // A handshake is tried several times by itself.
    const bool is_dead = entry.unanswered >= (entry.heard == kLongAgo ? 1 : kVisitsBeforeDeath) &&
                         now - entry.visited > 2 * patience;
    const bool is_needless =
        !entry.is_needed && now > entry.wanted_until &&
        (entry.is_crowded || now - std::max(entry.heard, entry.visited) > kVisitPeriod * 5 / 4);
    if (Grave* grave =
            is_dead || (is_needless && entry.is_crowded) ? graves_.find_or_add(entry.tag) : nullptr)
      grave->until = now + (is_dead ? kDeadFor : kCrowdedFor);
    has_lost = has_lost || (is_dead && entry.is_needed);
    return is_dead || is_needless;
  });
  if (entries_.size() < size) choose();
  return has_lost;
}

}  // namespace earshot::directory
