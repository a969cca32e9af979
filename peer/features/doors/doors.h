#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <map>
#include "common/map/map.h"
#include "peer/overlay/overlay.h"

namespace earshot::doors {

/// Which of the map's doors are open. Any peer may set one, or else any admin. A change spreads
/// from neighbour to neighbour, who also compare digests to make up for losses, joins and
/// partitions. Of two changes the one that knew of the other wins, and otherwise the one that was
/// set more often, or opens.
class Doors {
 public:
  Doors(const Settings& settings, net::Transport& transport, const overlay::Overlay& overlay,
        bool starts_world);

  /// Throws InputError if that is for admins, and this peer is none.
  void set(std::size_t door, bool open);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in);
  void tick(Time now);

  /// Whether we have what a neighbour has, so that a change of ours outranks all before it.
  [[nodiscard]] bool is_current() const { return is_current_; }
  /// We may have missed changes.
  void note_outage() { is_current_ = states_.empty(); }
  /// There is nobody to learn them from.
  void start_world() { is_current_ = was_ever_current_ = true; }

  [[nodiscard]] const map::OpenDoors& open() const { return open_; }

 private:
  void take(std::size_t door, std::uint64_t state);
  void put(std::size_t door, std::uint64_t state);
  [[nodiscard]] bool take(const wire::DoorOrder& order, const net::Inbound& in);
  void void_banned_orders();
  void send(const net::Endpoint& to, const std::vector<std::size_t>& doors, bool with_digest);

  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  bool is_for_admins_;
  map::OpenDoors at_first_;
  std::map<std::size_t, wire::DoorOrder> orders_;  // By door.
  std::uint64_t bans_applied_ = 0;
  map::OpenDoors open_;
  std::vector<std::uint64_t> states_;  // Twice the times set, plus one if open. Zero if never set.
  std::uint32_t digest_ = 0;
  std::vector<std::size_t> changed_;
  std::vector<net::Endpoint> differing_;
  std::uint64_t ticks_ = 0;
  bool is_current_;
  bool was_ever_current_;
  std::optional<Time> asking_since_;
};

}  // namespace earshot::doors
