#pragma once

#include <vector>

#include "peer/net/open_packets.h"
#include "peer/net/packer.h"
#include "peer/net/paths.h"
#include "peer/net/relay_table.h"

namespace earshot::net {

/// Keeps a way open to every relay of the world, so that any of them can reach this peer and none
/// has to know of another's clients. The best by delay and load is its home, which it has others
/// use.
class Relays {
 public:
  using Standing = wire::RelayVisit::Standing;

  /// So long UDP is tried alone, before a WebSocket is too.
  static constexpr Duration kUdpHeadStart = std::chrono::milliseconds(1500);

  Relays(const LocalPeer& local, RelayTable& table, Nat& nat, Links& links, Paths& paths,
         Packer& packer, OpenPackets& open_packets, const Admission& admission)
      : local_(local),
        table_(table),
        nat_(nat),
        links_(links),
        paths_(paths),
        packer_(packer),
        open_packets_(open_packets),
        admission_(admission) {}

  /// An entry point's welcome says that it is a relay.
  void note_entry(const Inbound& welcome);
  void set_standing(Standing standing);
  /// Whether a relay has said, since the last call, that the world is empty.
  [[nodiscard]] bool take_start() { return std::exchange(is_to_start_, false); }
  /// Where to knock now: at the entry points that may be used, and at the live relays.
  [[nodiscard]] std::vector<Address> doors();
  [[nodiscard]] const Relay* home() const { return table_.find_live(nat_.relay().tag); }
  /// Knocks as one who wants only a relay's news. A player that a relay does so to learns of it.
  void ask(const Address& address);

  // For this layer.
  void take_news(const wire::RelayNews& news, const Inbound& in);
  /// For each packet that is known to be its carrier's own.
  void note_heard(const Remote& carrier, Time arrived);
  void tick();

 private:
  [[nodiscard]] Relay* admit(const Inbound& in, bool is_named);
  [[nodiscard]] std::optional<Duration> rtt_of(const Relay& relay) const;
  [[nodiscard]] Duration cost_of(const Relay& relay) const;
  [[nodiscard]] bool is_visit_due(const Relay& relay) const;
  void visit(Relay& relay);
  void seek(Relay& relay);
  void choose_home();

  const LocalPeer& local_;
  RelayTable& table_;
  Nat& nat_;
  Links& links_;
  Paths& paths_;
  Packer& packer_;
  OpenPackets& open_packets_;
  const Admission& admission_;
  Standing standing_ = wire::RelayVisit::OUTSIDE;
  bool is_to_start_ = false;
  std::optional<Time> first_knock_;
  Time heard_by_udp_ = kLongAgo;
  Time next_choice_ = kLongAgo;
};

}  // namespace earshot::net
