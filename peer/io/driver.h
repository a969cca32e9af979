#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/movement/track.h"
#include "peer/io/counters.h"
#include "peer/io/entry_points.h"
#include "peer/io/identity.h"
#include "peer/io/pose.h"
#include "peer/io/udp_socket.h"
#include "peer/node/node.h"

namespace earshot::driver {

struct DriverConfig {
  Settings settings;
  HostPort listen{"127.0.0.1", 0};
  std::vector<HostPort> join;  // Without any, the peer starts a world.
  std::optional<HostPort> advertise;
  std::optional<HostPort> world_server;
  std::string key_file;       // Without one, the world is public.
  std::string identity_file;  // Without one, the id is new.

  std::optional<Vec2> position;
  std::optional<movement::Track> track;  // In place of the settings' walk.
  std::uint64_t walk_seed = 0;
  std::uint64_t walk_index = 0;  // See movement::make_walk.
};

/// Stands between the socket and the node, to lose datagrams or hold them back. This one lets all
/// of them pass.
class Gate {
 public:
  virtual ~Gate() = default;
  virtual void arrive(const Arrival& arrival, Node& node) {
    node.receive(arrival.time, arrival.from, arrival.payload, arrival.to);
  }

  /// Called after the arrivals of each poll, and before its tick.
  virtual void release(Time /*now*/, Node& /*node*/) {}
};

/// Runs a Node on a real socket and clock, inside someone else's loop: no call blocks after the
/// constructor, and none prints or touches a signal.
class Driver {
 public:
  /// Throws InputError for a bad configuration, and std::runtime_error for a port or file that
  /// cannot be had.
  explicit Driver(DriverConfig config);

  /// Reads what has arrived, ticks if a tick is due, and sends. True if it ticked. Call it at
  /// next_tick(), or more often. Throws InputError if the peer does not fit the world it joins.
  bool poll();

  [[nodiscard]] Time next_tick() const { return next_tick_; }

  [[nodiscard]] bool joining() const { return node_.status() == Node::Status::kJoining; }
  /// While true, poll as soon as socket() is readable. That makes a join quicker, and keeps a flood
  /// from filling the socket's buffer between two ticks.
  [[nodiscard]] bool is_eager() const { return joining() || last_tick_ < flooded_until_; }

  /// Reads the key file again, and gives the number of keys. If that throws, the old keys stay.
  std::size_t reload_keys();
  [[nodiscard]] const std::string& identity_file() const { return config_.identity_file; }
  [[nodiscard]] const std::string& key_file() const { return config_.key_file; }

  /// Puts the avatar there and ends its walk. Throws InputError for a position outside the world.
  /// One given before the world is known is moved to the nearest point inside.
  void move(Vec2 position, bool teleport, Pose pose = {});

  // As those of Node.
  void set_pose(Pose pose) { node_.set_pose(pose.height, pose.heading); }
  void set_aoi(double radius) { node_.set_aoi(radius); }
  void set_door(std::string_view name, bool open) { node_.set_door(name, open); }
  void set_state(std::string state) { node_.set_state(std::move(state)); }
  void say(const messages::Speech& speech) { node_.say(speech); }
  [[nodiscard]] objects::Ticket change_object(objects::Change change) {
    return node_.change_object(std::move(change));
  }
  [[nodiscard]] std::vector<objects::Outcome> take_outcomes() { return node_.take_outcomes(); }
  void keep_events(bool keep) { node_.keep_events(keep); }
  [[nodiscard]] std::vector<Event> take_events() { return node_.take_events(); }

  /// Second 0 of the walk or track: at first, when the driver was made. Until then the avatar
  /// stands at its start. Must not change once the walk has begun.
  void start_walk_at(Time start) { walk_start_ = start; }

  void set_gate(std::unique_ptr<Gate> gate) { gate_ = std::move(gate); }

  /// Says goodbye. The peer does nothing more.
  void leave();

  /// Before the world is known, where the avatar will enter it.
  [[nodiscard]] Vec2 position() const;

  [[nodiscard]] View view() const;
  [[nodiscard]] Counters counters() const;
  [[nodiscard]] const Node& node() const { return node_; }
  [[nodiscard]] const UdpSocket& socket() const { return socket_; }
  [[nodiscard]] const EntryPoints& entry_points() const { return entry_points_; }
  /// Has one entry, or none.
  [[nodiscard]] const EntryPoints& world_server() const { return world_server_; }

  /// The time that the last tick was given.
  [[nodiscard]] Time last_tick() const { return last_tick_; }

 private:
  void enter_world();
  void tick(Time now);
  void schedule_after(Time now);
  void send();

  DriverConfig config_;
  EntryPoints entry_points_;
  EntryPoints world_server_;
  UdpSocket socket_;
  Identity identity_;
  Node node_;
  std::unique_ptr<Gate> gate_ = std::make_unique<Gate>();

  bool in_world_ = false;
  std::optional<Vec2> early_move_;
  std::unique_ptr<movement::Walk> walk_;
  Time walk_start_;

  Time last_tick_;
  Time next_tick_;
  std::size_t arrivals_ = 0;  // Since the last tick.
  Time flooded_until_ = kLongAgo;
  std::uint64_t ticks_ = 0;
  std::uint64_t late_ticks_ = 0;
  std::vector<net::Datagram> outgoing_;
};

}  // namespace earshot::driver
