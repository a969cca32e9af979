#pragma once

#include <array>
#include <tuple>

#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/holdings.h"
#include "peer/spread/predictive/mesh_peer.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// A mesh peer's other mesh peers, as far as we hold their tracks. All of them can work out the
/// same order, and so agree without a word on who tells the mesh peer of an avatar: those closest
/// to it, and strong ones first.
class ForwardingOrder {
 public:
  struct Place {
    int rank = 0;  // How many come before us.
    /// None of its mesh peers is closer to the avatar than it is, so the closest may well not know.
    bool is_dead_end = false;
  };

  ForwardingOrder(const MeshPeer& peer, const Scene& scene, const Holdings& holdings)
      : peer_(peer.course->at), own_{scene.told, scene.is_weak} {
    for (const net::Tag tag : peer.standing->peers) {
      const roster::Known* closest = nullptr;
      Vec2 at;
      holdings.roster().all().for_each_ending_as(avatar_of(tag), [&](const roster::Known& known) {
        const Vec2 there = known.motion.predict(scene.now);
        if (known.departed || (closest != nullptr && squared(there - peer_) > squared(at - peer_)))
          return;
        closest = &known;
        at = there;
      });
      if (closest != nullptr) others_[count_++] = {at, holdings.state_of(*closest).is_weak};
    }
  }

  /// With a head start, we count as so much closer than we are.
  [[nodiscard]] Place place_for(Vec2 avatar, double head_start = 0) const {
    const double limit = squared(peer_ - avatar);
    const auto key = [&](const Rival& rival) {
      const double square = squared(rival.at - avatar);
      return std::tuple(square >= limit, rival.is_weak, square);
    };
    auto own = key(own_);
    if (head_start > 0) {
      const double away = std::max(std::sqrt(std::get<2>(own)) - head_start, 0.0);
      std::get<2>(own) = away * away;
    }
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

  Vec2 peer_;
  Rival own_;
  std::array<Rival, kMaxMeshPeers> others_;
  std::size_t count_ = 0;
};

}  // namespace earshot::predictive
