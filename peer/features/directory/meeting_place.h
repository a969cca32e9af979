#pragma once

#include <algorithm>
#include <vector>

#include "common/base/time.h"
#include "peer/features/directory/lead.h"

namespace earshot::directory {

/// Remembers who has lately searched for the keys that this peer is closest to, so that they can be
/// told of each other.
class MeetingPlace {
 public:
  static constexpr Duration kStay = std::chrono::seconds(50);
  static constexpr std::size_t kMostAtAKey = 6;
  static constexpr std::size_t kMostGuests = 1024;

  /// Notes a guest, and gives the others.
  [[nodiscard]] std::vector<Lead> meet(PeerId key, const Lead& guest, Time now) {
    std::erase_if(guests_, [&](const Guest& one) {
      return now - one.came > kStay ||
             (one.key == key && one.lead.endpoint.tag == guest.endpoint.tag);
    });
    std::vector<Lead> others;
    for (const Guest& one : guests_) {
      if (one.key == key) others.push_back(one.lead);
    }
    if (others.size() == kMostAtAKey) guests_.erase(std::ranges::find(guests_, key, &Guest::key));
    if (guests_.size() == kMostGuests) guests_.erase(guests_.begin());
    guests_.push_back({key, guest, now});
    return others;
  }

  [[nodiscard]] std::size_t size() const { return guests_.size(); }

 private:
  struct Guest {
    PeerId key{};
    Lead lead;
    Time came;
  };

  std::vector<Guest> guests_;  // The oldest first.
};

}  // namespace earshot::directory
