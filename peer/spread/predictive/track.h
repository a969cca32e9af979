#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "peer/interest/horizon.h"
#include "peer/overlay/motion.h"
#include "peer/roster/card.h"
#include "peer/roster/entity.h"
#include "peer/roster/pose.h"

namespace earshot::predictive {

/// Where an avatar is and how it moves, until its owner says otherwise. In steps.
struct Track {
  EntityId origin{};
  std::uint32_t version = 0;
  overlay::Motion motion;
  roster::Pose pose;
  Time published = kLongAgo;  // By its owner. The wire has it roughly.
  std::int32_t aoi = 0;
  std::uint8_t hops = 0;  // Zero for a hand-over. Otherwise it is a change, and has come so far.
  bool is_near = false;   // For near peers alone. One for everybody follows.
  /// The low bits of the version of the last track for everybody. A near track that has overtaken
  /// that one goes to everybody in its place.
  std::uint8_t base = 0;
  bool is_direct = false;   // Its owner has sent that one to all that it knows of.
  bool has_jumped = false;  // Just now, so it must not be blended in.
  bool is_gone = false;     // A tombstone. It outranks the live track of its version.
  bool is_weak = false;     // Its owner has no upload to spare.
  /// Its owner turns often, and will replace it soon. So it is coarse, and travels in one copy.
  bool is_fleeting = false;
  /// On the wire, it has no AOI, and only the endings of its origin and its version. See expand().
  bool is_abbreviated = false;
  std::optional<roster::Card> card;
  std::optional<net::Address> address;
  std::string extra;  // A wire::Extra.
};

/// What a track says beside the motion and the pose.
struct Details {
  std::uint32_t state_version = 0;
  const std::string* state = nullptr;  // If the track is to carry it.
  roster::Said said;

  /// As a wire::Extra, or nothing if there is nothing to say.
  void write(std::string& out) const;
};

// What each part usually takes, to plan with.
inline constexpr std::size_t kTrackBytes = 14;
inline constexpr std::size_t kSavedByAbbreviating = 3;
inline constexpr std::size_t kSavedIfFleeting = 3;
inline constexpr std::size_t kIHaveBytes = 6;

/// About as many bytes as a track takes, to plan with.
[[nodiscard]] std::size_t track_bytes(const roster::Pose& pose, const Details& details,
                                      bool with_card);

/// Names a track that the receiver should hold, in fewer bytes than the track.
struct IHave {
  EntityId origin{};
  std::uint32_t version = 0;
};

enum class Need : std::uint8_t {
  kNone,
  kUseful,
  kVital,  // The link is a Voronoi edge across empty ground.
};

/// What the ends of a link must know of each other.
struct Standing {
  std::int32_t range = 0;  // It holds the tracks that an AOI of this size needs.
  bool is_new = false;     // It has just joined, jumped or lost a mesh peer, and may hold nothing.
  std::vector<net::Tag> peers;  // But for the receiver. The wire has their endings.
  interest::Horizon horizon;    // Within that range.
  bool is_wary = false;         // It has met lies, and wants a second copy of every track.
};

struct Missed {
  std::uint8_t first = 0;
  std::uint8_t count = 0;
};

/// What one peer tells one mesh peer at a time.
struct Block {
  std::uint8_t number = 0;
  Need need = Need::kNone;
  bool greets = false;  // The sender lacks the receiver's standing.
  bool pokes = false;   // It wants an answer.
  bool closes = false;
  std::optional<Standing> standing;
  std::optional<Missed> missed;  // Numbers of blocks that did not arrive.
  std::vector<Track> tracks;
  std::vector<IHave> ihaves;
  std::vector<EntityId> iwants;  // An ending alone stands for all that have it.

  [[nodiscard]] bool has_content() const {
    return !tracks.empty() || !ihaves.empty() || !iwants.empty();
  }
  void clear_header() {
    need = Need::kNone;
    greets = pokes = closes = false;
    standing.reset();
    missed.reset();
  }
  void clear() {
    clear_header();
    tracks.clear();
    ihaves.clear();
    iwants.clear();
  }
};

}  // namespace earshot::predictive
