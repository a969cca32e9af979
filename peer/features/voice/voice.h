#pragma once

#include "peer/features/voice/ears.h"
#include "peer/features/voice/mouth.h"

namespace earshot::voice {

/// Carries speech, whose frames it does not look into, to those who can hear it and want to.
class Voice {
 public:
  Voice(const overlay::World& world, net::Transport& transport, spread::Parcels& parcels,
        const spread::Spreading& spreading, groups::Groups& groups, const std::set<PeerId>& blocked,
        PeerId own, Ears::IsInView is_in_view)
      : acoustics_(world, spreading.roster(), blocked),
        mouth_(transport, parcels, spreading, groups, acoustics_, own),
        ears_(transport, groups, acoustics_, own, std::move(is_in_view)) {}

  [[nodiscard]] Mouth& mouth() { return mouth_; }
  [[nodiscard]] Ears& ears() { return ears_; }

  void handle(const wire::Aside& aside, const net::Inbound& in) {
    if (aside.has_voice_request()) mouth_.note_request(aside.voice_request(), in);
    ears_.handle(aside, in);
  }

  /// In steps.
  void tick(Time now, Point position, std::int32_t aoi) {
    acoustics_.stand_at(position, aoi);
    mouth_.tick(now);
    ears_.tick(now);
  }
  [[nodiscard]] bool has_urgent() const { return mouth_.has_urgent() || ears_.has_urgent(); }
  void hurry(Time now) {
    mouth_.hurry(now);
    ears_.hurry(now);
  }

  [[nodiscard]] std::size_t table_entries() const { return mouth_.size() + ears_.size(); }

 private:
  Acoustics acoustics_;
  Mouth mouth_;
  Ears ears_;
};

}  // namespace earshot::voice
