#include "peer/spread/predictive/reputation.h"

#include <algorithm>
#include <cmath>

namespace earshot::predictive {
namespace {

constexpr double kRightsToTrust = 8;
constexpr double kForgottenWrong = 0.4;
// One that is right so much more often has likelier passed a lie on than made it.
constexpr double kExcusingRights = 50;
constexpr double kMostLies = 8;
constexpr int kRelapseFactor = 10;
// So many avatars that were not dead are no accident.
constexpr double kFalseDeathsInALie = 8;

}  // namespace

Reputation::Record* Reputation::record_of(net::Tag relay, Time now) {
  Record* record = records_.find_or_add(relay);
  if (record == nullptr) return nullptr;
  if (record->first == kLongAgo) record->first = now;
  record->last = now;
  return record;
}

void Reputation::note_right(net::Tag relay, Time now) {
  if (Record* record = record_of(relay, now)) ++record->right;
}

void Reputation::note_wrong(net::Tag relay, double weight, Time now) {
  if (blames_the_line(now)) return;
  lies_ = std::min(lies_ + weight, kMostLies);
  Record* record = record_of(relay, now);
  if (record == nullptr || now < record->distrusted_until) return;
  record->wrong += weight;
  if (record->wrong + kForgottenWrong <= tuning_.lies_to_distrust ||
      record->wrong * kExcusingRights < record->right)
    return;
  const bool has_relapsed = record->distrusted_until != kLongAgo;
  record->distrusted_until = now + tuning_.distrusted_for * (has_relapsed ? kRelapseFactor : 1);
  distrusted_.push_back(relay);
}

void Reputation::tick(Time now) {
  if (now - faded_ < std::chrono::seconds(1)) return;
  const double kept = std::exp(-std::min(to_seconds(now - std::exchange(faded_, now)), 10.0) /
                               std::max(to_seconds(tuning_.lies_remembered), 1.0));
  if (blames_the_line(now)) false_deaths_ = 0;
  if (false_deaths_ >= kFalseDeathsInALie) lies_ = std::max(lies_, 2.0);
  lies_ *= kept;
  false_deaths_ = std::min(false_deaths_, 2 * kFalseDeathsInALie) * kept;
  records_.erase_if([&](Record& record) {
    record.right *= kept;
    record.wrong *= kept;
    return now - record.last > tuning_.lies_remembered &&
           now - record.distrusted_until > tuning_.distrusted_for * kRelapseFactor;
  });
  std::erase_if(distrusted_, [&](net::Tag relay) { return !is_distrusted(relay, now); });
}

bool Reputation::is_trusted(net::Tag relay, Time now) const {
  const Record* record = records_.find(relay);
  return record != nullptr && now - record->first >= tuning_.probation &&
         record->right >= kRightsToTrust && record->wrong < kForgottenWrong &&
         now >= record->distrusted_until;
}

bool Reputation::is_distrusted(net::Tag relay, Time now) const {
  const Record* record = distrusted_.empty() ? nullptr : records_.find(relay);
  return record != nullptr && now < record->distrusted_until;
}

}  // namespace earshot::predictive
