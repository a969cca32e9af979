#include "peer/features/objects/replica.h"

#include <algorithm>
#include <tuple>
#include <vector>

namespace earshot::objects {
namespace {

constexpr std::uint64_t kNever = std::uint64_t{1} << 32U;
constexpr std::size_t kMaxSurveys = 32;

}  // namespace

void Replica::enter_epoch(std::uint32_t epoch) {
  if (std::exchange(epoch_, epoch) == epoch) return;
  for (auto& [id, copy] : copies_) copy.as_of = 0;
  graves_.clear();
  oldest_graves_.clear();
  surveys_.clear();
  oldest_trusted_ = 0;
}

void Replica::take(Object object, std::uint64_t as_of) {
  const Id id = object.id;
  if (object.deleted) {
    const auto held = copies_.find(id);
    // Made since the server said that it had no such object.
    if (held != copies_.end() && held->second.rumour == 0 && held->second.as_of > as_of) return;
    copies_.erase(id);
    return bury({std::move(object)}, {kNever, as_of});
  }
  if (const auto held = copies_.find(id); held != copies_.end()) {
    Copy& copy = held->second;
    if (copy.rumour != 0) {
      // A true rumour may have overtaken the server's datagram, but none is about a locked object.
      if (!object.locked && Bound{copy.object.version, copy.as_of}.outdates(object, as_of)) return;
      copies_.erase(held);
    } else if (copy.as_of != 0 && copy.object.version >= object.version) {
      if (copy.object.version == object.version) copy.as_of = std::max(copy.as_of, as_of);
      return;
    }
  }
  if (is_outdated(object, as_of) || (copies_.size() >= 2 * kMaxCopies && !copies_.contains(id)))
    return;
  if (const auto grave = graves_.find(id); grave != graves_.end())
    grave->second = {.known = {object.version, as_of}, .is_locked = object.locked};
  copies_[id] = {std::move(object), as_of};
}

// The server calls an id deleted that it has yet to give out, if a forged copy makes a peer ask. So
// a later word overrides even that.
bool Replica::is_outdated(const Object& object, std::uint64_t as_of) const {
  if (as_of < oldest_trusted_) return true;
  const auto found = graves_.find(object.id);
  if (found == graves_.end()) return false;
  const Grave& grave = found->second;
  return grave.known.outdates(object, as_of) ||
         (!object.locked && grave.rumoured.outdates(object, as_of));
}

bool Replica::take_hearsay(Object object, std::uint64_t as_of) {
  if (!is_credible(object, as_of)) return false;
  const Id id = object.id;
  copies_[id] = {std::move(object), as_of, ++rumours_};
  return true;
}

bool Replica::is_credible(const Object& object, std::uint64_t as_of) const {
  const auto disproves = [&](const Survey& survey) {
    return survey.revision > as_of && survey.settles(object.id) &&
           survey.area.contains(object.position);
  };
  if (object.deleted || object.locked || as_of == 0 || as_of < oldest_trusted_ ||
      std::ranges::any_of(surveys_, disproves)) {
    return false;
  }
  if (const auto found = graves_.find(object.id); found != graves_.end()) {
    const Grave& grave = found->second;
    if (grave.is_locked ||
        object.version < std::max(grave.known.least_version, grave.rumoured.least_version)) {
      return false;
    }
  }
  const auto held = copies_.find(object.id);
  // The rest of the room is for the server's copies.
  if (held == copies_.end()) return copies_.size() < kMaxCopies + kMaxPerAoi;
  const Copy& copy = held->second;
  return !copy.object.locked &&
         (copy.as_of == 0 || (object.version > copy.object.version && as_of > copy.as_of));
}

void Replica::date_rumours(std::uint64_t rumours, std::uint64_t revision) {
  for (auto& [id, copy] : copies_) {
    if (copy.rumour != 0 && copy.rumour <= rumours) copy.as_of = std::min(copy.as_of, revision);
  }
  for (auto& [id, grave] : graves_) {
    if (grave.rumour <= rumours) grave.rumoured.as_of = std::min(grave.rumoured.as_of, revision);
  }
}

void Replica::confirm(Id id, std::uint32_t mark, std::uint32_t salt, std::uint64_t as_of) {
  const auto held = copies_.find(id);
  if (held == copies_.end()) return;
  Copy& copy = held->second;
  // A rumour that claims to be newer has survived whatever the server objected.
  const bool is_right = copy.rumour == 0 ? has_mark(copy.object, mark, salt)
                                         : copy.as_of <= as_of && copy.mark(salt) == mark;
  if (!is_right) return;
  copy.as_of = std::max(copy.as_of, as_of);
  copy.rumour = 0;
}

void Replica::note_survey(const Survey& survey) {
  std::erase_if(copies_, [&](const auto& entry) {
    const Copy& copy = entry.second;
    const bool is_unconfirmed =
        copy.rumour == 0 ? copy.as_of < survey.revision : copy.as_of <= survey.revision;
    const bool is_gone = is_unconfirmed && survey.settles(copy.object.id) &&
                         survey.area.contains(copy.object.position);
    // It has moved or was deleted, so this version is over.
    if (is_gone && copy.as_of != 0)
      bury(copy, {copy.object.version + std::uint64_t{1}, survey.revision});
    return is_gone;
  });
  for (const Id id : survey.omitted) {
    // It exists after all, and has to be fetched.
    if (is_deleted(id) && graves_[id].known.as_of < survey.revision) graves_[id] = {};
  }
  surveys_.push_back(survey);
  if (surveys_.size() > kMaxSurveys) surveys_.pop_front();
}

void Replica::forget_outside(const Area& area) {
  const auto forget_if = [&](const auto& is_unwanted) {
    std::erase_if(copies_, [&](const auto& entry) {
      const Copy& copy = entry.second;
      if (!is_unwanted(copy)) return false;
      if (copy.as_of != 0 && (copy.object.version > 1 || copy.object.locked))
        bury(copy, {copy.object.version, copy.as_of});
      return true;
    });
  };
  forget_if([&](const Copy& copy) { return area.distance_to(copy.object.position) > area.radius; });
  if (copies_.size() <= kMaxCopies) return;

  // Hearsay goes first, or a flood of it would push out what the server has shown.
  const auto rank_of = [&](const Copy& copy) {
    return std::tuple(copy.rumour != 0, area.distance_to(copy.object.position), copy.object.id);
  };
  std::vector<std::tuple<bool, double, Id>> ranks;
  ranks.reserve(copies_.size());
  for (const auto& [id, copy] : copies_) ranks.push_back(rank_of(copy));
  std::ranges::nth_element(ranks, ranks.begin() + kMaxCopies);
  forget_if([&](const Copy& copy) { return rank_of(copy) >= ranks[kMaxCopies]; });
}

void Replica::bury(const Copy& copy, Bound bound) {
  const auto [place, is_new] = graves_.try_emplace(copy.object.id);
  Grave& grave = place->second;
  Bound& kept = copy.rumour == 0 ? grave.known : grave.rumoured;
  kept = {std::max(kept.least_version, bound.least_version), std::max(kept.as_of, bound.as_of)};
  grave.rumour = std::max(grave.rumour, copy.rumour);
  grave.is_locked = grave.is_locked || copy.object.locked;
  if (is_new) oldest_graves_.push_back(copy.object.id);
  if (graves_.size() <= kMaxGraves) return;
  oldest_trusted_ =
      std::max(oldest_trusted_, graves_.extract(oldest_graves_.front()).mapped().known.as_of);
  oldest_graves_.pop_front();
}

bool Replica::is_up_to(Id id, std::uint32_t version) const {
  const auto held = copies_.find(id);
  if (held == copies_.end()) return is_deleted(id);
  const Copy& copy = held->second;
  return copy.rumour == 0 && copy.as_of != 0 && copy.object.version >= version;
}

bool Replica::is_deleted(Id id) const {
  const auto grave = graves_.find(id);
  return grave != graves_.end() && grave->second.known.least_version == kNever;
}

}  // namespace earshot::objects
