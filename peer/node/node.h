#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/identity/ticket.h"
#include "common/keys/keys.h"
#include "common/settings/settings.h"
#include "peer/features/view/event.h"
#include "peer/features/view/view.h"
#include "peer/features/voice/frame.h"
#include "peer/net/counters.h"
#include "peer/net/datagram.h"
#include "peer/net/link_bytes.h"
#include "peer/net/stream_url.h"
#include "peer/net/tag.h"
#include "peer/net/ways.h"
#include "peer/net/world_clock.h"
#include "peer/spread/counters.h"

namespace earshot::roster {
class Roster;
}

namespace earshot {

namespace wire {
class Packet;
}

namespace spread {
struct Mode;
}

using ChooseMode = std::function<spread::Mode(const Settings&)>;

/// What a peer is started with.
struct NodeConfig {
  Settings settings;  // As the user gave them, not yet complete.
  /// The seed of the player's key pair, from which the id follows.
  keys::Key player{};
  /// See identity::Card. Leave it zero for a key that is used once, and it costs fewer bytes.
  std::uint64_t life = 0;
  /// Seeds the protocol's random choices. A real peer must not take it from --seed.
  std::uint64_t entropy = 0;
  /// Without this the node waits for an entry point to tell it the world's settings, unless it is
  /// one of them itself and none has a world.
  bool starts_world = false;
  std::optional<net::Address> advertise;
  /// New for each start-up, and independent of `entropy`, since what is sent gives that away.
  keys::Key secret{};
  keys::Keys keys;
  /// With one, the peer joins only worlds of its authority, or starts one.
  std::optional<identity::Ticket> ticket;
  std::vector<identity::Ban> bans;
  identity::WallTime wall_time{};
  bool is_plain = false;     // Nothing is encrypted or signed.
  bool is_observer = false;  // It sees, but is in nobody's view.
  /// Makes the peer dishonest. See net::Tamper.
  std::function<void(net::Tag to, wire::Packet& part)> tamper;
  /// In place of spread::mode_for(), to try another mode or another tuning.
  ChooseMode choose_mode;
  net::Ways ways;
};

/// How this peer stands on the network.
struct Reach {
  std::optional<net::Address> outside;  // If it is behind a NAT.
  double backoff = 0;                   // From 0 to 1, as its uplink is overloaded.
  /// It is one of its own entry points, and none of the others had a world.
  bool has_started_world = false;
  /// A live peer with the same id has started after this one.
  bool has_namesake = false;
  /// The last peer that spoke another version of the wire.
  std::optional<net::Address> stranger;
  unsigned stranger_version = 0;
  /// Why the world server last turned this peer away.
  std::string server_refusal;
  std::string relay;  // The address or URL of the one that it uses, if any.
  std::size_t live_relays = 0;
};

struct NodeCounters {
  net::Counters link;
  spread::InterestCounters interest;
  objects::Counters objects;
  std::uint64_t records_received = 0;
  std::uint64_t records_duplicate = 0;  // Of those received, the ones already seen.
  std::uint64_t record_hops = 0;        // Summed over the others.
  std::uint64_t ticks = 0;
  std::uint64_t late_ticks = 0;  // Ran over half a tick late, or were skipped.
  std::uint64_t enters = 0;
  std::uint64_t updates_delivered = 0;
  std::uint64_t table_entries = 0;  // Not a total: the peers and addresses remembered now.
  std::uint64_t direct_links = 0;   // Nor are these: the Voronoi neighbours now.
  std::uint64_t relayed_links = 0;
};

/// One avatar's whole protocol, with no socket, clock, thread or file. A driver calls receive()
/// for what has arrived, and the game's commands. At next_deadline() it calls advance(). After any
/// of them it sends take_datagrams(). A command counts as given at the next advance() or hurry(),
/// whose time never goes back.
class Node {
 public:
  enum class Status : std::uint8_t {
    kJoining,   // Has not found its place yet, and did not start the world.
    kJoined,    // Has neighbours, or started the world and never had any.
    kIsolated,  // Lost all its neighbours, or they gave it up. It keeps looking for them.
    kRefused,   // Its settings or its ticket will not do: see refusal(). It does nothing more.
    kLeft,
  };

