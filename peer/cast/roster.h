#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "peer/cast/record.h"
#include "peer/cast/seen_window.h"
#include "peer/net/tag_map.h"
#include "peer/overlay/motion.h"
#include "proto/wire.pb.h"

namespace earshot::cast {

/// What goes with an avatar's motion when that is a track.
struct Following {
  std::uint32_t held_by = 0;  // One bit for each link whose other end is taken to hold the avatar.
  std::uint32_t owed_to = 0;  // Likewise, for those that the uplink has kept from its latest track.
  bool lacks_details = true;  // Its card, its address or its state.
  bool is_near = false;
  bool is_weak = false;
  bool state_is_news = false;
  std::uint32_t version = 0;
  std::uint32_t state_version = 0;
  std::uint8_t base = 0;  // See predictive::Track.
  Time owed_since = kLongAgo;
  Time vouched = kLongAgo;        // When a mate last showed that it holds the avatar too.
  Time shunned_until = kLongAgo;  // It has refused a link.
};

/// What we hold of another avatar. All that each tick reads of it lies in the first cache line,
/// which ends within `following`.
struct alignas(kCacheLineBytes) Known {
  net::Tag tag{};
  std::int32_t aoi = 0;
  overlay::Motion motion;
  std::uint32_t fresh_records = 0;  // Newer positions since the view last looked.
  bool departed = false;
  bool is_shown = false;  // The view keeps this.
  bool has_said = false;  // `said` has come since the messages' layer last looked.
  bool hinted = false;    // The newest record was only a hint.
  Following following;

  std::uint32_t held_version = 0;       // Of `state`. While it trails the card's, we ask the giver.
  std::optional<net::Address> address;  // If it sent to us itself, or came with a hint.
  std::optional<Card> card;
  Time arrived = kLongAgo;  // Its newest record. Long ago for a far neighbour, known only by card.
  Time since = kLongAgo;    // The first record of the present unbroken run.
  Time last_relayed = kLongAgo;
  SeenWindow seen;
  int beat_period = -1;  // See Demand.
  net::Endpoint giver;   // Of the newest record.
  Time asked = kLongAgo;
  std::optional<float> height;
  std::optional<float> heading;
  std::string state;

  Said said;

  /// Takes a state that is newer than the one held, unless it is too large.
  void note_state(std::uint32_t version, const std::string& bytes);
  /// It has a state of at least that version, which we ask for if we lack it.
  void expect_state(std::uint32_t version);
  /// Takes the height and heading, as far as they are there and finite.
  void note_pose(const wire::Extra& extra);

  [[nodiscard]] bool is_complete() const { return card && held_version >= card->state_version; }
};

/// The avatars whose records reach us, whether or not we can see them.
class Roster {
 public:
  static constexpr std::size_t kMaxKnown = 16384;

  /// An avatar is forgotten after this long without a record.
  Roster(const overlay::World& world, Duration timeout) : world_(world), timeout_(timeout) {}

  /// False for a record that has come before.
  [[nodiscard]] bool admit(const Received& received, const net::Endpoint& giver, Time arrived);

  void note_profile(const wire::Profile& profile);
  void note_goodbye(net::Tag tag, Time arrived);
  void note_jump(net::Tag tag, overlay::Beacon beacon, Time made);

  /// Keeps an entry for a Voronoi neighbour, whose card we want even if it is out of range.
  void keep_neighbour(const net::Endpoint& neighbour, Time now);

  /// Call after keep_neighbour() for each.
  void forget_silent(Time now);

  [[nodiscard]] bool is_live(const Known& known, Time now) const {
    return !known.departed && (known.motion.is_track || now - known.arrived <= timeout_);
  }
  [[nodiscard]] Duration timeout() const { return timeout_; }
  [[nodiscard]] net::TagMap<Known>& all() { return known_; }
  [[nodiscard]] const net::TagMap<Known>& all() const { return known_; }

 private:
  struct Kept {
    net::Tag tag{};
    Time when;
  };

  /// The last record of a forgotten avatar. A flood could else carry it round a loop for good.
  struct Trace {
    net::Tag tag{};
    std::uint16_t sequence = 0;
    Time arrived;
  };

  [[nodiscard]] bool is_echo(const Record& record, Time arrived) const;
  void read_extra(Known& known, const std::string& bytes);

  const overlay::World& world_;
  Duration timeout_;
  net::TagMap<Known> known_{kMaxKnown};
  net::TagMap<Kept> neighbours_{kMaxKnown};
  net::TagMap<Trace> traces_{kMaxKnown};
  Time traces_swept_ = kLongAgo;
  wire::Extra extra_;
};

}  // namespace earshot::cast
