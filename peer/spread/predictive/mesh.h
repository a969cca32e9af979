#pragma once

#include <vector>

#include "peer/net/tag_map.h"
#include "peer/net/transport.h"
#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/mesh_peer.h"

namespace earshot::predictive {

/// The links to our mesh peers: opens and closes them, notices lost blocks, and finds out who has
/// died. A link lives while either end needs it, and a quiet one carries one datagram a second each
/// way.
class Mesh {
 public:
  struct Silent {
    net::Tag tag{};
    bool has_answered = false;  // Else its address may have been a lie.
  };

  Mesh(const overlay::World& world, const Tuning& tuning, const BlockCodec& codec,
       net::Transport& transport);

  /// Notes any datagram.
  void hear(const net::Inbound& in);
  /// Takes a block's header. Null if there is no link to its sender afterwards.
  MeshPeer* handle(const Block& block, const net::Inbound& in);
  /// Null if there is no room.
  MeshPeer* open(const net::Endpoint& endpoint, Time now);
  /// Without a word.
  void remove(net::Tag tag);

  /// With a word.
  void close(const MeshPeer& peer) { to_close_.push_back(peer.endpoint()); }

  /// That mesh peer has brought a track of another.
  void note_relayed(MeshPeer& peer, Time now);
  /// A change of an avatar there has come by the mesh, so the closest should bring it too.
  void note_change_at(Vec2 place, Time now);

  /// Removes the mesh peers that have been silent too long, and returns them.
  [[nodiscard]] std::vector<Silent> begin_tick(Time now, Point position);
  /// Sets the time for what is sent between two ticks.
  void resume(Time now) { now_ = now; }
  /// Closes the links that neither end needs. Call before the tick's first send(). With `overlaps`,
  /// a link carries tracks for longer than others count on it.
  void settle(const Standing& own, bool overlaps = false);
  /// Whether the link has something of its own to say in this tick.
  [[nodiscard]] bool is_due(const MeshPeer& peer) const;
  /// How much that matters.
  [[nodiscard]] net::Priority priority_of(const MeshPeer& peer) const;
  /// Fills in the header, and sends the block in as many parts as it takes. The caller has had its
  /// bytes admitted.
  void send(MeshPeer& peer, Block& block);

  /// It brings no news, or should have spoken by now and has been asked to several times.
  [[nodiscard]] bool is_doubtful(const MeshPeer& peer) const {
    return peer.is_idle || now_ - std::max(peer.heard, peer.opened) > (pause_ + silence_) / 2;
  }
  /// Whether a link to it would need no handshake.
  [[nodiscard]] bool is_acquainted(net::Tag peer) const {
    return transport_.packer().is_acquainted(peer);
  }
  /// Whether most of our links have just fallen silent.
  [[nodiscard]] bool has_lost_most() const;
  /// If we hear nobody, the fault is likelier ours than theirs.
  [[nodiscard]] bool hears_anyone() const { return now_ - heard_ <= pause_; }
  [[nodiscard]] bool is_cut_off() const {
    return has_been_away_ || now_ - heard_ > silence_ + pause_ / 2;
  }
  [[nodiscard]] bool is_lossy() const { return now_ - last_loss_ < tuning_.loss_remembered; }
  /// The share of blocks, either way, that has been lost of late.
  [[nodiscard]] double loss() const { return blocks_lost_ / std::max(blocks_, 1.0); }
  [[nodiscard]] Duration silence() const { return silence_; }
  [[nodiscard]] Time last_opened() const { return last_opened_; }
  [[nodiscard]] net::TagMap<MeshPeer>& peers() { return peers_; }

 private:
  void follow_numbers(MeshPeer& peer, const Block& block, Time arrived);
  void transmit(const net::Endpoint& to, const Block& block, BlockCodec::Progress& progress,
                bool& is_whole);
  [[nodiscard]] Duration quiet_on(const MeshPeer& peer) const;
  [[nodiscard]] bool is_dead(const MeshPeer& peer) const;
  [[nodiscard]] bool is_overdue(const MeshPeer& peer) const {
    return now_ - std::max(peer.heard_on_link, peer.opened) > pause_;
  }

  const overlay::World& world_;
  const Tuning& tuning_;
  const BlockCodec& codec_;
  net::Transport& transport_;
  Duration keep_alive_;
  Duration pause_;    // A mesh peer that is silent for longer is poked,
  Duration silence_;  // and after this it is dead.
  net::TagMap<MeshPeer> peers_{kMaxMeshPeers};
  std::vector<net::Endpoint> to_close_;
  std::uint32_t bits_in_use_ = 0;
  bool has_been_away_ = false;  // In this tick.
  bool standing_changed_ = false;
  Standing own_;  // Without its peers.
  Point position_;
  Time now_ = kLongAgo;
  Time ticked_ = kLongAgo;
  Time heard_ = kLongAgo;
  Time last_opened_ = kLongAgo;
  Time last_loss_ = kLongAgo;
  double blocks_ = 0;  // Both fade over Tuning::loss_remembered.
  double blocks_lost_ = 0;
};

}  // namespace earshot::predictive