  /// Throws InputError if the settings contradict each other, or the ticket is expired or banned.
  Node(const NodeConfig& config, Time first_tick);
  ~Node();
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  /// Gives the address that stands for it in the calls below.
  [[nodiscard]] net::Address name_stream(const net::StreamUrl& url);
  /// What the driver is to connect to, for a datagram to that stream. Null if it is forgotten.
  [[nodiscard]] const net::StreamUrl* url_of(const net::Address& stream) const;
  /// The router forwards `outside` to `local`, or does so no more if they are unknown.
  void set_port_mapping(const net::Address& outside, const net::Address& local);

  /// Live peers or relays to join through. Streams are tried once UDP has had its chance. May be
  /// called again whenever names resolve anew.
  void set_entry_points(const std::vector<net::Address>& addresses);

  /// Gives the world objects. May be called again whenever the server's name resolves anew, and
  /// with no address while it does not.
  void set_world_server(const std::vector<net::Address>& addresses);

  void set_keys(const keys::Keys& keys);
  /// Tickets and bans are judged by it. It may step either way.
  void set_wall_time(identity::WallTime now);
  /// The number rises whenever a ban is added.
  [[nodiscard]] std::uint64_t ban_revision() const;
  [[nodiscard]] std::vector<identity::Ban> bans() const;

  /// Optional, ahead of a tick's datagrams: starts to load what the tick will read into the cache.
  void prefetch();

  /// Any bytes are safe. `arrived` is when they reached the host, which may be before the last
  /// tick. `local` is the address they were sent to; without it, no NAT is noticed.
  void receive(Time arrived, const net::Address& from, std::string_view payload,
               const net::Address& local = {});

  /// When advance() has work: at or before next_tick(), and at once if that is past. Each datagram
  /// and command can bring it forward. With --wake tick, a peer that has joined sends only at
  /// ticks.
  [[nodiscard]] Time next_deadline() const;
  [[nodiscard]] Time next_tick() const;
  [[nodiscard]] bool is_tick_due(Time now) const;
  /// Ticks if that is due, and else sends what need not wait for a tick. True if it ticked. Missed
  /// ticks are skipped and the phase is kept, so that peers that were held up together stay apart.
  bool advance(Time now);
  /// The same, but it never ticks.
  void hurry(Time now);

  /// Queues the goodbyes. The node does nothing more.
  void leave(Time now);

  /// Appends the datagrams to send. They are already counted.
  void take_datagrams(std::vector<net::Datagram>& out);

  /// Puts the avatar there. One that is never moved stands at a random place.
  /// Throws InputError for a position outside the world. Before the world is known any finite
  /// position is taken, and one that proves to lie outside it makes the node kRefused.
  /// Without a velocity, that is estimated from the moves.
  void move(Vec2 position, bool teleport = false, std::optional<Vec2> velocity = std::nullopt);

  /// The setters below throw InputError for a value beyond their limit, and then change nothing.
  void set_pose(std::optional<double> height, std::optional<double> heading);
  static void check_pose(std::optional<double> height, std::optional<double> heading);
  /// At most 1,024 bytes.
  void set_state(std::string state);
  /// At most the world's --max-aoi.
  void set_aoi(double radius);
  /// For the whole world. Throws InputError before the peer has joined, or if the map has no such
  /// door.
  void set_door(std::string_view name, bool open);
  [[nodiscard]] bool is_door_open(std::string_view name) const;

  /// For those who can see the avatar where it was last put, one peer or a group. At most 65,536
  /// bytes. Throws InputError before the peer has joined, and SlowDown while the queue is full.
  void say(const messages::Speech& speech);

