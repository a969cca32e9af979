#pragma once

#include <optional>
#include <vector>

#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/track.h"

namespace earshot::predictive {

inline constexpr std::size_t kMaxQueuedPerLink = 2048;

inline void enqueue(std::vector<net::Tag>& queue, net::Tag tag) {
  if (queue.size() < kMaxQueuedPerLink) queue.push_back(tag);
}

/// The other end of a long-lived link, over which tracks travel.
struct Mate {
  net::Tag tag{};
  net::Address address;
  std::uint32_t bit = 0;  // Its place in Following::held_by.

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
  /// news, and our other mates must not count on it.
  bool is_working = false;
  bool is_owed_standing = true;
  bool is_owed_answer = false;
  bool is_owed_card = true;
  std::uint8_t next_number = 0;
  std::optional<std::uint8_t> awaited_number;
  std::optional<Missed> missed;
  struct Sent {
    net::Tag origin{};
    std::uint8_t block = 0;
  };
  std::vector<Sent> sent;  // The tracks of the last few blocks.

  // What goes over it. See Spreader.
  std::optional<Course> course;  // At this tick, if we hold its track.
  bool is_weak = false;
  bool is_owed_own = false;  // Our latest track.
  bool has_backlog = false;  // See Following::owed_to.
  Time scanned = kLongAgo;
  Time audited = kLongAgo;
  std::uint64_t audit_turn = 0;  // Goes through the tags, round after round.
  std::vector<net::Tag> to_send;
  std::vector<net::Tag> to_mention;
  std::vector<std::pair<Mention, Time>> to_ask_for;

  [[nodiscard]] net::Endpoint endpoint() const { return {tag, address}; }
  [[nodiscard]] bool is_up() const { return standing.has_value(); }
};

}  // namespace earshot::predictive
