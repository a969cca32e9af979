#pragma once

#include <array>
#include <tuple>

#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/holdings.h"
#include "peer/spread/predictive/mate.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// A mate gets news from so many of its own mates.
inline constexpr int kCopies = 2;

/// A mate's other mates, as far as we hold their tracks. All of them can work out the same order,
/// and so agree without a word on who tells the mate of an avatar: those closest to it, and strong
/// ones first.
class Rivals {
 public:
  struct Place {
    int rank = 0;  // How many come before us.
    /// None of its mates is closer to the avatar than it is, so the closest may well not know.
    bool is_dead_end = false;
  };

  Rivals(const Mate& mate, const Scene& scene, Holdings& holdings)
      : mate_(mate.course->at), own_{scene.own.at, scene.is_weak} {
    for (const net::Tag tag : mate.standing->mates) {
      const cast::Known* known = holdings.find(tag);
      if (known != nullptr && !known->departed)
        others_[count_++] = {known->motion.predict(scene.now), known->following.is_weak};
    }
  }

  [[nodiscard]] Place place_for(Vec2 avatar) const {
    const double limit = squared(mate_ - avatar);
    const auto key = [&](const Rival& rival) {
      const double square = squared(rival.at - avatar);
      return std::tuple(square >= limit, rival.is_weak, square);
    };
    const auto own = key(own_);
    Place place{.is_dead_end = std::get<0>(own)};
    for (std::size_t i = 0; i < count_; ++i) {
      const auto theirs = key(others_[i]);
      place.rank += theirs < own ? 1 : 0;
      place.is_dead_end = place.is_dead_end && std::get<0>(theirs);
    }
    return place;
  }

 private:
  struct Rival {
    Vec2 at;
    bool is_weak;
  };

  Vec2 mate_;
  Rival own_;
  std::array<Rival, kMaxMates> others_;
  std::size_t count_ = 0;
};

}  // namespace earshot::predictive
