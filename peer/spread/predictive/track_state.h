#pragma once

#include <cstdint>

#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "peer/net/tag.h"

namespace earshot::predictive {

/// What this mode knows of one avatar beside its entry in the roster.
struct TrackState {
  std::uint32_t held_by = 0;  // One bit for each link whose other end is taken to hold the avatar.
  std::uint32_t owed_to = 0;  // Likewise, for those that the uplink has kept from its latest track.
  bool lacks_details = true;  // Its card, its path or its state.
  bool is_near = false;
  bool is_direct = false;
  bool has_jumped = false;
  bool is_weak = false;
  bool is_fleeting = false;
  bool is_mesh_peer = false;  // One that our standing lists.
  bool state_has_changed = false;
  bool is_vouched = false;      // That it exists: by itself, or by two relays.
  bool has_shown_life = false;  // By itself, or by a second track.
  bool is_state_hearsay = false;
  bool has_said_goodbye = false;
  std::uint32_t version = 0;
  std::uint32_t state_version = 0;
  std::uint32_t told_state_version = 0;  // By its latest track. A message may bring a later one.
  std::uint8_t base = 0;                 // See Track.
  net::Tag giver{};                      // Of its latest track or card.
  net::Tag source{};                     // Of its latest track.
  net::Tag witness{};                    // Of its first.
  Vec2 far_velocity;                     // Of its last track for all.
  Time resized = kLongAgo;               // When its AOI last changed.
  Time details_changed = kLongAgo;
  Time owed_since = kLongAgo;
  Time vouched = kLongAgo;        // When a mesh peer last showed that it holds the avatar too.
  Time shunned_until = kLongAgo;  // It has refused a link.
  Time asked = kLongAgo;          // For its details.
  Time inquired = kLongAgo;       // Of the avatar itself.
  Time awaited_until = kLongAgo;  // It has not answered a roll call yet.
  Time heard_first_hand = kLongAgo;

  void note_witness(net::Tag relay) { is_vouched = is_vouched || relay != witness; }
};

}  // namespace earshot::predictive
