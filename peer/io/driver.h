#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "peer/io/bad_line.h"
#include "peer/io/driver_config.h"
#include "peer/io/emulated_router.h"
#include "peer/io/entry_points.h"
#include "peer/io/identity.h"
#include "peer/io/pass.h"
#include "peer/io/side_lines.h"
#include "peer/io/udp_socket.h"
#include "peer/mapping/port_mapper.h"
#include "peer/node/node.h"

namespace earshot::io {

/// Gives a Node a real socket, clock and name server. A turn is receive(), any commands, and then
/// advance(). No call blocks after the constructor, and none prints or catches a signal.
class Driver {
 public:
  /// Throws InputError for a bad configuration, and std::runtime_error for a port or file that
  /// cannot be had.
  Driver(Loop& loop, DriverConfig config);

  /// Reads what has arrived, from inbox() or a line behind it. Gives the time for this turn.
  Time receive(Inbox& inbox);

  /// Does what is due, and sends. True if the node ticked. Throws InputError if the peer does not
  /// fit the world that it joins.
  bool advance(Time now);

  /// Sends what need not wait for a tick, outside a turn.
  void hurry();

  /// Sends what the node has queued, as advance() does.
  void send();

  /// When the next turn is due, unless a datagram comes first.
  [[nodiscard]] Time next_wake(const Inbox& inbox) const;

  /// Whether a datagram is due a turn at once. With --wake tick that is so only while it makes a
  /// join quicker, or keeps a flood from filling the socket's buffer between two ticks.
  [[nodiscard]] bool wakes_on_arrival() const;

  /// Has the next datagram wake the loop, if wakes_on_arrival(). Call it after each turn.
  void watch_sockets();

  /// As --link-rate, from now on. Zero is no limit.
  void set_link_rate(double bytes_per_second);

  /// Reads the key file again, and gives the number of keys. If that throws, the old keys stay.
  std::size_t reload_keys();

  /// Why the bans could not be saved when that was last tried. Empty if they were.
  [[nodiscard]] const std::string& bans_trouble() const { return ban_file_.trouble(); }

  /// Says goodbye. The peer does nothing more.
  void leave();

  [[nodiscard]] const DriverConfig& config() const { return config_; }
  [[nodiscard]] const Identity& identity() const { return pass_.identity; }
  [[nodiscard]] Node& node() { return node_; }
  [[nodiscard]] const Node& node() const { return node_; }
  [[nodiscard]] UdpSocket& socket() { return socket_; }
  [[nodiscard]] const UdpSocket& socket() const { return socket_; }
  /// The socket, or the router, the side lines and the bad line behind it.
  [[nodiscard]] Inbox& inbox() { return *inbox_; }
  [[nodiscard]] const Inbox& inbox() const { return *inbox_; }
  [[nodiscard]] const EntryPoints& entry_points() const { return entry_points_; }
  /// Has one entry, or none.
  [[nodiscard]] const EntryPoints& world_server() const { return world_server_; }

  [[nodiscard]] const SideLines& side_lines() const { return *side_lines_; }
  /// As of the last tick, with --port-mapping.
  [[nodiscard]] const mapping::PortMapper::Status& port_mapping() const { return port_mapping_; }

  /// The time that the last tick was given, or else that of the start.
  [[nodiscard]] Time last_tick() const { return last_tick_; }

 private:
  [[nodiscard]] bool works_between_ticks() const;
  void save_bans(Time now);
  void refresh_names(Time now);
  void set_entry_points();
  void follow_port_mapping();
  [[nodiscard]] net::Address name(const net::StreamUrl& url);

  DriverConfig config_;
  EntryPoints entry_points_;
  EntryPoints world_server_;
  UdpSocket socket_;
  std::optional<EmulatedRouter> router_;
  std::unique_ptr<SideLines> side_lines_;
  std::optional<mapping::PortMapper> port_mapper_;
  mapping::PortMapper::Status port_mapping_;
  std::optional<BadDownlink> downlink_;
  Inbox* inbox_ = &socket_;
  std::optional<SlowUplink> uplink_;
  Pass pass_;
  BanFile ban_file_;
  Time last_tick_;
  Node node_;
  std::size_t arrivals_since_tick_ = 0;
  Time flooded_until_ = kLongAgo;
  std::vector<net::Datagram> outgoing_;
};

}  // namespace earshot::io
