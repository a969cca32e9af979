#pragma once

#include "peer/net/congestion.h"
#include "peer/net/link.h"
#include "peer/net/local_peer.h"
#include "peer/net/nat.h"
#include "peer/net/port.h"
#include "peer/net/tag_map.h"
#include "peer/net/world_clock.h"

namespace earshot::net {

/// The peers that datagrams are exchanged with, and what pings show of each link and of our own
/// uplink. A link ends after a few idle seconds, and its session outlasts it.
class Links {
 public:
  static constexpr std::size_t kMaxLinks = 8192;
  static constexpr Duration kIdleLife = std::chrono::seconds(4);

  Links(const LocalPeer& local, Port& port, Nat& nat) : local_(local), port_(port), nat_(nat) {}

  /// For links that do not talk in every tick: the longest that they are silent.
  void allow_pauses(Duration longest) { pause_ = std::max(longest, quiet_); }
  /// Asks for the round-trip time to a peer that something was just sent to, if it is due.
  void measure(Tag peer);
  /// Asks with the next datagram, due or not.
  void measure_now(Tag peer);

  [[nodiscard]] const LinkQuality* quality(Tag peer) const;
  [[nodiscard]] bool is_relayed(Tag peer) const;
  /// What queues, at either end, add to a round trip.
  [[nodiscard]] Duration usual_queueing() const { return usual_queueing_; }
  /// The mean over all links, which stands in for a link too new to have its own.
  [[nodiscard]] Duration usual_rtt() const { return usual_rtt_.value_or(Duration{}); }
  /// Whether our own uplink has just lost or delayed datagrams, so that silence proves little.
  [[nodiscard]] bool is_overloaded() const { return congestion_.is_overloaded(); }

  /// When the last spell ended, or now if it lasts, in which no peer answered our pings for long.
  [[nodiscard]] Time last_unheard() const;

  /// Pongs keep it in step with the others'.
  [[nodiscard]] WorldClock& clock() { return clock_; }
  [[nodiscard]] const WorldClock& clock() const { return clock_; }

  // For this layer.
  void set_tick(Duration tick);
  /// Sets the pacer to what the uplink seems to carry.
  void begin_tick();
  [[nodiscard]] TagMap<Link>& all() { return links_; }
  [[nodiscard]] const TagMap<Link>& all() const { return links_; }
  /// Null if there is no room.
  [[nodiscard]] Link* link_to(const Remote& to);
  /// Has the next sweep end that link, if it is at that address.
  void end_at(const Remote& peer);
  /// Adds pings, pongs and our own address. What finds no room waits for the next datagram.
  void add_link_fields(Link& link, Body& body, std::size_t room);
  void note_pong(Link& link, const wire::Pong& pong, Time arrived, bool came_directly);
  /// A link that talks in every tick has a problem after so long a silence,
  [[nodiscard]] Duration quiet() const { return quiet_; }
  /// and any link after so long.
  [[nodiscard]] Duration pause() const { return pause_; }
  [[nodiscard]] bool is_line_slow() const { return congestion_.capacity().has_value(); }
  void sweep();

 private:
  const LocalPeer& local_;
  Port& port_;
  Nat& nat_;
  TagMap<Link> links_{kMaxLinks};
  Congestion congestion_;
  WorldClock clock_;
  Duration quiet_{};
  Duration pause_{};
  Duration usual_queueing_{};
  std::optional<Duration> usual_rtt_;
  std::size_t two_way_links_ = 0;
  Time swept_ = kLongAgo;
  std::optional<Time> pong_due_;  // From any peer.
  bool is_ping_pressing_ = false;
  Time unheard_until_ = kLongAgo;
  wire::Packet fields_;
};

}  // namespace earshot::net
