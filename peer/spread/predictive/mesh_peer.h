#pragma once

#include <optional>
#include <vector>

#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/track.h"

namespace earshot::predictive {

inline constexpr std::size_t kMaxQueuedPerLink = 2048;

inline void enqueue(std::vector<EntityId>& queue, EntityId entity) {
  if (queue.size() < kMaxQueuedPerLink) queue.push_back(entity);
}

/// The other end of a long-lived link, over which tracks travel.
struct MeshPeer {
  net::Tag tag{};
  net::Path path;
  std::uint32_t bit = 0;  // Its place in TrackState::held_by.

  // The link itself. See Mesh.
  Time opened;
  Time heard = kLongAgo;
  Time heard_on_link = kLongAgo;  // Other datagrams come even if it has forgotten the link.
  Time spoke = kLongAgo;
  int unanswered = 0;             // Greetings and pokes that we have sent since we last heard it.
  std::optional<Time> follow_up;  // When to speak again, so that it can tell if it missed a block.
  Need our_need = Need::kNone;
  Need its_need = Need::kNone;
  std::optional<Standing> standing;  // Nothing until it has answered.
  /// Each end has answered the other, so both addresses are proven. Until then the link carries no
  /// tracks, and our other mesh peers must not count on it.
  bool is_working = false;
  Time working_since = kLongAgo;
  Time needed = kLongAgo;  // When either end last did.
  bool is_listed = false;  // In our standing.
  bool is_owed_standing = true;
  bool is_owed_answer = false;
  bool is_owed_card = true;
  std::uint8_t next_number = 0;
  std::optional<std::uint8_t> awaited_number;
  std::optional<Missed> missed;
  struct Sent {
    EntityId origin{};
    std::uint8_t block = 0;
  };
  std::vector<Sent> sent;  // The tracks of the last few blocks.

  // What goes over it. See Spreader.
  std::optional<Course> course;                // At this tick, if we hold its track.
  std::pair<Vec2, Time> beacon{{}, kLongAgo};  // Its last, and when that was sent.
  Vec2 stray;                                  // How far that shows it to be off its track.
  bool is_weak = false;
  int unbrought = 0;         // Changes from its side since it last brought any track,
  Time brought = kLongAgo;   // and when that was.
  bool is_idle = false;      // They are so many that we do not count on it.
  bool is_owed_own = false;  // Our latest track.
  bool has_backlog = false;  // See TrackState::owed_to.
  Time scanned = kLongAgo;
  Time last_anti_entropy = kLongAgo;
  std::uint64_t anti_entropy_turn = 0;  // Goes through the tags, round after round.
  std::vector<EntityId> to_send;
  std::vector<EntityId> ihaves_to_send;
  std::vector<std::pair<IHave, Time>> iwants_to_send;

  [[nodiscard]] net::Endpoint endpoint() const { return {tag, path}; }
  /// The centre of the range in which it holds tracks.
  [[nodiscard]] Course true_course() const { return {course->at + stray, course->velocity}; }
  /// A link that only probes is not.
  [[nodiscard]] bool is_needed() const {
    return is_working && (our_need != Need::kNone || its_need != Need::kNone);
  }
  [[nodiscard]] bool is_up() const { return standing.has_value(); }
};

}  // namespace earshot::predictive