  /// Each throws InputError before the peer has joined, and beyond a limit. Setting a value and
  /// spawning throw SlowDown too.
  void join_group(const std::string& name, std::string_view secret);
  void leave_group(std::string_view name);
  void set_shared(const std::string& key, const std::string& data);
  [[nodiscard]] entities::Id spawn(const entities::Spawn& spawn);
  /// These throw InputError too for an entity that is not ours.
  void move_entity(const entities::Move& move);
  void set_entity_state(entities::SetState state);
  void despawn(entities::Id id);
  void give(entities::Id id, PeerId to);

  /// Voice. Before the peer has joined, speech is dropped and nothing is heard.
  void speak(voice::Frame frame);
  /// A group's radio, or with an empty name those around. Throws InputError unless we are in it.
  void set_voice_channel(const std::string& group);
  [[nodiscard]] int voice_bitrate() const;
  /// Off at first. While it is on, the driver must take the frames.
  void listen(bool listens);
  [[nodiscard]] std::vector<voice::HeardFrame> take_voice();
  [[nodiscard]] std::vector<voice::Talker> talkers(Time now) const;

  /// This peer neither shows nor hears a blocked one. Throws InputError beyond 4,096 of them, and
  /// for its own id.
  void set_blocked(PeerId peer, bool is_blocked);

  /// Asks the world server, whose answer comes from take_outcomes() within 8 seconds. Throws
  /// InputError for a change that cannot be right, and SlowDown while 256 are unanswered.
  [[nodiscard]] objects::Ticket change_object(objects::Change change);
  [[nodiscard]] std::vector<objects::Outcome> take_outcomes();
  /// How long the world server has left this peer without an answer.
  [[nodiscard]] Duration server_silence() const;

  /// Off at first. While it is on, the driver must take the events after each tick.
  void keep_events(bool keep);
  /// The same for messages alone, which costs far less.
  void keep_messages(bool keep);
  [[nodiscard]] std::vector<Event> take_events();

  /// Each gives what is new since its last call. Before the first, nothing is kept for it.
  [[nodiscard]] std::vector<net::LinkBytes> take_link_bytes();
  [[nodiscard]] std::string take_key_log();

  [[nodiscard]] Status status() const;
  /// It has joined, and has not left.
  [[nodiscard]] bool is_in_play() const {
    return status() == Status::kJoined || status() == Status::kIsolated;
  }
  [[nodiscard]] const std::string& refusal() const;

  /// True once settings() are complete, and are the world's.
  [[nodiscard]] bool knows_world() const;
  [[nodiscard]] const Settings& settings() const;

  [[nodiscard]] PeerId id() const;
  [[nodiscard]] net::Tag tag() const;
  [[nodiscard]] bool is_observer() const;
  [[nodiscard]] Vec2 position() const;
  [[nodiscard]] std::optional<double> heading() const;
  [[nodiscard]] View view(Time now, Smoothing smoothing = Smoothing::kOn) const;
  /// Up to so many of the view's avatars, the nearest first.
  [[nodiscard]] std::vector<SeenPeer> nearest(Time now, std::size_t count) const;
  /// Never goes back. Throws InputError before the world is known.
  [[nodiscard]] net::WorldClock::Reading clock(Time now) const;
  [[nodiscard]] NodeCounters counters() const;
  [[nodiscard]] Reach reach() const;
  [[nodiscard]] AudienceSample audience() const;
  /// Only once the world is known.
  [[nodiscard]] const roster::Roster& roster() const;
  /// Nothing without a world server.
  [[nodiscard]] std::optional<HelperSample> helpers() const;

  /// The number of our newest record or track, as SeenPeer::sequence shows it to others.
  /// It wraps after 25 seconds or more.
  [[nodiscard]] std::uint16_t sequence() const;

 private:
  struct Parts;

  void tick(Time now);

  std::unique_ptr<Parts> parts_;
};

}  // namespace earshot
