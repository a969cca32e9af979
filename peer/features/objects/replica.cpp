#include "peer/features/objects/replica.h"

#include <algorithm>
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
  if (object.deleted) {
    copies_.erase(object.id);
    bury(object.id, {kNever, as_of});
  } else if (as_of >= oldest_trusted_) {
    store(std::move(object), as_of);
  }
}

bool Replica::take_hearsay(Object object, std::uint64_t as_of) {
  const auto disproves = [&](const Survey& survey) {
    return survey.revision > as_of && survey.settles(object.id) &&
           survey.area.contains(object.position);
  };
  if (object.deleted || as_of == 0 || as_of < oldest_trusted_ ||
      std::ranges::any_of(surveys_, disproves)) {
    return false;
  }
  return store(std::move(object), as_of);
}

bool Replica::store(Object object, std::uint64_t as_of) {
  const Id id = object.id;
  const auto grave = graves_.find(id);
  if (grave != graves_.end() && object.version < grave->second.least_version) return false;
  const auto held = copies_.find(id);
  if (held == copies_.end() && copies_.size() >= 2 * kMaxCopies) return false;
  if (held != copies_.end() && held->second.as_of != 0 &&
      held->second.object.version >= object.version) {
    confirm(id, object.version, as_of);
    return false;
  }
  copies_[id] = {std::move(object), as_of};
  return true;
}

void Replica::confirm(Id id, std::uint32_t version, std::uint64_t as_of) {
  const auto held = copies_.find(id);
  if (held == copies_.end() || held->second.object.version != version) return;
  held->second.as_of = std::max(held->second.as_of, as_of);
}

void Replica::note_survey(const Survey& survey) {
  std::erase_if(copies_, [&](const auto& entry) {
    const auto& [object, as_of] = entry.second;
    const bool is_gone = as_of < survey.revision && survey.settles(object.id) &&
                         survey.area.contains(object.position);
    // It has moved or was deleted, so this version is over.
    if (is_gone && as_of != 0)
      bury(object.id, {object.version + std::uint64_t{1}, survey.revision});
    return is_gone;
  });
  surveys_.push_back(survey);
  if (surveys_.size() > kMaxSurveys) surveys_.pop_front();
}

void Replica::forget_outside(const Area& area) {
  double radius = area.radius;
  if (copies_.size() > kMaxCopies) {
    std::vector<double> distances;
    distances.reserve(copies_.size());
    for (const auto& [id, copy] : copies_)
      distances.push_back(area.distance_to(copy.object.position));
    std::ranges::nth_element(distances, distances.begin() + kMaxCopies - 1);
    radius = std::min(radius, distances[kMaxCopies - 1]);
  }
  std::erase_if(copies_, [&](const auto& entry) {
    const auto& [object, as_of] = entry.second;
    if (area.distance_to(object.position) <= radius) return false;
    if (as_of != 0 && object.version > 1) bury(object.id, {object.version, as_of});
    return true;
  });
}

void Replica::bury(Id id, Grave grave) {
  const auto [place, is_new] = graves_.emplace(id, grave);
  place->second = {std::max(place->second.least_version, grave.least_version),
                   std::max(place->second.as_of, grave.as_of)};
  if (is_new) oldest_graves_.push_back(id);
  if (graves_.size() <= kMaxGraves) return;
  oldest_trusted_ =
      std::max(oldest_trusted_, graves_.extract(oldest_graves_.front()).mapped().as_of);
  oldest_graves_.pop_front();
}

bool Replica::is_up_to(Id id, std::uint32_t version) const {
  const auto held = copies_.find(id);
  if (held == copies_.end()) return is_deleted(id);
  return held->second.as_of != 0 && held->second.object.version >= version;
}

bool Replica::is_deleted(Id id) const {
  const auto grave = graves_.find(id);
  return grave != graves_.end() && grave->second.least_version == kNever;
}

}  // namespace earshot::objects
